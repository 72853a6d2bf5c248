"""For each clause of the state and of the core rules: a legal case, and one that breaks it."""

import pytest
from msgspec.structs import replace

from conformance import load_dialect
from conformance.checking.fitting import fitted
from conformance.checking.segment import decide
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.transition import Log, Transition
from conformance.traces.writer import as_snapshot
from sugarscape_ref import Loan, world
from sugarscape_ref.persistent import Map
from sugarscape_ref.state import Grid, populated
from tests.kit.small import agent, changed, clauses, later, verdict_on

EVERYTHING = ("rules+=MovementPollution,Inheritance,Culture,MakeLoans,Transmission",)
RICH = {"culture": "010", "immunity": "0011", "sex": "male", "initial_sugar": 5, "max_age": 70}
STATE = world([[2, 2, 2]], [agent(n, n, **RICH) for n in range(3)], step=4)
START = replace(STATE, step=0)
DECLARED = ("max_vision=1", "max_metabolism=4", "initial_sugar_max=25", "population=3")

BROKEN_STATES = {
    "Lattice.capacity": replace(STATE, sugar=Grid([[2, 3, 2]])),
    "Lattice.pollution": replace(STATE, pollution=Map({(1, 0): -1})),
    "Agents.position": changed(STATE, 0, position=(1, 0)),
    "Agents.vision": changed(STATE, 0, vision=2),
    "Agents.metabolism": changed(STATE, 0, metabolism=5),
    "Agents.lifespan": changed(STATE, 0, max_age=0),
    "Agents.age": changed(STATE, 0, age=71),
    "Agents.culture": changed(STATE, 0, culture="01010"),
    "Agents.immunity": changed(STATE, 0, immunity="001"),
    "Agents.diseases": changed(STATE, 0, diseases=frozenset({"0000"})),
    "Agents.loans": STATE.with_loans([Loan(0, 9, 1, 9)]),
    "Agents.whole": changed(STATE, 0, sugar=4.5),
    "InitialSugarScape.population": START.without(2),
    "InitialSugarScape.loans": START.with_loans([Loan(0, 1, 1, 9)]),
    "InitialSugarScape.age": changed(START, 0, age=1),
    "InitialSugarScape.children": changed(START, 0, children=frozenset({1})),
    "InitialSugarScape.endowment": changed(START, 0, sugar=26, initial_sugar=26),
}


@pytest.mark.parametrize("clause", BROKEN_STATES)
def test_a_broken_state_is_reported_under_its_clause(clause):
    assert not verdict_on([START], "spec", *EVERYTHING, *DECLARED).findings
    assert clauses(verdict_on([BROKEN_STATES[clause]], "spec", *EVERYTHING, *DECLARED)) == {clause}


def test_nobody_may_hold_a_debt_once_death_has_run():
    assert clauses(verdict_on([changed(STATE, 0, sugar=-1)], "spec")) == {"Agents.sugar"}


def test_a_range_that_nobody_declared_is_not_held_against_a_trace():
    result = verdict_on([changed(STATE, 0, metabolism=40, vision=2)], "netlogo-3")
    assert not result.findings
    assert (result.constants["max_metabolism"], result.constants["max_vision"]) == (40, 2)


def test_no_constants_allow_vision_as_wide_as_the_lattice():
    assert clauses(verdict_on([changed(STATE, 0, vision=3)])) == {"Agents.vision"}


def segment(rule, before, after, *settings, size=None):
    """The clauses broken by one rule of `spec`, taken alone."""
    first = as_snapshot(before)
    dialect = fitted(load_dialect("spec", settings), first)
    t = Transition(before, after, ((rule,),), dialect, size or len(before.agents), first.missing)
    judgement = decide(t, first.missing)
    assert judgement.findings or judgement.witness is not None, judgement.undecided
    return {finding.clause for finding in judgement.findings}


def altered(state, **grids):
    return replace(state, **{name: Grid(rows) for name, rows in grids.items()})


LOW = world([[3, 3], [3, 3]], [agent(0, 0, max_age=70, age=5)], sugar=[[1, 3], [0, 2]], step=1)
TICKED = replace(changed(LOW, 0, age=6, sugar=4), step=2)
GROWN = altered(LOW, sugar=[[2, 3], [1, 3]])
SUMMER = altered(LOW, sugar=[[1, 3], [1, 3]])
DIRTY = replace(LOW, pollution=Map({(0, 0): 4}))
SPREAD = replace(LOW, pollution=Map({(1, 0): 2, (0, 1): 2}))
KIN = [
    agent(0, 0, sugar=9, age=70, max_age=70, children=frozenset({1, 2})),
    agent(1, 1, max_age=70),
    agent(2, 2, max_age=70),
    agent(3, 3, max_age=70),
]
OLD = world([[0] * 5], KIN, loans=[Loan(0, 3, 6, 9)], step=1)
HEIRS = [replace(KIN[0], sugar=0), KIN[1].gains(4), KIN[2].gains(4), KIN[3]]
LEFT = populated(OLD, HEIRS, [Loan(1, 3, 3, 9), Loan(2, 3, 3, 9)])
BURIED = OLD.without(0)
REFILLED = BURIED.with_placed(agent(4, 4, max_age=70))
WILL = ("rules+=Inheritance,MakeLoans",)
CREDIT = ("rules+=MakeLoans",)

RULES = {
    "Tick": (LOW, TICKED, ()),
    "Growback": (LOW, GROWN, ()),
    "SeasonalGrowback": (LOW, SUMMER, ("rules+=SeasonalGrowback",)),
    "PollutionDiffusion": (DIRTY, SPREAD, ("rules+=MovementPollution",)),
    "Inheritance": (OLD, LEFT, WILL),
    "Death": (OLD, BURIED, CREDIT),
    "Replacement": (BURIED, REFILLED, ()),
}
BROKEN_RULES = {
    "Tick.age": changed(TICKED, 0, age=5),
    "Tick.metabolism": changed(TICKED, 0, sugar=3),
    "Tick.frame": changed(TICKED, 0, position=(1, 0)),
    "Growback.rate": altered(LOW, sugar=[[1, 3], [1, 3]]),
    "Growback.frame": changed(GROWN, 0, sugar=6),
    "SeasonalGrowback.rate": GROWN,
    "SeasonalGrowback.frame": changed(SUMMER, 0, age=6),
    "PollutionDiffusion.mean": DIRTY,
    "PollutionDiffusion.frame": altered(SPREAD, sugar=[[0, 3], [0, 2]]),
    "Inheritance.share": changed(LEFT, 1, sugar=8),
    "Inheritance.emptied": changed(LEFT, 0, sugar=1),
    "Inheritance.loans": populated(OLD, HEIRS, OLD.loans),
    "Inheritance.conservation": changed(LEFT, 1, sugar=14),
    "Inheritance.frame": changed(LEFT, 3, position=(4, 0)),
    "Death.due": OLD.with_loans(ended=OLD.loans),
    "Death.cause": BURIED.without(1),
    "Death.loans": BURIED.with_loans(OLD.loans),
    "Death.frame": changed(BURIED, 1, sugar=6),
    "Replacement.count": BURIED,
    "Replacement.position": changed(REFILLED, 4, position=(1, 0)),
    "Replacement.newcomer": changed(REFILLED, 4, age=1),
    "Replacement.frame": changed(REFILLED, 1, sugar=6),
}


@pytest.mark.parametrize("clause", BROKEN_RULES)
def test_a_rule_without_choices_is_reported_under_its_clause(clause):
    rule = CLAUSES[clause].schema
    before, legal, settings = RULES[rule]
    assert segment(rule, before, legal, *settings, size=4) == set()
    found = segment(rule, before, BROKEN_RULES[clause], *settings, size=4)
    assert found == {clause, *["Inheritance.share"] * clause.endswith("conservation")}


ROW = [[1, 3, 2, 3, 0, 0, 4, 0]]
SEER = agent(0, 0, vision=3, sugar=5, age=1)
ALONE = world(ROW, [SEER], step=1)


def went(before, *moves, **fields):
    """Each agent goes to a column and keeps honest books."""
    sugar, agents = before.sugar, []
    for mover, x in zip(before.population, moves, strict=True):
        old = before.agents[mover]
        agents.append(replace(old, position=(x, 0)).gains(sugar[x, 0] - old.metabolism))
        sugar = sugar.set((x, 0), 0)
    return later(before, agents, sugar.rows(), **fields)


PAIR = world([[2, 2, 0]], [agent(0, 0, age=1), agent(1, 1, age=1)], step=1)
RIVALS = world([[1, 4, 1, 0]], [agent(0, 0, age=1), agent(1, 2, age=1)], step=1)
HOME = world([[4, 1, 0]], [agent(0, 0, age=1)], step=1)
FUMES = ("torus=false", "rules+=MovementPollution", "pollution_rate=9")
FLAT = ("torus=false",)
MOVES = {
    "Movement.sight": (ALONE, went(ALONE, 1), went(ALONE, 6), FLAT),
    "Movement.best": (ALONE, went(ALONE, 1), went(ALONE, 2), FLAT),
    "Movement.nearest": (ALONE, went(ALONE, 1), went(ALONE, 3), FLAT),
    "Movement.harvest": (ALONE, went(ALONE, 1), changed(went(ALONE, 1), 0, sugar=8), FLAT),
    "Movement.depleted": (ALONE, went(ALONE, 1), altered(went(ALONE, 1), sugar=ROW), FLAT),
    "Movement.conservation": (
        ALONE,
        went(ALONE, 1),
        altered(went(ALONE, 1), sugar=[[1, 0, 2, 3, 0, 0, 0, 0]]),
        FLAT,
    ),
    "Movement.frame": (ALONE, went(ALONE, 1), changed(went(ALONE, 1), 0, vision=2), FLAT),
    "Movement.unoccupied": (PAIR, went(PAIR, 0, 1), went(PAIR, 1, 0), ("nearness=none",)),
    "Movement.leaves": (HOME, went(HOME, 1), went(HOME, 0), ("stay=false",)),
    "Movement.contest": (RIVALS, went(RIVALS, 0, 1), went(RIVALS, 0, 2), ("schedule=synchronous",)),
    "MovementPollution.formed": (
        ALONE,
        went(ALONE, 1, pollution=Map({(1, 0): 3 + 1})),
        went(ALONE, 1, pollution=Map({(1, 0): 3})),
        FUMES,
    ),
}


@pytest.mark.parametrize("clause", MOVES)
def test_a_wrong_move_is_reported_under_its_clause(clause):
    before, legal, illegal, settings = MOVES[clause]
    assert verdict_on([before, legal], "book", *settings).verdict == "conforms"
    assert clauses(verdict_on([before, illegal], "book", *settings)) == {clause}


def test_a_swap_is_explained_by_its_cycle():
    (finding,) = verdict_on([PAIR, went(PAIR, 1, 0)], "book", "nearness=none").findings
    summary, *argument = finding.message.split("\n")
    assert (summary, finding.agents, finding.step) == (
        "no order of turns explains agents 0 and 1",
        (0, 1),
        2,
    )
    assert sorted(argument) == [
        "0 before 1: 1 moved onto (0,0), where 0 started",
        "1 before 0: 0 moved onto (1,0), where 1 started",
    ]


@pytest.mark.parametrize(
    ("order", "broken"),
    [([1, 0], set()), ([0, 1], {"Movement.best"}), ([1, 0, 1], {"Movement.order"})],
)
def test_a_logged_order_is_binding(order, broken):
    logged = went(RIVALS, 0, 1), None, Log({"Movement": order})
    assert clauses(verdict_on([RIVALS, logged])) >= broken
    assert verdict_on([RIVALS, logged]).verdict == ("violates" if broken else "conforms")


def test_a_last_snapshot_that_differs_from_the_one_after_the_last_rule():
    moved = went(HOME, 0)
    assert verdict_on([HOME, (moved, "Death"), moved]).verdict == "conforms"
    assert clauses(verdict_on([HOME, (moved, "Death"), changed(moved, 0, sugar=1)])) == {
        "Step.outcome"
    }


def test_every_core_clause_is_broken_somewhere_above():
    core = {
        "Lattice",
        "Agents",
        "InitialSugarScape",
        "Movement",
        "MovementPollution",
        "Step",
        *RULES,
    }
    tested = {
        *BROKEN_STATES,
        *BROKEN_RULES,
        *MOVES,
        "Agents.sugar",
        "Movement.order",
        "Step.outcome",
    }
    assert tested == {clause.id for clause in CLAUSES.values() if clause.schema in core}
