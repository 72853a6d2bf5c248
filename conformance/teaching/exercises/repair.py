"""Make a set of constants consistent with the fewest changes."""

from pathlib import Path
from textwrap import indent

from conformance.clauses.finding import listed
from conformance.logic.conflicts import conflicts
from conformance.logic.explanation import stated
from conformance.settings import adjusted, load_dialect, read_dialect
from conformance.teaching.exercises.exercise import Exercise, Grade
from sugarscape_ref.constraints import CONSTRAINTS, broken_constraints

_GIVEN = {
    "M": 6,
    "MAXVISION": 6,
    "INITIALPOPULATIONSIZE": 40,
    "MINAGE": 80,
    "MAXAGE": 60,
    "FEMALEFERTILITYEND": 38,
    "MALEFERTILITYEND": 55,
}
_STARTER = "".join(f"{name} = {value}\n" for name, value in _GIVEN.items())
_TASK = f"""\
These constants break several of the corrected constraints.

{indent(_STARTER, "  ")}
Make them consistent by changing as few of the values as possible. Add and remove no line.

Read first: sugarscape explain Constants"""


def _fewest_changes() -> int:
    found = conflicts(CONSTRAINTS, stated(adjusted(load_dialect("book"), _GIVEN)))
    # M is one constant, though the code has it as a width and a height.
    return sum(len(conflict.repairs[0].keys() - {"height"}) for conflict in found)


def _grade(path: Path) -> Grade:
    given, answer = stated(adjusted(load_dialect("book"), _GIVEN)), read_dialect(path)
    values = stated(answer)
    if values.keys() != given.keys() or values["width"] != values["height"]:
        return Grade("incorrect", f"give a number for each of {listed(_GIVEN)}, and no others")
    if broken := broken_constraints(answer.constants):
        evidence = tuple(f"{constraint.name}: {constraint.text}" for constraint in broken)
        return Grade("incorrect", "the constants still break these constraints", evidence)
    changed = [name for name in given if name != "height" and values[name] != given[name]]
    if len(changed) > (fewest := _fewest_changes()):
        hint = "Look for a constant that takes part in two broken constraints."
        reason = f"they are consistent, but you changed {len(changed)} where {fewest} would do"
        return Grade("incorrect", reason, (hint,))
    return Grade("correct", f"they are consistent, and z3 finds no repair below {fewest} changes")


EXERCISE = Exercise(
    "repair",
    "Make constants consistent with the fewest changes",
    _TASK,
    lambda: {"repair.toml": _STARTER},
    _grade,
)
