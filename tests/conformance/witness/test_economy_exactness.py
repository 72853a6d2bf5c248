"""On tiny worlds each judge accepts precisely what exhaustive choices reach, given the log."""

import os
from functools import partial

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from sugarscape_ref import Seeded
from sugarscape_ref.choices import exhaustive
from sugarscape_ref.schedule import apply_phase
from sugarscape_ref.state import Loan, positions
from tests.kit.economy import (
    FERTILE,
    OLD,
    STEP,
    YOUNG,
    dialect,
    holding,
    person,
    town,
    trader,
    transition,
    verdict,
)
from tests.kit.exactness import likeness

EXAMPLES = int(os.environ.get("EXACTNESS_EXAMPLES", 6))
exactly = settings(max_examples=EXAMPLES, phases=[Phase.generate])
TRADE = [
    "book",
    "book trade_units=whole torus=false",
    "book partners=in-sight sight=square",
    "synchronous trade_ties=either",
    "spec",
    "spec partners=in-sight trade_ties=either",
    "mesa",
]
CREDIT = [
    "book",
    "book numbers=whole rate=0.05 torus=false",
    "book shared_start=true fertile_wealth=child-amt",
    "synchronous",
    "spec rate=0.03",
]


def places(draw, rules, most):
    width, height = draw(st.integers(2, 4)), draw(st.integers(1, 2))
    size = draw(st.sampled_from(range(min(most, width * height), 1, -1)))
    cells = st.sampled_from(positions(width, height))
    drawn = draw(st.lists(cells, min_size=size, max_size=size, unique=not rules.shared_start))
    return enumerate(drawn), {"width": width, "height": height}


@st.composite
def markets(draw, rules):
    seats, size = places(draw, rules, 3 if rules.partners == "in-sight" else 4)
    goods, small = st.sampled_from([*range(14, -1, -1), 25, 40]), st.integers(1, 2)
    agents = [
        trader(n, at, draw(goods), draw(goods), (draw(small), draw(small)), draw(small))
        for n, at in seats
    ]
    return town(*agents, **size)


@st.composite
def neighbourhoods(draw, rules):
    seats, size = places(draw, rules, 4)
    ages = st.sampled_from((FERTILE, OLD, FERTILE, 55, FERTILE, YOUNG))
    # Exhaustive choices list whole principals only, so halves must be whole where they can be any.
    stride = 2 if rules.schedule != "sequential" and not rules.whole else 1
    sugar = st.sampled_from([a for a in (2, 6, 1, 3, 8, 5, 4, 7, 0) if a % stride == 0])
    sexes = st.sampled_from(("female", "male"))
    agents = [person(n, at, draw(sugar), draw(ages), draw(sexes), 4 + n % 2) for n, at in seats]
    return town(*agents, loans=[Loan(1, 0, 1, STEP + 1)] * draw(st.integers(0, 1)), **size)


@st.composite
def debtors(draw, rules):
    size = draw(st.integers(2, 4))
    agents = [person(n, (n, 0), draw(st.integers(-1, 14))) for n in range(size)]
    loans = [
        Loan(
            *draw(st.permutations(range(size)))[:2],
            draw(st.integers(1, 5)),
            draw(st.sampled_from((STEP, STEP, STEP, STEP - 1, STEP + 10))),
        )
        for _ in range(draw(st.sampled_from((4, 3, 2, 1))))
    ]
    return town(*agents, loans=loans)


@st.composite
def tampered(draw, state):
    """Goods handed over or conjured, or a loan changed with or without the sugar to match."""
    one, other = (state.agents[a] for a in draw(st.permutations(state.population))[:2])
    sugar, spice = draw(st.sampled_from([(1, -1), (1, 0), (2, -1), (1, -2), (0, 1)]))
    kind = draw(st.sampled_from(("swap", "swap", "conjure", "lend", "relend", "drop")))
    if kind == "conjure":
        return state.with_agents([one.gains(sugar, spice)])
    if kind == "swap":
        return state.with_agents([one.gains(sugar, spice), other.gains(-sugar, -spice)])
    loans = state.loans
    old = Loan(one.id, other.id, 0, STEP + 10)
    if loans and kind != "lend":
        loans.remove(old := draw(st.sampled_from(loans)))
    change = -old.principal if kind == "drop" else draw(st.sampled_from((1, -1)))
    if old.principal + change:
        loans.append(replace(old, principal=old.principal + change))
    moved = change * draw(st.sampled_from((1, 1, 1, 0)))
    lender, borrower = (state.agents[party].sugar for party in (old.lender, old.borrower))
    return holding(state, {old.lender: lender - moved, old.borrower: borrower + moved}, loans)


def log_of(script, rule, before):
    """The turns and the meetings that a script spells out."""
    order, meetings = list(script.get((rule, "order"), ())), list(script.get((rule, "pairs"), ()))
    for agent in order or before.population:
        due = [a for a in before.loans_of(agent) if a.borrower == agent and a.due <= STEP]
        paid = [due[at].lender for at in script.get((rule, "pays", agent), ())]
        met = script.get((rule, "meets", agent), dict.fromkeys(paid))
        meetings += [(agent, other) for other in met]
    return order, meetings


def keeps_to(full, log, rule):
    def agrees(items, logged):
        return [a for a in items if a in logged] == [a for a in logged if a in items]

    (order, meetings), (turns, met) = full, log
    if rule == "Trade" and not order:
        return agrees(meetings, met)
    takers = list(dict.fromkeys(one for one, _ in met))
    own = all(agrees([m for m in meetings if m[0] == taker], met) for taker in takers)
    return own and agrees(order, turns) and agrees(order, takers)


def assert_exact(rule, rules, before, data):
    applied = partial(apply_phase, before, (rule,), rules, size=len(before.agents))
    runs = [(log_of(script, rule, before), after) for script, after in exhaustive(applied)]
    some = st.sampled_from(runs)
    states = list(dict.fromkeys(after for _, after in runs))[:12]
    states += [data.draw(tampered(data.draw(some)[1])) for _ in range(4)]
    for change in (
        {"schedule": "simultaneous" if rules.schedule == "sequential" else "sequential"},
        {"torus": not rules.torus, "trade_ties": "either"},
        {"partners": "in-sight", "trade_units": "whole", "numbers": "whole"},
    ):
        other = apply_phase(before, (rule,), replace(rules, **change), Seeded(len(runs)), 0)
        states.append(other)
    if rule == "MakeLoans" and rules.schedule != "sequential" and not rules.whole:
        states = [s for s in states if all(loan.principal % 1 == 0 for loan in s.loans)]
    full = data.draw(some)[0]
    partial_log = [[item for item in part if data.draw(st.booleans())] for part in full]
    for log in (((), ()), full, partial_log):
        allowed = {likeness(s, before, rules) for made, s in runs if keeps_to(made, log, rule)}
        for after in states:
            found = verdict(transition(rule, before, after, rules, *log))
            if likeness(after, before, rules) in allowed:
                assert found == "conforms", (after.agents, after.loans, log)
            else:
                assert isinstance(found, set), (after.agents, after.loans, log, found)


@pytest.mark.parametrize("words", TRADE)
@exactly
@given(data=st.data())
def test_trade_is_decided_exactly(words, data):
    rules = dialect(f"{words} rules+=Trade")
    assert_exact("Trade", rules, data.draw(markets(rules)), data)


@pytest.mark.parametrize(("rule", "worlds"), [("PayLoans", debtors), ("MakeLoans", neighbourhoods)])
@pytest.mark.parametrize("words", CREDIT)
@exactly
@given(data=st.data())
def test_credit_is_decided_exactly(words, rule, worlds, data):
    rules = dialect(f"{words} rules+=PayLoans,MakeLoans child_amt=4")
    assert_exact(rule, rules, data.draw(worlds(rules)), data)
