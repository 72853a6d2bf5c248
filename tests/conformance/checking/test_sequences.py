"""Every legal rule sequence keeps the invariants, and conforms from per-rule snapshots."""

from itertools import groupby, pairwise
from random import Random

import pytest
from msgspec.structs import replace

from conformance import check_states
from conformance.checking.fitting import fitted
from conformance.checking.step import Judge
from conformance.simulation import continued
from sugarscape_ref import DIALECTS, Agent, Loan, world
from sugarscape_ref.dialect import dialect_fault
from sugarscape_ref.schedule import phases
from sugarscape_ref.sequence import legal_sequences
from sugarscape_ref.state import positions

SIDE, SIZE, FORTUNE, MOST_RUNS = 4, 10, 400, 12
ELDER, HEIR, DEBTOR, CREDITOR = range(4)
CLAIMED = {
    "AgentMating": "birth",
    "Replacement": "newcomer",
    "Inheritance": "bequest",
    "Combat": "kill",
    "MakeLoans": "loan",
    "PayLoans": "default",
    "Culture": "flip",
    "Transmission": "infection",
    "ImmuneResponse": "training",
    "Trade": "trade",
}
GROUPS = {
    "-".join(key): list(group)
    for key, group in groupby(legal_sequences(), lambda rules: rules[1:3])
}


def dialect_for(name, rules):
    base = DIALECTS[name]
    constants = replace(base.constants, culture_count=3, immunity_length=6, max_vision=2)
    return replace(base, rules=rules, spice="Trade" in rules, constants=constants)


def village(dialect, seed):
    """Nobody can starve in one step. A rich elder is about to die, and a large debt falls due."""
    draw = Random(seed)

    def bits(length):
        return "".join(draw.choices("01", k=length))

    agents = [
        Agent(
            number,
            place,
            sugar=FORTUNE if number == ELDER else draw.choice((12, 14, 36, 40)) + number,
            metabolism=draw.randint(1, 2),
            vision=1,
            age=69 if number == ELDER else 20,
            max_age=70,
            spice=draw.choice((10, 40)) * dialect.spice,
            spice_metabolism=int(dialect.spice),
            sex=("female", "male")[sum(place) % 2],
            initial_sugar=26,
            initial_spice=4 * dialect.spice,
            culture=bits(3),
            immunity=bits(6),
            diseases=frozenset({bits(4)}),
            children=frozenset({HEIR} if number == ELDER else ()),
        )
        for number, place in enumerate(draw.sample(positions(SIDE, SIDE), SIZE))
    ]
    if "Transmission" not in dialect.rules:
        agents = [replace(agent, immunity="", diseases=frozenset()) for agent in agents]
    if not {"Culture", "Combat"} & set(dialect.rules):
        agents = [replace(agent, culture="") for agent in agents]
    capacity = [[draw.randint(0, 3) for _ in range(SIDE)] for _ in range(SIDE)]
    loans = [Loan(CREDITOR, DEBTOR, 50, 2), Loan(ELDER, CREDITOR, 2, 9)]
    return world(
        capacity,
        agents,
        spice_capacity=capacity[::-1] if dialect.spice else None,
        loans=loans if "MakeLoans" in dialect.rules else (),
        step=1,
    )


def events(phase, before, after):
    """What one phase is seen to have done, read from the states and not from the checker."""
    old, new = before.agents, after.agents
    both = [(old[a], new[a]) for a in old if a in new]
    fresh = set(after.loans) - set(before.loans)
    arrived = any(a not in old for a in new)
    signs = {
        "AgentMating": arrived,
        "Replacement": arrived,
        "Inheritance": any(b.sugar - a.sugar >= FORTUNE / 2 for a, b in both),
        "Combat": any(a not in new for a in old if a != ELDER),
        "MakeLoans": fresh,
        "PayLoans": fresh,
        "Culture": any(a.culture != b.culture for a, b in both),
        "Transmission": any(a.diseases < b.diseases for a, b in both),
        "ImmuneResponse": any(a.immunity != b.immunity for a, b in both),
        "Trade": any(a.spice != b.spice for a, b in both),
    }
    return {CLAIMED[rule] for rule in phase if signs.get(rule)}


def checked_run(dialect, seed):
    # In so dense a crowd, bargains in real amounts have too many orders to search without a log.
    logged = "Trade" in dialect.rules and not dialect.whole
    start = village(dialect, seed)
    snapshots = list(continued(start, dialect, seed, 1, per_rule=True, log_order=logged))
    result = check_states(snapshots, dialect)
    assert result.verdict == "conforms", (dialect.rules, seed, result.findings, result.undecided)
    assert Judge(fitted(dialect, snapshots[0])).start(snapshots[-1]).findings == []
    stages = zip(phases(dialect), pairwise(s.state for s in snapshots), strict=True)
    return {event for phase, ends in stages for event in events(phase, *ends)}


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("name", ["spec", "book"])
def test_every_sequence_conforms_in_runs_where_each_of_its_rules_acts(name, group):
    for number, rules in enumerate(GROUPS[group]):
        dialect = dialect_for(name, rules)
        if {"Combat", "Trade"} <= set(rules):
            assert dialect_fault(dialect) == "no source defines Combat with spice"
            continue
        awaited = {CLAIMED[rule] for rule in rules if rule in CLAIMED}
        for seed in range(number * MOST_RUNS, (number + 1) * MOST_RUNS):
            awaited -= checked_run(dialect, seed)
            if not awaited:
                break
        assert not awaited, rules
