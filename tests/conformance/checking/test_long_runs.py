from functools import cache
from random import Random

import pytest
from msgspec.structs import replace

from conformance import Snapshot, check_states, run
from conformance.simulation import continued
from sugarscape_ref import DIALECTS
from sugarscape_ref.lattice import neighbourhood, neighbours
from sugarscape_ref.rules.growback import growback
from tests.kit.small import changed

CROWDED = ["size=16", "population=190"]
SHORT_LIVES = ["min_age=1", "max_age=4", "size=20", "population=150"]


@pytest.mark.parametrize("name", [name for name in DIALECTS if name != "mesa"])
@pytest.mark.parametrize(
    "detail", [{}, {"per_rule": True, "log_order": True}], ids=["whole", "logged"]
)
def test_a_run_of_the_reference_conforms(name, detail):
    result = check_states(run(name, seed=5, steps=8, **detail), name)
    assert (result.verdict, result.steps["conforms"]) == ("conforms", 8)


@pytest.mark.parametrize("name", ["spec", "synchronous", "netlogo-3", "thinkcomplexity-wealth"])
@pytest.mark.parametrize("settings", [CROWDED, SHORT_LIVES], ids=["crowded", "short lives"])
def test_many_unseen_deaths_leave_no_step_undecided(name, settings):
    states = list(run(name, seed=2, steps=8, settings=settings))
    assert sum(agent not in states[-1].state.agents for agent in states[0].state.agents) > 50
    assert check_states(states, name).steps["conforms"] == 8


@pytest.mark.parametrize("name", ["thinkcomplexity", "thinkcomplexity-wealth"])
def test_agents_that_must_move_on_a_nearly_full_lattice_are_decided_both_ways(name):
    states = list(run(name, seed=1, steps=5, settings=["size=30", "population=800"]))
    assert check_states(states, name).steps["conforms"] == 5
    before, after = states[-2].state, states[-1].state
    # Two neighbours that end on each other's cells must each have moved before the other.
    one, other = next(
        (one, other)
        for one in before.population
        for other in neighbours(before, one, DIALECTS[name])
        if one in after.agents and other in after.agents
    )
    for mover, owner in ((one, other), (other, one)):
        after = changed(after, mover, position=before.agents[owner].position)
    swapped = Snapshot(after, missing=states[-1].missing)
    assert check_states([states[-2], swapped], name).verdict == "violates"


@cache
def honest_run():
    return list(run("netlogo-3", seed=9, steps=100))


def with_one_fault(step, fault):
    """A run in which one step goes wrong, with the step on either side of it."""
    states = honest_run()
    bad = fault(states[step - 1].state, states[step].state)
    return [*states[step - 2 : step], *continued(bad, DIALECTS["netlogo-3"], 1, 1)]


def survivor(before, after, seed):
    return Random(seed).choice([a for a in after.population if a in before.agents])


@pytest.mark.parametrize("step", [2, 37, 64, 99])
def test_one_sugar_too_many_is_pinned_to_its_step_and_agent(step):
    culprit = survivor(honest_run()[step - 1].state, honest_run()[step].state, step)
    states = with_one_fault(
        step, lambda _, s: changed(s, culprit, sugar=s.agents[culprit].sugar + 1)
    )
    found = [(f.clause, f.step, f.agents) for f in check_states(states, "netlogo-3").findings]
    assert found == [("Movement.harvest", step, (culprit,))]


@pytest.mark.parametrize("step", range(3, 100, 8))
def test_one_illegal_move_with_honest_books_is_pinned_to_its_step_and_few_agents(step):
    dialect, culprits = DIALECTS["netlogo-3"], []

    def settles_for_less(before, after):
        grown = growback(before, dialect).sugar
        for agent in Random(step).sample(after.population, len(after.agents)):
            old, new = before.agents.get(agent), after.agents[agent]
            if not old or new.sugar < 6 or new.position in before.occupants:
                continue
            for at in neighbourhood(before, old.position, old.vision, dialect):
                unused = at not in after.occupants and after.sugar[at] == grown[at]
                if unused and grown[at] < grown[new.position]:
                    culprits.append(agent)
                    sugar = new.sugar - grown[new.position] + grown[at]
                    levels = after.sugar.set(new.position, grown[new.position]).set(at, 0)
                    return changed(replace(after, sugar=levels), agent, position=at, sugar=sugar)
        raise AssertionError("no agent could have done worse")

    findings = check_states(with_one_fault(step, settles_for_less), dialect).findings
    named = {agent for finding in findings for agent in finding.agents}
    assert {finding.step for finding in findings} == {step}
    assert culprits[0] in named
    assert len(named) <= 5


def test_a_state_altered_afterwards_spoils_only_the_steps_beside_it():
    states = honest_run()[:12]
    culprit = survivor(states[0].state, states[-1].state, 0)
    richer = changed(states[5].state, culprit, sugar=states[5].state.agents[culprit].sugar + 1)
    states[5] = Snapshot(richer, missing=states[5].missing)
    assert [finding.step for finding in check_states(states, "netlogo-3").findings] == [5, 6]


def test_one_sugar_too_many_is_found_in_the_busy_first_step_of_a_sweep_over_cells():
    before, after = run("kendrick", seed=3, steps=1)
    culprit = min(a.id for a in after.state.agents.values() if a.vision == 2)
    richer = changed(after.state, culprit, sugar=after.state.agents[culprit].sugar + 1)
    findings = check_states([before, Snapshot(richer, missing=after.missing)], "kendrick").findings
    assert [finding.agents for finding in findings] == [(culprit,)]
