"""Work out from a trace which rules a program follows."""

from pathlib import Path

import msgspec

from conformance.checking.trace import check_states
from conformance.clauses.finding import listed
from conformance.report.terminal import finding_lines
from conformance.settings import departures, load_dialect, read_dialect
from conformance.simulation import run
from conformance.teaching.exercises.exercise import Exercise, Grade
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import header_of, record_of

_SECRET = {"torus": False, "starvation": "below-zero"}
_SIDE, _STEPS = 9, 12
_TASK = f"""\
The run in mystery.jsonl is from a program that follows the dialect book in all but {len(_SECRET)}
options. Find them from what the checker reports, and write them in a dialect file under which the
run conforms. `sugarscape identify` would do this for you, so keep it for afterwards.

Start with: sugarscape check mystery.jsonl --dialect diagnose.toml
The options: sugarscape dialects book"""

_STARTER = """\
base = "book"

[options]
# Write one option on each line, such as: sight = "diamond"
"""


def _mystery() -> list[Snapshot]:
    sizes = {"size": _SIDE, "population": 16, "max_vision": 3, "initial_sugar_max": 9}
    capacity = [[(3 * x + x * y + 2 * y) % 5 for x in range(_SIDE)] for y in range(_SIDE)]
    dialect = load_dialect("book", _SECRET | sizes | {"min_metabolism": 2})
    return list(run(dialect, seed=1, steps=_STEPS, capacity=capacity))


def _files() -> dict[str, str]:
    snapshots = _mystery()
    records = (header_of(snapshots[0].state), *map(record_of, snapshots))
    trace = "".join(f"{msgspec.json.encode(record).decode()}\n" for record in records)
    return {"diagnose.toml": _STARTER, "mystery.jsonl": trace}


def _grade(path: Path) -> Grade:
    dialect = read_dialect(path)
    if len(changed := departures(dialect, load_dialect("book"))) > len(_SECRET):
        reason = f"change at most {len(_SECRET)} options, but yours differs in {listed(changed)}"
        return Grade("incorrect", reason)
    result = check_states(_mystery(), dialect)
    if result.verdict == "conforms":
        return Grade("correct", f"all {_STEPS} steps conform to your dialect")
    if result.verdict == "undecided":
        return Grade("undecided", result.undecided[0].reason)
    firsts = {finding.clause: finding for finding in reversed(result.findings)}
    evidence = tuple(line for clause in sorted(firsts) for line in finding_lines(firsts[clause]))
    return Grade("incorrect", "the run violates your dialect", evidence)


EXERCISE = Exercise("diagnose", "Find the options that explain a trace", _TASK, _files, _grade)
