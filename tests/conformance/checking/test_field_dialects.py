"""The runs of public programs conform to what those programs really do."""

import os
from itertools import takewhile

import pytest

from conformance import check, check_states, load_dialect, read_trace
from conformance.clauses.transition import BUDGET
from conformance.settings import with_trace_constants
from tests.kit.field import FAITHFUL, needs_field, path_of, true_dialect

pytestmark = needs_field

# The step at which a run first shows what sets it apart, where that is not its first.
TELLING = {
    "vaatveit-seasons": 50,
    "vaatveit-seasons2": 100,
    "nkremerh-seasons": 50,
    "auble-pollution": 100,
    "vaatveit-credit": 18,
    "vaatveit-mating": 15,
}
# Runs that are judged whole, with their numbers of steps.
INTERLEAVED = {"vaatveit-culture": 15, "vaatveit-trade": 15, "nkremerh-tagging": 11}
# FIELD_STEPS sets how many steps of each run are judged.
STEPS = int(os.environ.get("FIELD_STEPS", 1))


def judged(run, steps=STEPS, budget=BUDGET, **other):
    trace = read_trace(path_of(run))
    dialect = with_trace_constants(true_dialect(run), trace.header.constants or {}, run)
    snapshots = iter(trace)
    start = TELLING.get(run, 0) - 1
    first = next(s for s in snapshots if s.state.step >= start and s.after is None)
    rest = takewhile(lambda s: s.state.step <= first.state.step + steps, snapshots)
    return check_states([first, *rest], load_dialect(dialect, other), fairness=False, budget=budget)


@pytest.mark.parametrize(("run", "steps"), INTERLEAVED.items())
def test_a_run_with_social_rules_in_the_turn_conforms_at_every_step(run, steps):
    result = check(path_of(run), true_dialect(run), fairness=False)
    assert result.steps == {"conforms": steps, "violates": 0, "undecided": 0}


@pytest.mark.parametrize("run", [run for run in FAITHFUL if run not in INTERLEAVED])
def test_a_faithful_run_conforms_to_its_true_dialect(run):
    assert judged(run).verdict == "conforms"


@pytest.mark.parametrize(
    ("run", "usual"),
    [
        ("vaatveit-seasons", {"season_offset": 0}),
        ("auble-pollution", {"diffusion_start": 0}),
        ("auble-basic", {"bare_cells": True}),
        ("frames-sequential", {"grow_occupied": True}),
    ],
)
def test_a_run_does_not_conform_once_its_own_reading_is_taken_away(run, usual):
    assert judged(run, 1, 20, **usual).verdict != "conforms"
