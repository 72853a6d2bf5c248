"""Plants a fault in a long run with the social rules in the turn, and judges each step of it."""

from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from conformance import Snapshot, check_states, load_dialect
from conformance.clauses.acts import schema_of
from conformance.simulation import initial_state
from conformance.traces.writer import unused_fields
from sugarscape_ref.choices import Seeded
from sugarscape_ref.schedule import step
from tests.kit.faults.harness import MEMORY, Faulty

STEPS = 8
_FAMILY = ("min_age=60", "max_age=100", "initial_sugar_min=50", "initial_sugar_max=100")
_CREDIT = ("rules+=AgentMating,MakeLoans", *_FAMILY)
# For each rule: the settings that give it work to do, and the step by which it has some.
_STAGES = {
    "SeasonalGrowback": ((), 46),
    "Replacement": (("min_age=5", "max_age=30"), 10),
    "Inheritance": (("rules+=AgentMating", "min_age=60", "max_age=100"), 14),
    "AgentMating": (_FAMILY, 10),
    "PayLoans": (_CREDIT, 22),
    "MakeLoans": (_CREDIT, 11),
}
_SPECIAL = {
    "starves-below-one": ("real_draws=true",),
    "ageing-for-each-rule": ("metabolism=tick",),
    "heir-owes-itself": ("rules+=MakeLoans", "min_age=30", "max_age=60"),
}


class Verdicts(NamedTuple):
    """Counts of steps. `clauses` are those of the findings, the commonest first."""

    changed: int
    violating: int
    wrongly: int
    clauses: list[str]


def stage(fault):
    """The dialect and the first step. A rule that is not social gets Culture to share its turn."""
    settings, start = _STAGES.get(fault.rule, ((), 0))
    rules = [rule for rule in fault.dialect.rules if rule not in load_dialect("book").rules]
    base = ["social=in-turn", "population=300", f"rules+={','.join([*rules, 'Culture'])}"]
    base += ["spice=true"] * fault.dialect.spice
    if fault.name == "heir-owes-itself":
        start = 36
    return load_dialect("book", [*base, *settings, *_SPECIAL.get(fault.name, ())]), start


@cache
def _grown(dialect, seed, steps):
    state = initial_state(dialect, seed)
    for _ in range(steps):
        state = step(state, dialect, Seeded(seed))
    return state


def planted_steps(fault, seed=0):
    """Each pair of states, and whether the reference does otherwise with the same choices."""
    dialect, start = stage(fault)
    state, faulty = _grown(dialect, seed, start), Faulty(fault)
    MEMORY.clear()
    for _ in range(STEPS):
        with faulty._planted():
            after = step(state, replace(dialect, **fault.options), Seeded(seed))
        yield state, after, after != step(state, dialect, Seeded(seed))
        state = after


def judged_in_turn(fault, seed=0, until_caught=False):
    dialect, clauses, counts = stage(fault)[0], [], [0, 0, 0]
    missing = unused_fields(dialect)
    for before, after, changed in planted_steps(fault, seed):
        result = check_states([Snapshot(s, missing=missing) for s in (before, after)], dialect)
        found = [f.clause for f in result.findings if f.step == after.step]
        clauses += found
        shown = (changed, bool(found), bool(found) and not changed)
        counts = [count + more for count, more in zip(counts, shown, strict=True)]
        if until_caught and is_blamed(fault, clauses):
            break
    return Verdicts(*counts, sorted(dict.fromkeys(clauses), key=clauses.count, reverse=True))


def is_blamed(fault, clauses):
    return any(clause.split(".")[0] in (fault.rule, schema_of(fault.rule)) for clause in clauses)
