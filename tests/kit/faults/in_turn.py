"""Plants a fault in a long run with the social rules in the turn, and judges each step of it."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from msgspec.structs import replace

from conformance import Snapshot, check_states, load_dialect
from conformance.clauses.acts import schema_of
from conformance.simulation import initial_state
from conformance.traces.writer import unused_fields
from sugarscape_ref.choices import Seeded
from sugarscape_ref.schedule import step
from tests.kit.faults.harness import FAULTS, MEMORY, Faulty

STEPS = 8
# The rules that share the turn with the one at fault. Trade joins "all" unless Combat bars it.
COMPANY = {
    "culture": ("Culture",),
    "all": ("Culture", "AgentMating", "Inheritance", "MakeLoans", "Transmission"),
}
_FAMILY = ("min_age=60", "max_age=100", "initial_sugar_min=50", "initial_sugar_max=100")
_CREDIT = ("rules+=AgentMating,MakeLoans", *_FAMILY)
_SHORT_LIVES = ("rules+=AgentMating", "min_age=15", "max_age=40")
_ENDEMIC = ("disease_count=25", "initial_diseases=10")
# For a rule or a fault: the settings that give it work to do, and the step by which it has some.
_STAGES = {
    "SeasonalGrowback": ((), 46),
    "Replacement": (("min_age=5", "max_age=30", "initial_sugar_min=5"), 10),
    "Inheritance": (_SHORT_LIVES, 14),
    "AgentMating": (_FAMILY, 10),
    "PayLoans": (_CREDIT, 22),
    "MakeLoans": (_CREDIT, 11),
    "loot-always-the-cap": (("combat_limit=6",), 0),
    "starves-below-one": (("real_draws=true",), 0),
    "dies-a-step-late": (("min_age=5", "max_age=30"), 4),
    "dies-a-step-early": (("min_age=5", "max_age=30"), 4),
    "immortal": (("min_age=5", "max_age=30"), 4),
    "ageing-for-each-rule": (("metabolism=tick",), 0),
    "Transmission": (_ENDEMIC, 0),
    "debt-inherited": ((*_SHORT_LIVES, "min_age=60", "max_age=100", "max_metabolism=5"), 40),
    "one-try-at-mating": ((*_FAMILY, "initial_sugar_min=5", "initial_sugar_max=25"), 11),
    "heir-owes-itself": ((*_SHORT_LIVES, "min_age=25", "max_age=45"), 28),
    "claims-lapse": (_SHORT_LIVES, 16),
}
# Those read in public programs that break a rule of a step.
REAL = [
    name
    for name, fault in FAULTS.items()
    if fault.seen and fault.shows_as == "violation" and fault.rule != "InitialSugarScape"
]

# Why each is missed in reports/faults.md.
MISSES = {
    "balance-over-welfare": "No exchange came up that it accepts and the rule refuses.",
    "heir-owes-itself": "No lender died while one of its children was in its debt. It is rare.",
    "avengers-at-home": "Another order of turns makes most of its steps legal. In the rest no "
    "witness was found, and no avenger can be shown to have been in its place at the time.",
    "loot-always-the-cap": "A victim is gone by the step's end, and may have moved and harvested "
    "before it was attacked, so the refuter does not bound what it held.",
    "tags-weigh-welfare": "Tags switch the fault on, but what it breaks is the ranking of cells, "
    "and the findings say so.",
    "fee-accumulates": "Agents go on paying once they are cured. For those, nothing but the "
    "harvest can have changed their sugar, so that is blamed.",
}


class Verdicts(NamedTuple):
    """Counts of steps. `clauses` are those of the findings, the commonest first."""

    changed: int
    judged: Counter
    unchanged: Counter
    clauses: list[str]


def stage(fault, company="culture", population=300):
    """The dialect and the first step."""
    settings, start = _STAGES.get(fault.name) or _STAGES.get(fault.rule, ((), 0))
    rules = [rule for rule in fault.dialect.rules if rule not in load_dialect("book").rules]
    rules += [r for r in COMPANY[company] if r != "AgentMating" or "Replacement" not in rules]
    rules += ["Trade"] * (company == "all" and "Combat" not in rules)
    base = ["social=in-turn", f"population={population}", f"rules+={','.join(rules)}"]
    base += ["spice=true"] * (fault.dialect.spice or "Trade" in rules)
    return load_dialect("book", [*base, *settings]), start


@lru_cache(maxsize=256)
def _grown(dialect, seed, steps):
    if steps == 0:
        return initial_state(dialect, seed)
    return step(_grown(dialect, seed, steps - 1), dialect, Seeded(seed))


def planted_steps(fault, dialect, start, seed=0):
    """Each pair of states, and whether the reference does otherwise with the same choices."""
    state, faulty = _grown(dialect, seed, start), Faulty(fault)
    MEMORY.clear()
    for _ in range(STEPS):
        with faulty._planted():
            after = step(state, replace(dialect, **fault.options), Seeded(seed))
        yield state, after, after != step(state, dialect, Seeded(seed))
        state = after


def judged_in_turn(fault, company="culture", seed=0, tries=STEPS):
    """Changed steps are judged until the fault is blamed, or `tries` of them are.

    With all its tries, so is every step that the fault left as it was.
    """
    (dialect, start), clauses = stage(fault, company), Counter()
    changed, judged, unchanged = 0, Counter(), Counter()
    for before, after, differs in planted_steps(fault, dialect, start, seed):
        changed += differs
        wanted = judged.total() < tries and not is_blamed(fault, clauses)
        if wanted if differs else tries == STEPS:
            states = [Snapshot(state, missing=unused_fields(dialect)) for state in (before, after)]
            result = check_states(states, dialect, fairness=False)
            found = [f.clause for f in result.findings if f.step == after.step]
            clauses.update(found * differs)
            verdict = "violates" if found else "undecided" if result.undecided else "conforms"
            (judged if differs else unchanged)[verdict] += 1
    return Verdicts(changed, judged, unchanged, [clause for clause, _ in clauses.most_common()])


def is_blamed(fault, clauses):
    return any(clause.split(".")[0] in (fault.rule, schema_of(fault.rule)) for clause in clauses)
