from itertools import product
from math import exp

import pytest
from scipy.stats import binom, binomtest

from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.draws import draw_bets
from conformance.checking.fairness.evidence import Draw


def e_value(hits, trials, chance, most=None):
    bet = Bet("heads")
    bet.record(hits, chance, trials, most)
    return exp(bet.log_e_value())


@pytest.mark.parametrize("chance", [0.02, 1 / 3, 0.5])
def test_an_e_value_averages_one_under_the_null(chance):
    mean = sum(binom.pmf(k, 40, chance) * e_value(k, 40, chance) for k in range(41))
    assert mean == pytest.approx(1)


@pytest.mark.parametrize("truth", [0.4, 0.45, 0.5])
def test_an_e_value_averages_less_than_one_for_any_chance_within_its_bounds(truth):
    assert sum(binom.pmf(k, 60, truth) * e_value(k, 60, 0.4, 0.5) for k in range(61)) < 1


@pytest.mark.parametrize("hits", [50, 65, 80, 100])
def test_one_over_an_e_value_is_never_below_the_exact_p_value(hits):
    assert 1 / e_value(hits, 100, 0.5) >= binomtest(hits, 100).pvalue


def test_the_odds_ratio_compares_what_was_seen_with_what_was_expected():
    bet = Bet("heads")
    bet.record(7500, 0.5, 10_000)
    assert bet.odds_ratio() == pytest.approx(3, rel=1e-3)
    assert bet.surprise() == pytest.approx(2500 / 50)


@pytest.mark.parametrize(("low", "high"), [(None, None), (3, None), (3, 6)])
def test_bets_on_uniform_draws_break_even_whether_or_not_the_range_is_declared(low, high):
    runs = [
        draw_bets("vision", [Draw(value, low, high) for value in values])
        for values in product(range(3, 7), repeat=4)
    ]
    for bets in zip(*runs, strict=True):
        assert sum(exp(bet.log_e_value()) for bet in bets) / len(runs) == pytest.approx(1)
