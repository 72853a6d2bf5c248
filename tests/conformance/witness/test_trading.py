from dataclasses import replace as updated

import pytest
from msgspec.structs import replace

from conformance.clauses.catalogue import CLAUSES
from conformance.names import agent_id
from sugarscape_ref import Seeded
from sugarscape_ref.schedule import apply_phase
from tests.kit.economy import (
    dialect,
    holding,
    judgement,
    rounded,
    town,
    trader,
    transition,
    transitions,
    verdict,
)

BOOK, SPEC = dialect("book rules+=Trade"), dialect("spec rules+=Trade")
MESA = dialect("mesa")
# 0 and 1 swap 1 for 1 twice. 2 stands apart.
PAIR = town(trader(0, (0, 0), 2, 8), trader(1, (1, 0), 8, 2), trader(2, (4, 4), 9, 3))
TRADED = holding(PAIR, {0: (4, 6), 1: (6, 4)})
# Whichever of 0 and 2 meets 1 first swaps 1 for 1, and the other gets nothing.
ROW = town(trader(0, (0, 0), 5, 2), trader(1, (1, 0), 2, 5), trader(2, (2, 0), 5, 2))
LEFT_WINS = holding(ROW, {0: (4, 3), 1: (3, 4)})

BREACHES = {
    "Trade.partners": holding(TRADED, {0: (5, 5), 2: (8, 4)}),
    "Trade.welfare": holding(PAIR, {0: (3, 5), 1: (7, 5)}),
    "Trade.bargain": holding(PAIR, {0: (3, 7), 1: (7, 3)}),
    "Trade.conservation": holding(TRADED, {0: (5, 6)}),
    "Trade.frame": TRADED.with_placed(replace(TRADED.agents[2], position=(4, 5))),
}


def test_every_clause_has_a_breach():
    assert set(BREACHES) == {name for name in CLAUSES if name.startswith("Trade.")}


@pytest.mark.parametrize("rules", [BOOK, SPEC])
@pytest.mark.parametrize("clause", BREACHES)
def test_a_breach_is_reported_under_its_clause_alone(clause, rules):
    assert verdict(transition("Trade", PAIR, TRADED, rules)) == "conforms"
    assert verdict(transition("Trade", PAIR, BREACHES[clause], rules)) == {clause}


def test_a_wrong_bargain_is_told_with_what_was_due():
    (finding,) = judgement(transition("Trade", PAIR, PAIR, SPEC)).findings
    assert finding.agents == (0, 1)
    assert "kept its 2 sugar and 8 spice, but its bargains lead to 4 sugar and 6" in finding.message


def test_nobody_may_vanish_while_trading():
    assert verdict(transition("Trade", PAIR, TRADED.without(1), BOOK)) == {"Trade.frame"}


@pytest.mark.parametrize(
    ("rules", "order", "meetings", "expected"),
    [
        (BOOK, (), (), "conforms"),
        (BOOK, (2, 0), (), "conforms"),
        (BOOK, (2, 1), (), "conforms"),
        (BOOK, (2, 0, 1), (), {"Trade.bargain"}),
        (BOOK, (1, 0), [(1, 0)], "conforms"),
        (BOOK, (1, 0), [(1, 2), (1, 0)], {"Trade.bargain"}),
        (BOOK, (), [(2, 1), (0, 1), (1, 0)], {"Trade.bargain"}),
        (BOOK, (0, 2), [(2, 1), (0, 1)], "undecided"),
        (SPEC, (), [(1, 0), (2, 1)], "conforms"),
        (SPEC, (), [(2, 1), (1, 0)], {"Trade.bargain"}),
    ],
)
def test_a_log_binds_however_partial(rules, order, meetings, expected):
    whole = replace(rules, trade_units="whole")
    assert verdict(transition("Trade", ROW, LEFT_WINS, whole, order, meetings)) == expected


def test_a_logged_meeting_across_a_diagonal_is_named_though_the_two_share_a_neighbour():
    corner = town(trader(0, (0, 0), 2, 8), trader(1, (1, 1), 8, 2), trader(2, (1, 0), 1, 1))
    after = holding(corner, {0: (4, 6), 1: (6, 4)})
    assert verdict(transition("Trade", corner, after, BOOK)) == {"Trade.bargain"}
    logged = transition("Trade", corner, after, BOOK, meetings=[(0, 1)])
    assert verdict(logged) == {"Trade.partners"}


def test_a_tie_falls_either_way_only_where_the_dialect_says_so():
    level = holding(PAIR, {0: (5, 5), 1: (5, 5)})
    assert verdict(transition("Trade", PAIR, level, MESA)) == "conforms"
    assert verdict(transition("Trade", PAIR, level, SPEC)) == {"Trade.bargain"}


def test_a_tie_that_rounding_may_hide_is_undecided():
    # After one swap both MRSs would be 1. With 2e-7 more of each one's surplus they stay in order.
    before = town(trader(0, (0, 0), 2.5, 4.5), trader(1, (1, 0), 4.5, 2.5))
    swapped = holding(before, {0: (3.5, 3.5), 1: (3.5, 3.5)})
    assert verdict(transition("Trade", before, before, BOOK)) == "conforms"
    assert verdict(transition("Trade", before, swapped, BOOK)) == "undecided"


def test_agents_may_have_any_names():
    names = [agent_id(name) for name in ("zoe", -4, "amy")]
    before, after = (
        town(*(replace(state.agents[n], id=name) for n, name in enumerate(names)))
        for state in (ROW, LEFT_WINS)
    )
    assert verdict(transition("Trade", before, after, SPEC)) == "conforms"
    late = transition(
        "Trade", before, after, replace(BOOK, trade_units="whole"), [names[2], names[0], names[1]]
    )
    assert verdict(late) == {"Trade.bargain"}
    assert {"zoe", "amy"} & set(judgement(late).findings[0].message.split())


def crowd(size):
    goods = [(5 + 7 * n % 23, 5 + 11 * n % 19) for n in range(size)]
    return town(*(trader(n, (n % 6, n // 6), *goods[n]) for n in range(size)))


def test_a_group_too_large_for_the_budget_says_what_to_log():
    after = apply_phase(crowd(24), ("Trade",), BOOK, Seeded(1), 24)
    reason = judgement(transition("Trade", crowd(24), after, BOOK, budget=0)).undecided
    assert "a log of the order" in reason


@pytest.mark.parametrize("rules", [BOOK, SPEC])
def test_a_row_of_six_is_refuted_without_a_log(rules):
    after = apply_phase(crowd(6), ("Trade",), rules, Seeded(1), 6)
    assert verdict(transition("Trade", crowd(6), after, rules)) == "conforms"
    assert verdict(transition("Trade", crowd(6), crowd(6), rules)) == {"Trade.bargain"}


def test_a_hundredth_of_a_unit_astray_in_a_row_of_six_is_a_violation():
    after = apply_phase(crowd(6), ("Trade",), BOOK, Seeded(1), 6)
    nudged = after.with_agents([after.agents[2].gains(0.01), after.agents[3].gains(-0.01)])
    assert verdict(transition("Trade", crowd(6), nudged, BOOK)) == {"Trade.bargain"}


@pytest.mark.parametrize("logged", [True, False])
@pytest.mark.parametrize("words", ["book", "spec", "synchronous", "mesa"])
def test_a_full_sized_run_conforms_and_trades(words, logged):
    for t in transitions(dialect(f"{words} rules+=Trade"), ["Trade"], 3, logged=logged):
        assert t.before.agents != t.after.agents
        assert verdict(t) == "conforms"


def test_one_wrong_unit_among_two_hundred_logged_traders_is_a_violation():
    *_, t = transitions(MESA, ["Trade"], 2, logged=True)
    gained = [a for a in t.after.agents.values() if a != t.before.agents[a.id]]
    one, other = next(m for m in t.log.meetings["Trade"] if t.after.agents[m[0]] in gained)
    after = t.after.with_agents(
        [t.after.agents[one].gains(1, 1), t.after.agents[other].gains(-1, -1)]
    )
    assert isinstance(verdict(updated(t, after=after)), set)


@pytest.mark.parametrize("words", ["book", "book trade_units=whole real_draws=true"])
def test_a_run_printed_to_six_decimals_never_violates(words):
    found = [
        verdict(updated(t, before=rounded(t.before), after=rounded(t.after)))
        for t in transitions(dialect(f"{words} rules+=Trade"), ["Trade"], 10, logged=True)
    ]
    assert "conforms" in found
    assert all(one in ("conforms", "undecided") for one in found)


def test_clauses_count_as_exercised_only_when_they_had_something_to_say():
    alone = town(trader(0, (0, 0), 2, 8))
    assert judgement(transition("Trade", alone, alone, BOOK)).exercised == {"Trade.frame"}
    assert judgement(transition("Trade", PAIR, TRADED, BOOK)).exercised == set(BREACHES)
