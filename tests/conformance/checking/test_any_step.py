"""The clauses that are judged directly must suit any step, wherever it puts each part."""

import os
from itertools import pairwise
from random import Random

import pytest

from conformance import Snapshot, check_states, load_dialect, run
from conformance.checking.recorded import unrecorded
from conformance.checking.reuse import with_namesakes
from conformance.checking.stops import joined_log
from conformance.clauses.catalogue import clauses_of
from conformance.clauses.invariants import invariant_findings
from conformance.clauses.survivors import survivor_findings
from conformance.clauses.transition import Log, Transition
from sugarscape_ref import Agent, world
from sugarscape_ref.notation import MOVES
from sugarscape_ref.timing import phases
from tests.kit.steps import any_stepped_dialect

SEEDS = range(int(os.environ.get("FIRST_SEED", 0)), int(os.environ.get("LAST_SEED", 120)))


def between(before, after, dialect, missing=frozenset()):
    return Transition(before, after, phases(dialect), dialect, len(before.agents), missing)


def test_no_legal_run_of_a_random_step_breaks_a_direct_clause():
    for seed in SEEDS:
        dialect = any_stepped_dialect(Random(seed))
        in_force = {clause.id for clause in clauses_of(dialect)}
        for before, after in pairwise(run(dialect, seed=seed, steps=16)):
            t = between(before.state, after.state, dialect, after.missing)
            broken = invariant_findings(t.after, None, dialect, t.missing)
            broken = [f for f in broken if f.clause in in_force - {"Agents.position"}]
            assert broken + survivor_findings(t) == [], (seed, dialect.step)
            assert with_namesakes(t) is t, (seed, dialect.step)
            assert unrecorded(t, before.missing) is None, (seed, dialect.step)


@pytest.mark.parametrize(
    ("step", "held", "waived"),
    [
        ("[Movement, Ageing, Death]", "Agents.age Agents.sugar Tick.age", "Tick.metabolism"),
        ("[Movement, Death, Ageing]", "Agents.sugar", "Agents.age"),
        ("Tick; [Death, Movement]", "Agents.age", "Agents.sugar"),
        ("Movement; Starvation; Metabolism", "Tick.metabolism", "Agents.sugar Tick.age"),
        ("Movement; ImmuneResponse; Starvation", "Agents.sugar Agents.immunity", "Agents.lifespan"),
        ("PayLoans; PollutionDiffusion", "Agents.loans Lattice.pollution", "Movement.sight"),
    ],
)
def test_the_step_says_which_clauses_are_in_force(step, held, waived):
    in_force = {clause.id for clause in clauses_of(load_dialect("book", {"step": step}))}
    assert set(held.split()) <= in_force
    assert in_force.isdisjoint(waived.split())


def alone(step, old, new):
    before = world([[0, 0, 0]], [Agent(0, (0, 0), 1, 1, 1, age=old)], step=7)
    after = world([[0, 0, 0]], [Agent(0, (0, 0), 9, 1, 1, age=new)], step=8)
    return between(before, after, load_dialect("book", {"step": step}))


@pytest.mark.parametrize(
    ("step", "age", "clauses"),
    [
        ("[Movement, Ageing]", 5, []),
        ("[Movement, Ageing]", 4, ["Tick.age"]),
        ("Movement", 5, ["Movement.frame"]),
        ("Metabolism", 5, ["Tick.frame"]),
    ],
)
def test_an_agent_ages_only_where_the_step_says(step, age, clauses):
    assert [finding.clause for finding in survivor_findings(alone(step, 4, age))] == clauses


@pytest.mark.parametrize(
    ("step", "old", "new", "replaced"),
    [
        ("[Movement, Starvation]; Replacement; Ageing", 4, 1, True),
        ("[Movement, Starvation]; Replacement; Ageing", 0, 1, False),
        ("[Movement, Starvation, Replacement, Ageing]", 4, 0, True),
        ("[Movement, Starvation]; Replacement", 0, 0, False),
    ],
)
def test_a_reused_id_is_told_by_the_age_that_a_newcomer_would_have(step, old, new, replaced):
    assert bool(with_namesakes(alone(step, old, new)).arrived) == replaced


def test_an_order_belongs_to_the_turn_whichever_of_its_rules_is_named():
    dialect, state = load_dialect("book", {"step": "[Movement, Culture]; [Ageing, Death]"}), None
    during = [
        Snapshot(state, "Culture", log=Log({"Culture": [2, 1]})),
        Snapshot(state, "Death", log=Log(dict.fromkeys(MOVES, (1, 2)))),
    ]
    order = joined_log(during, dialect).order
    assert (order["Movement"], order["Ageing"]) == ([2, 1], (1, 2))


def test_a_newcomer_that_has_eaten_shows_no_endowment():
    settings = {"step": "Starvation; Replacement; Metabolism", "size": 8, "population": 9}
    dialect = load_dialect("book", settings | {"initial_sugar_min": 2, "initial_sugar_max": 2})
    snapshots = list(run(dialect, steps=4))
    assert snapshots[-1].state.next_id > 9
    assert check_states(snapshots, dialect).constants["initial_sugar_min"] == 2
