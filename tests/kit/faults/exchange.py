"""Faults of trade and credit."""

from math import log

from msgspec.structs import replace

from sugarscape_ref.rules import credit, trade
from sugarscape_ref.rules.welfare import welfare
from tests.kit.faults.harness import fault, misreading, with_constants

misreading(
    "trades-in-sight", "Trade", "Partners are all in sight.", {"partners": "in-sight"}, seen="Mesa"
)
misreading(
    "whole-units", "Trade", "Quantities are rounded down.", {"trade_units": "whole"}, seen="Mesa"
)
misreading(
    "fixed-cost-of-a-child",
    "MakeLoans",
    "Need is measured against child_amt, not the agent's endowment.",
    {"fertile_wealth": "child-amt"},
)


@fault("Trade", "trade.terms", seen="NK")
def low_price_inverted(original, *arguments):
    """At a price p below 1, one spice buys p sugar, not 1/p."""
    sugar, spice = original(*arguments)
    return 1 / sugar, spice


@fault("Trade", "trade.exchange", seen="NK")
def same_side_never_trades(original, one, other, *rest):
    """Two agents whose MRSs are on the same side of 1 do not trade."""
    able = trade.can_trade(one) and trade.can_trade(other)
    if able and (trade.mrs(one) - 1) * (trade.mrs(other) - 1) > 0:
        return None
    return original(one, other, *rest)


@fault("Trade", "trade.better_off", seen="NK")
def balance_over_welfare(original, before, after, *rest):
    """A side accepts if its MRS moves towards 1, or its welfare is no lower."""
    if not trade.can_trade(after):
        return False
    nearer = abs(log(trade.mrs(after))) < abs(log(trade.mrs(before)))
    return nearer or welfare(after) >= welfare(before)


@fault("Trade", "trade.terms")
def arithmetic_price(original, buyer, seller, *rest):
    """The price is the arithmetic mean of the MRSs."""
    price = float(trade.mrs(buyer) + trade.mrs(seller)) / 2
    return (1, price) if price >= 1 else (1 / price, 1)


@fault("Trade", "trade.exchange")
def two_exchanges_at_most(original, one, other, label, *rest):
    """A bargain stops after two exchanges."""
    return original(one, other, label, *rest) if label[-1] < 2 else None


@fault("Trade", "trade.exceeds")
def mrs_may_cross(original, more, less, label, matter, *rest):
    """An exchange goes ahead though it makes the MRSs cross."""
    return matter == ("uncrossed",) or original(more, less, label, matter, *rest)


@fault("Trade", "trade.exchange")
def seller_unpaid(original, *arguments):
    """A tenth of a spice is lost in each exchange."""
    traded = original(*arguments)
    return traded and (traded[0], traded[1].gains(0, -0.1))


@fault("Trade", "trade.bargain", seen="NK")
def stale_valuation(original, state, one, other, *rest):
    """The first price takes the partner's MRS to be 1."""
    first, second = state.agents[one], state.agents[other]
    if not (trade.can_trade(first) and trade.can_trade(second)):
        return state
    price = float(trade.mrs(first)) ** 0.5
    sugar, spice = (1, -price) if price > 1 else (-1 / price, 1)
    traded = first.gains(sugar, spice), second.gains(-sugar, -spice)
    pairs = zip((first, second), traded, strict=True)
    if all(trade.can_trade(new) and welfare(new) > welfare(old) for old, new in pairs):
        return original(state.with_agents(traded), one, other, *rest)
    return state


@fault("PayLoans", "credit.amt_due", seen="NK")
def interest_at_least_100_percent(original, loan, dialect):
    """The rate is the larger of the one that was set and 100%."""
    return original(loan, with_constants(dialect, rate=max(dialect.constants.rate, 1)))


@fault("PayLoans", "credit.amt_due")
def compound_interest(original, loan, dialect):
    """Interest is compounded."""
    return loan.principal * (1 + dialect.constants.rate) ** dialect.constants.duration


def _after_default(original, state, loan, means, dialect):
    """The state once the loan is paid, and the loan that it was rolled over into, if any."""
    after = original(state, loan, means, dialect)
    renewed = list(after.loans)
    for old in state.with_loans(ended=[loan]).loans:
        renewed.remove(old)
    return after, renewed


@fault("PayLoans", "credit.pay", seen="JK")
def rolls_over_half_its_wealth(original, state, loan, means, dialect):
    """On default, the new loan is half the borrower's remaining sugar."""
    after, renewed = _after_default(original, state, loan, means, dialect)
    half = after.agents[loan.borrower].sugar / 2
    return after.with_loans([replace(n, principal=half) for n in renewed if half > 0], renewed)


@fault("PayLoans", "credit.pay", seen="JK")
def default_takes_all(original, state, loan, means, dialect):
    """On default, the lender takes everything and forgives the rest."""
    paid = min(means, credit.amt_due(loan, dialect))
    return credit.transfer(state, loan.borrower, loan.lender, paid).with_loans(ended=[loan])


@fault("PayLoans", "credit.pay")
def exact_means_default(original, state, loan, means, dialect):
    """A borrower that holds exactly what it owes defaults."""
    exact = means == credit.amt_due(loan, dialect)
    return original(state, loan, means - 1e-9 * exact, dialect)


@fault("PayLoans", "credit.due_loans")
def paid_a_step_late(original, state, borrower, choices):
    """A loan is paid only once it is overdue."""
    return original(replace(state, step=state.step - 1), borrower, choices)


@fault("PayLoans", "credit.due_loans", seen="NK")
def due_loan_skipped(original, *arguments):
    """Loans are removed from a list while it is walked, so every second due one is missed."""
    return original(*arguments)[::2]


@fault("PayLoans", "credit.due_loans", base="spec")
def one_loan_a_step(original, *arguments):
    """A borrower pays only one loan in a step."""
    return original(*arguments)[:1]


@fault("MakeLoans", "credit.lend")
def due_a_step_late(original, state, lender, borrower, principal, dialect):
    """A loan falls due one step too late."""
    longer = with_constants(dialect, duration=dialect.constants.duration + 1)
    return original(state, lender, borrower, principal, longer)


@fault("MakeLoans", "credit.will_borrow")
def credit_unchecked(original, agent, owed, dialect):
    """A borrower's debts are not held against it."""
    return original(agent, 0, dialect)


@fault("MakeLoans", "credit.amt_avail")
def the_old_lend_all(original, agent, dialect):
    """An agent too old for children lends all its sugar, not half."""
    too_old = agent.age > credit.fertile_ages(agent, dialect)[-1]
    return agent.sugar if too_old else original(agent, dialect)


@fault("MakeLoans", "credit.lenders")
def one_lender_asked(original, *arguments):
    """A borrower asks only one neighbour."""
    return original(*arguments)[:1]


@fault("MakeLoans", "credit.amt_req", base="spec")
def borrows_one_more(original, agent, dialect):
    """A borrower asks for one more than it needs."""
    return original(agent, dialect) + 1


@fault("MakeLoans", "credit.amt_avail", seen="NK")
def the_poor_lend(original, agent, dialect):
    """An agent of fertile age that is too poor for a child lends half of what it has."""
    of_age = agent.age in credit.fertile_ages(agent, dialect)
    return original(agent, dialect) or (max(agent.sugar, 0) / 2 if of_age else 0)
