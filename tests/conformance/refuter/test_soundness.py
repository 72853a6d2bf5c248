"""No legal step is accused. FIRST_SEED and LAST_SEED in the environment give a longer trial."""

from functools import partial
from itertools import islice, pairwise
from random import Random

import pytest

from conformance import Snapshot, check, load_dialect, run
from conformance.traces.writer import unused_fields
from sugarscape_ref.choices import exhaustive
from sugarscape_ref.schedule import step
from tests.conformance.checking.test_tolerance import on_thresholds, printed
from tests.conformance.checking.test_unrecorded import every_gap
from tests.kit.field import FAITHFUL, needs_field, path_of, true_dialect
from tests.kit.recordings import checked, recording, seeds
from tests.kit.refuting import accusations, any_world, refuter_alone
from tests.kit.turns import between

_MOST_SCRIPTS = 100
_SAMPLE = ["vaatveit-credit", "nkremerh-tagging", "vaatveit-trade", "kehoe-basic"]


def damaged(chance):
    """A legal run as some program may record it: in full, rounded, or with a field left out."""
    dialect, state = any_world(chance, chance.choice([2, 3, 4, 6, 9]))
    way = chance.choice(["in full", "in full", "rounded", "with a gap"])
    if way == "rounded" and not dialect.whole:
        return printed(recording(on_thresholds(state, dialect, chance), dialect, chance))
    records = recording(state, dialect, chance)
    return chance.choice(list(every_gap(records, chance)))[-1] if way == "with a gap" else records


@pytest.mark.parametrize("seed", seeds(50))
def test_no_legal_run_is_accused_however_it_is_recorded(seed, tmp_path):
    with refuter_alone():
        result = checked(damaged(Random(seed)), tmp_path)
    assert result.findings == [], result.options


def every_outcome(chance):
    """A tiny world with several outcomes, and few enough scripts that all were run."""
    while True:
        dialect, state = any_world(chance, chance.choice([2, 3]))
        scripts = list(islice(exhaustive(partial(step, state, dialect)), _MOST_SCRIPTS))
        outcomes = list(dict.fromkeys(after for _, after in scripts))
        if len(scripts) < _MOST_SCRIPTS and len(outcomes) > 1:
            return dialect, state, outcomes


def is_accused(before, after, dialect):
    ends = (Snapshot(state, missing=unused_fields(dialect)) for state in (before, after))
    return bool(accusations(between(*ends, dialect)))


@pytest.mark.parametrize("seed", seeds(20))
def test_no_outcome_of_a_tiny_world_is_accused(seed):
    dialect, state, outcomes = every_outcome(Random(seed))
    assert not any(is_accused(state, after, dialect) for after in outcomes), dialect.step


def test_most_states_that_are_no_outcome_are_accused():
    """Without this, a refuter that found nothing would pass the tests above."""
    accused = []
    for seed in range(30):
        dialect, state, outcomes = every_outcome(Random(seed))
        for survivor in [a for a in outcomes[0].agents.values() if a.id in state.agents][:1]:
            richer = outcomes[0].with_agents([survivor.gains(1)])
            accused += [is_accused(state, richer, dialect)] * (richer not in outcomes)
    assert sum(accused) > len(accused) / 2 > 10


def test_in_rounds_one_rival_may_close_both_the_cell_it_left_and_the_one_it_won():
    dialect = load_dialect("book", {"schedule": "rounds", "size": 20, "population": 60})
    for before, after in pairwise(run(dialect, steps=3)):
        assert accusations(between(before, after, dialect)) == []


@needs_field
@pytest.mark.parametrize("name", FAITHFUL if seeds(0) else _SAMPLE)
def test_no_step_of_a_faithful_program_is_accused(name):
    with refuter_alone(most_runs=12, steps=3 if seeds(0) else 1) as examined:
        result = check(path_of(name), true_dialect(name), fairness=False)
    assert result.findings == []
    assert examined
