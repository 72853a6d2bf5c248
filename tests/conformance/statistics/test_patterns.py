from math import log

import pytest

from conformance.settings import load_dialect
from conformance.statistics.patterns import reading
from sugarscape_ref.state import Agent, world

FLAT = [[1] * 5] * 5


def test_patterns_of_a_small_world_are_those_worked_out_by_hand():
    places = [(0, 0), (4, 0), (0, 1), (2, 3), (3, 4)]
    agents = [Agent(n, at, 10 * n, 1 + n % 2, n + 1) for n, at in enumerate(places)]
    # The pairwise differences of 0, 10 ... 40 sum to 400, and Gini is that over 2 × 5² × 20.
    expected = {"population": 5, "gini": 0.4, "poor": 10, "median": 20, "rich": 36}
    expected |= {"vision": 3, "metabolism": 1.4, "clustering": 4 / 5}
    assert reading(world(FLAT, agents), load_dialect("book")) == pytest.approx(expected)
    assert reading(world(FLAT, agents), load_dialect("book", "torus=false"))["clustering"] == 2 / 5


def test_the_price_is_the_geometric_mean_of_neighbours_valuations():
    holdings = {(0, 0): (10, 80), (1, 0): (10, 20), (3, 3): (1, 99)}
    agents = [
        Agent(n, at, sugar, 1, 1, spice=spice, spice_metabolism=1)
        for n, (at, (sugar, spice)) in enumerate(holdings.items())
    ]
    seen = reading(world(FLAT, agents, spice_capacity=FLAT), load_dialect("book", "spice=true"))
    assert (seen["price"], seen["spread"]) == pytest.approx((log(4), log(4)))


def test_an_empty_world_has_a_population_and_nothing_else():
    seen = reading(world(FLAT), load_dialect("book"))
    assert seen.pop("population") == 0
    assert set(seen.values()) == {None}
