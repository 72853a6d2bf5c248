"""Each kind of proof, on a legal step and on the same step with one thing wrong."""

import pytest
from msgspec.structs import replace

from conformance import Snapshot, load_dialect
from conformance.refuter.proof import Refuter
from conformance.refuter.unknowns import Branches, Interval
from conformance.traces.writer import unused_fields
from sugarscape_ref import world
from sugarscape_ref.state import populated
from tests.kit.faults import FAULTS
from tests.kit.faults.in_turn import is_blamed, judged_in_turn
from tests.kit.refuting import everything_in
from tests.kit.small import agent, changed
from tests.kit.turns import between


def findings(before, after, step, **settings):
    dialect = load_dialect("book", {"step": step, "torus": False, "culture_count": 3} | settings)
    ends = (Snapshot(s, missing=unused_fields(dialect)) for s in (before, replace(after, step=1)))
    t = between(*ends, dialect)
    return Refuter(t).findings(everything_in(t), 10**4)


def clauses(*arguments, **settings):
    return {finding.clause for finding in findings(*arguments, **settings)}


@pytest.mark.parametrize(("x", "sugar", "found"), [(2, 7, set()), (0, 6, {"Movement.best"})])
def test_culture_and_trade_in_the_turn_hide_no_wrong_move(x, sugar, found):
    """With as much spice everywhere, the cell with 3 sugar beats that with 2."""
    land, spice = [[2, 0, 3]], {"spice_capacity": [[1, 1, 1]]}
    one = agent(0, 1, spice=5, spice_metabolism=1, culture="101")
    left = {"sugar": [[2, 0, 0] if x else [0, 0, 3]], "spice": [[1, 1, 0] if x else [0, 1, 1]]}
    after = world(land, [replace(one, position=(x, 0), sugar=sugar)], **left, **spice)
    step = "[Movement, Culture, Trade]"
    assert clauses(world(land, [one], **spice), after, step, spice=True) == found


@pytest.mark.parametrize(
    ("tags", "wealth", "found"),
    [("000", 12, set()), ("111", 40, set()), ("000", 40, {"Combat.retaliation"})],
)
def test_an_attack_under_the_eye_of_a_richer_enemy_is_proved(tags, wealth, found):
    """Agent 0 loots 2 and would hold 12. Agent 2 is blind, and so sits two cells from the site."""
    red, prey = agent(0, 0, sugar=10, vision=2, culture="111"), agent(1, 1, vision=0, culture="000")
    watcher = agent(2, 3, sugar=wealth, vision=0, culture=tags)
    before = world([[0] * 4], [red, prey, watcher])
    after = world([[0] * 4], [replace(red, position=(1, 0), sugar=11), watcher.gains(-1)])
    assert clauses(before, after, "[Combat, Culture]", min_vision=0) == found


def family():
    """Each parent gives half of its endowment, 5 and 7."""
    adult = {"age": 20, "culture": "110"}
    mother = agent(0, 0, sugar=12, sex="female", initial_sugar=10, vision=2, **adult)
    father = agent(1, 1, sugar=15, sex="male", initial_sugar=14, vision=3, **adult)
    child = agent(2, 2, sugar=12, sex="male", initial_sugar=12, vision=3, culture="110")
    parents = [
        replace(p.gains(-p.initial_sugar // 2), children=frozenset({2})) for p in (mother, father)
    ]
    before = world([[0] * 5], [mother, father])
    return before, populated(before, [*parents, child])


@pytest.mark.parametrize(
    ("who", "wrong", "found"),
    [
        (2, {}, set()),
        (2, {"vision": 2}, set()),
        (2, {"vision": 1}, {"AgentMating.traits"}),
        (2, {"culture": "111"}, {"AgentMating.traits"}),
        (2, {"initial_sugar": 13}, {"AgentMating.endowment"}),
        (2, {"position": (3, 0)}, {"AgentMating.parents"}),
        (0, {"sugar": 12}, {"AgentMating.endowment"}),
    ],
)
def test_a_birth_is_held_to_the_couples_that_can_have_met(who, wrong, found):
    before, after = family()
    assert clauses(before, changed(after, who, **wrong), "[AgentMating, Culture]") == found


def test_a_couple_with_the_means_and_the_room_must_have_a_child():
    before, _ = family()
    assert clauses(before, before, "[AgentMating, Culture]") == {"AgentMating.maximal"}


@pytest.mark.parametrize(("vision", "found"), [(2, set()), (1, {"Culture.tags"})])
def test_an_agent_that_died_may_have_spoken_from_wherever_it_could_go(vision, found):
    """Agent 1 starves. Only with vision 2 can it first come beside agent 0."""
    listener = agent(0, 0, culture="000")
    before = world([[0] * 4], [listener, agent(1, 3, sugar=1, vision=vision, culture="111")])
    after = world([[0] * 4], [replace(listener, sugar=4, culture="010")])
    assert clauses(before, after, "[Movement, Culture, Starvation]", nearness="none") == found


def test_a_finding_gives_the_sums_that_a_reader_needs():
    one = agent(0, 0, culture="101")
    after = world([[0, 3]], [replace(one, position=(1, 0), sugar=9)], sugar=[[0, 0]])
    (finding,) = findings(world([[0, 3]], [one]), after, "[Movement, Culture]")
    assert finding.clause == "Movement.harvest"
    assert finding.message.splitlines()[:2] == [
        "agent 0 has sugar 9, where 7 was expected",
        "in the nearest legal run, agent 0, which burns 1, has sugar 5 at first; "
        "7 after Movement to (1,0) (3 sugar)",
    ]


def test_each_run_walks_a_set_of_intervals_in_the_same_order():
    """Otherwise its questions come in another order, and a branch may never be tried."""
    branches, orders, kept = Branches(), set(), []
    for _ in range(5):
        kept += [amounts := {Interval(n, n + 1, branches) for n in range(9)}]
        orders.add(tuple(round(amount.low) for amount in amounts))
        branches.advance()
    assert len(orders) == 1


@pytest.mark.parametrize(
    "name",
    [
        *("no-wrap", "overwritten", "dies-a-step-late", "gives-a-quarter", "influence-reversed"),
        *("interest-at-least-100-percent", "last-window-missed", "low-price-inverted"),
    ],
)
def test_a_real_fault_in_a_long_run_in_turn_is_blamed_on_its_rule(name):
    """`make reports` plants them all."""
    verdicts = judged_in_turn(FAULTS[name], tries=2)
    assert is_blamed(FAULTS[name], verdicts.clauses)
