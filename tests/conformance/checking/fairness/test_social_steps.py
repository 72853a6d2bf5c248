"""The tests of fairness where social rules share the step, or the turn."""

from collections import Counter
from dataclasses import replace as updated
from functools import cache
from itertools import pairwise
from random import Random

import pytest
from msgspec.structs import replace

from conformance import check, check_states, load_dialect
from conformance.checking.fairness import table, warnings
from sugarscape_ref import Agent, world
from sugarscape_ref.state import populated, positions
from tests.conformance.checking.fairness.test_nulls import evidence_by_chance
from tests.kit.biases import biased_run, evidence_of

SAME_COINS = "all births of a step toss the same coins"
FERTILE = {"size": 24, "population": 110, "initial_sugar_min": 20, "initial_sugar_max": 30}
LONG_LIVED = {"sugar_growth": 3, "max_sugar": 8, "min_age": 60, "max_age": 100}
STEPS = [
    "Tick; Growback; [Movement, Death, AgentMating, Culture]",
    "Growback; [Culture, Movement, Starvation, AgentMating, Ageing, OldAge]",
    "Growback; [Movement, Starvation]; AgentMating; Ageing",
]


@cache
def breeding(step, bias, seed=0):
    dialect = load_dialect("book", FERTILE | LONG_LIVED | {"step": step})
    return list(biased_run(dialect, bias, seed, 20)), dialect


def warned(snapshots, dialect):
    return {notice.clause for notice in warnings(table(evidence_of(snapshots, dialect)))}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("bias", [SAME_COINS, f"{SAME_COINS}, but for sex"])
def test_births_that_share_their_coins_draw_a_warning(step, bias):
    assert warned(*breeding(step, bias)) == {"AgentMating.traits"}


@pytest.mark.parametrize("step", STEPS)
def test_fair_births_draw_none(step):
    tests = {test.name: test.outcome for test in table(evidence_of(*breeding(step, "")))}
    assert tests["births"] == tests["order: by id"] == "no bias found"
    assert "unfair" not in tests.values()


@pytest.mark.parametrize("step", STEPS[:2])
def test_a_fixed_order_shows_though_agents_mate_in_their_turns(step):
    snapshots, dialect = breeding(step, "order by id")
    assert warned(snapshots[11:], dialect) == {"Movement.order"}


@pytest.mark.parametrize(("bias", "clauses"), [("", []), (SAME_COINS, ["AgentMating.traits"])])
def test_births_are_tested_in_steps_that_violate(bias, clauses):
    def aged_twice(snapshot):
        agents = (replace(a, age=2 * a.age) for a in snapshot.state.agents.values())
        return updated(snapshot, state=snapshot.state.with_agents(agents))

    snapshots, dialect = breeding(STEPS[0], bias)
    result = check_states(map(aged_twice, snapshots[11:]), dialect, fairness=True, budget=0)
    assert result.steps["violates"] == 9
    assert [warning.clause for warning in result.warnings] == clauses


def test_a_sex_taken_from_the_acting_parent_by_one_coin_shows():
    """Each child is listed by one parent alone, and in odd steps has that one's sex."""
    snapshots, dialect = breeding(STEPS[0], "")
    recorded = [snapshots[11]]
    for before, after in pairwise(snapshots[11:]):
        agents = dict(after.state.agents)
        for child in agents.keys() - before.state.agents.keys():
            for parent in [a for a in agents.values() if child in a.children]:
                if (parent.sex == agents[child].sex) != after.state.step % 2:
                    agents[parent.id] = replace(parent, children=parent.children - {child})
        recorded.append(updated(after, state=populated(after.state, agents.values())))
    (births,) = (t for t in table(evidence_of(recorded, dialect)) if t.name == "births")
    assert births.outcome == "unfair"
    assert "the one parent that lists it" in births.pattern


@pytest.mark.parametrize(
    ("name", "outcome"), [("nkremerh-reproduction", "unfair"), ("vaatveit-mating", "no bias found")]
)
def test_nkremerh_seeds_all_births_of_a_step_alike_and_vaatveit_does_not(name, outcome, recorded):
    trace = recorded.parent / "field" / f"{name}.jsonl.gz"
    result = check(trace, "book", settings={"step": "Tick; AgentMating"})  # quick to refute
    assert [test.outcome for test in result.fairness if test.name == "births"] == [outcome]


def tiny_village(random):
    levels = [[random.choice((1, 1, 1, 1, 4)) for _ in range(7)] for _ in range(2)]
    agents = [
        Agent(n, at, random.choice((3, 20, 20)), 2, 1, random.choice((5, 20, 20)), initial_sugar=12)
        for n, at in enumerate(random.sample(positions(7, 2), 3))
    ]
    sexes = ("female", "male", "female")
    return world(levels, map(lambda a, sex: replace(a, sex=sex), agents, sexes))


@pytest.mark.parametrize(
    "step",
    [
        "Tick; Growback; [Movement, Death, AgentMating]",
        "Growback; [AgentMating, MakeLoans, Movement, Starvation, Ageing]",
        "Growback; [Movement, AgentMating, Metabolism, Starvation]",
    ],
)
def test_each_option_of_a_counted_choice_is_exactly_as_likely_as_the_others(step):
    dialect, random = load_dialect("book", {"step": step, "torus": False}), Random(step)
    seen = Counter()
    for _ in range(60):
        chances = {}
        for chance, evidence in evidence_by_chance(tiny_village(random), dialect):
            choices = [(("tie", t.agent, t.options), t.options, t.chosen) for t in evidence.ties]
            choices += [(("turn", frozenset(c)), c, c[0]) for c in evidence.turns]
            choices += [(("coin", t.coin), (True, False), t.fell) for t in evidence.births]
            for choice, options, chosen in choices:
                chances.setdefault(choice, dict.fromkeys(options, 0))[chosen] += chance
        for choice, shares in chances.items():
            seen[choice[0]] += 1
            assert max(shares.values()) == pytest.approx(min(shares.values())), choice
    assert seen.keys() == {"tie", "turn", "coin"}
