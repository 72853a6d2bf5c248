import os
from fractions import Fraction
from functools import partial
from math import sqrt
from random import Random

import pytest

from sugarscape_ref import Seeded
from sugarscape_ref.choices import Scripted, exhaustive
from sugarscape_ref.rules.trade import (
    bargain,
    barter,
    exchange,
    haggle,
    mrs,
    partners,
    terms,
    trade,
)
from tests.kit.economy import bundles, dialect, town, trader

BOOK, SPEC = dialect("book rules+=Trade"), dialect("spec rules+=Trade")
MESA = dialect("mesa")
PAIRS = int(os.environ.get("MESA_PAIRS", 3000))


def endings(one, other, rules):
    state = town(trader(0, (0, 0), *one), trader(1, (1, 0), *other))
    return {tuple(bundles(s)) for _, s in exhaustive(partial(bargain, state, 0, 1, rules))}


def test_mrs_is_spice_per_need_over_sugar_per_need():
    assert mrs(trader(0, (0, 0), 10, 6, needs=(2, 3))) == Fraction(6, 3) / Fraction(10, 2)


@pytest.mark.parametrize(
    ("buyer", "seller", "rules", "expected"),
    [
        ((2, 16), (10, 5), BOOK, (1, 2)),  # p = √(8 × 1/2)
        ((5, 10), (16, 2), BOOK, (2, 1)),  # p = √(2 × 1/8), so 1/p sugar for 1 spice
        ((2, 16), (5, 5), BOOK, (1, sqrt(8))),
        ((2, 16), (5, 5), SPEC, (1, 2)),
        ((5, 5), (16, 2), SPEC, (2, 1)),
        ((1, 49 * 10**18 - 1), (10**18, 10**18), SPEC, (1, 7 * 10**9 - 1)),
    ],
)
def test_the_price_is_the_geometric_mean_and_the_dearer_good_goes_singly(
    buyer, seller, rules, expected
):
    pair = trader(0, (0, 0), *buyer), trader(1, (1, 0), *seller)
    assert terms(*pair, (), rules, Scripted()) == expected


def test_a_bargain_repeats_until_the_rates_would_meet():
    # At p = 1, welfare goes 16, 21, 24. One more exchange would make both MRSs 1.
    assert endings((2, 8), (8, 2), SPEC) == {((4, 6), (6, 4))}


def test_rates_that_would_meet_exactly_may_go_either_way_in_floating_point():
    assert endings((2, 8), (8, 2), MESA) == {((4, 6), (6, 4)), ((5, 5), (5, 5))}


def test_an_exchange_that_leaves_one_no_better_off_is_refused():
    # p = √(5/4 × 1/2) rounds to 1 for 1, and 5 × 4 is no more than 4 × 5.
    assert endings((4, 5), (20, 10), SPEC) == {((4, 5), (20, 10))}
    assert endings((4, 5), (20, 10), MESA) == {((4, 5), (20, 10)), ((5, 4), (19, 11))}


@pytest.mark.parametrize("other", [(6, 12), (0, 9), (9, -1), (9, 1, (1, 0))])
def test_equal_or_undefined_rates_mean_no_trade(other):
    pair = trader(0, (0, 0), 4, 8), trader(1, (1, 0), *other)
    assert exchange(*pair, (), BOOK, Scripted()) is None


def test_partners_are_adjacent_or_in_the_approaching_agents_sight():
    places = [(0, 0), (1, 0), (1, 1), (6, 0), (0, 0)]
    state = town(*(trader(n, at, 1, 1, vision=2 if n == 0 else 1) for n, at in enumerate(places)))
    assert partners(state, 0, BOOK) == [1, 3]
    assert partners(state, 0, MESA) == [1, 2]
    assert partners(state, 2, MESA) == [1]


def test_the_order_of_meetings_decides_who_gains():
    state = town(trader(0, (0, 0), 5, 2), trader(1, (1, 0), 2, 5), trader(2, (2, 0), 5, 2))
    # Whoever comes first swaps 1 for 1 (10 to 12). After that 4 × 3 is no more than 3 × 4.
    expected = {((4, 3), (3, 4), (5, 2)), ((5, 2), (3, 4), (4, 3))}
    for rule in (partial(barter, state, 1, SPEC), partial(trade, state, SPEC)):
        assert {tuple(bundles(after)) for _, after in exhaustive(rule)} == expected


def test_mesas_own_bargains_end_as_the_mesa_dialect_allows():
    agents = pytest.importorskip("mesa.examples.advanced.sugarscape_g1mt.agents")

    def theirs(agent):
        made = object.__new__(agents.Trader)
        made.sugar, made.spice, made.unique_id = agent.sugar, agent.spice, agent.id
        made.metabolism_sugar, made.metabolism_spice = agent.metabolism, agent.spice_metabolism
        made.prices, made.trade_partners = [], []
        return made

    def ends(pair, traded):
        return [(a.sugar, a.spice) for a in sorted(traded or pair, key=lambda agent: agent.id)]

    draw, traded, inexact = Random(0).randint, 0, 0
    for number in range(PAIRS):
        most = (12, 60, 600)[number % 3]
        pair = [
            trader(n, (n, 0), draw(1, most), draw(1, most), (draw(1, 5), draw(1, 5)))
            for n in (0, 1)
        ]
        one, other = map(theirs, pair)
        one.trade(other)
        ended = [(one.sugar, one.spice), (other.sugar, other.spice)]
        assert ended in (ends(pair, a) for _, a in exhaustive(partial(haggle, *pair, MESA))), pair
        traded += bool(one.prices)
        inexact += ended != ends(pair, haggle(*pair, SPEC, Seeded(0)))
    assert traded > PAIRS / 2
    assert inexact, "floating point should have broken some tie against the letter of the rule"
