"""A run under each later reading conforms to it, and does not pass for the usual reading."""

import pytest
from msgspec.structs import replace

from conformance import check_states, load_dialect
from conformance.readings import CLOCKS, is_later
from conformance.simulation import continued, initial_state
from sugarscape_ref.dialect import OPTIONS
from tests.kit.steps import LIVELY

WORLD = LIVELY | {"size": 5, "population": 8, "landscape": "flat", "min_age": 60, "max_age": 90}
MATING = {"step": "[Movement, AgentMating]; Growback", "max_metabolism": 2}
CREDIT = {"step": "[Movement, MakeLoans]; Growback", "fertile_wealth": "child-amt"}
SICKNESS = {"step": "[Movement, ImmuneResponse, Transmission]", "initial_diseases": 4}
TRADE = {"step": "[Movement, Trade]", "initial_sugar_min": 1, "max_sugar": 1}
SEASONS, FUMES = {"rules+": "SeasonalGrowback"}, {"rules+": "MovementPollution"}
READINGS = {
    "schedule=rounds": {"stay": False, "step": "Movement; Growback"},
    "growback_time=either": {},
    "grow_occupied=false": {},
    "distance=plain": {},
    "bare_cells=false": {"stay": False, "step": "Movement"},
    "season_offset=1": SEASONS,
    "winter_offset=1": SEASONS,
    "pollution_start=2": FUMES,
    "diffusion_start=2": FUMES,
    "fertile_wealth=surplus": MATING | {"max_metabolism": 1, "max_sugar": 1},
    "fertility=drawn": MATING,
    "fertility=inherited": MATING,
    "fertile_end=excluded": MATING,
    "contribution=rounded-up": MATING,
    "contribution=holdings": MATING,
    "child_lifespan=drawn": MATING,
    "newborn_harvest=true": MATING,
    "creditworthy=income": CREDIT,
    "loan_turn=lender": CREDIT,
    "feared=all-sites": {"rules+": "Combat"},
    "cure=when-trained": SICKNESS,
    "cure=turn-late": SICKNESS,
    "cure=never": SICKNESS,
    "disease_fee=metabolism": SICKNESS,
    "disease_fee=none": SICKNESS,
    "trade_units=nearest": TRADE,
    "trade_across=true": TRADE,
    "trade_gain=balance": TRADE | {"max_metabolism": 1, "trade_units": "whole"},
    "trade_reserve=true": TRADE | {"initial_sugar_max": 4},
}


def runs_under(dialect):
    """Short runs, with their order logged, of agents at either end of their fertile years."""
    for seed in range(20):
        start = initial_state(dialect, seed)
        grown = (replace(a, age=(13, 50)[a.id % 2]) for a in start.agents.values())
        start = start.with_agents(grown)
        yield list(continued(start, dialect, seed, 3, log_order=True))


def test_every_later_reading_is_tried():
    later = {f"{n}={v}".lower() for n, values in OPTIONS.items() for v in values if is_later(n, v)}
    assert later | {f"{clock}={1 + ('start' in clock)}" for clock in CLOCKS} == set(READINGS)


@pytest.mark.parametrize("reading", READINGS)
def test_a_reading_is_accepted_and_told_from_the_usual_one(reading):
    usual = load_dialect("book", WORLD | {"initial_age": "any"} | READINGS[reading])
    own = load_dialect(usual, [reading])
    for snapshots in runs_under(own):
        assert check_states(snapshots, own, fairness=False).verdict == "conforms"
        if check_states(snapshots, usual, fairness=False, budget=30).verdict != "conforms":
            return
    pytest.fail("every run conforms to the usual reading too")
