"""Trade: neighbours swap sugar for spice for as long as both gain by it."""

from fractions import Fraction
from math import isqrt

from sugarscape_ref.choices import Choices, Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours, visible_agents
from sugarscape_ref.quantities import Quantity, root
from sugarscape_ref.rules.welfare import Score, welfare
from sugarscape_ref.state import Agent, AgentId, Sugarscape


def can_trade(agent: Agent) -> bool:
    """MRS is defined only for an agent that holds and needs both goods."""
    return (
        agent.sugar > 0 and agent.spice > 0 and agent.metabolism > 0 and agent.spice_metabolism > 0
    )


def mrs(agent: Agent) -> Fraction | float:
    """MRS: the spice that the agent would give for one sugar. Exact for whole amounts."""
    spice, sugar = agent.spice * agent.metabolism, agent.sugar * agent.spice_metabolism
    return (
        Fraction(spice, sugar)
        if isinstance(spice, int) and isinstance(sugar, int)
        else spice / sugar
    )


def bids(
    one: Agent, other: Agent, sugar: Quantity = 0, spice: Quantity = 0
) -> tuple[Quantity, Quantity]:
    """The two MRSs over a common denominator, were the first to buy `sugar` for `spice`."""
    return (
        (one.spice - spice) * one.metabolism * (other.sugar - sugar) * other.spice_metabolism,
        (other.spice + spice) * other.metabolism * (one.sugar + sugar) * one.spice_metabolism,
    )


def exceeds(
    more: Score, less: Score, label: Question, matter: Question, dialect: Dialect, choices: Choices
) -> bool:
    if more == less and dialect.trade_ties == "either":
        return choices.pick(label + matter, (False, True))
    return more > less


def nearest_units(
    larger: Quantity, smaller: Quantity, label: Question, dialect: Dialect, choices: Choices
) -> int:
    """trade_units=nearest: the whole number nearest to √(larger / smaller). A half goes up."""
    units = (isqrt(int(4 * larger // smaller)) + 1) // 2
    if dialect.trade_ties == "either" and (2 * units - 1) ** 2 * smaller == 4 * larger:
        return choices.pick((*label, "units"), (units, units - 1))
    return units


def terms(
    buyer: Agent, seller: Agent, label: Question, dialect: Dialect, choices: Choices
) -> tuple[Quantity, Quantity]:
    """The sugar and spice of one exchange at the price p, the geometric mean of the two MRSs.

    It is p spice for 1 sugar when p is at least 1, and otherwise 1 spice for 1/p sugar.
    p² is kept as the fraction `above / below`, so that whole amounts round down exactly.
    """
    above = buyer.spice * buyer.metabolism * seller.spice * seller.metabolism
    below = buyer.sugar * buyer.spice_metabolism * seller.sugar * seller.spice_metabolism
    larger, smaller = (above, below) if above >= below else (below, above)
    if dialect.trade_units == "real":
        units = root(larger / smaller)
    elif dialect.trade_units == "nearest":
        units = nearest_units(larger, smaller, label, dialect, choices)
    else:
        units = isqrt(int(larger // smaller))
        if units > 1 and dialect.trade_ties == "either" and units * units * smaller == larger:
            units = choices.pick((*label, "units"), (units, units - 1))
    return (1, units) if above >= below else (units, 1)


def straddle_parity(one: Agent, other: Agent) -> bool:
    """trade_across=true: one MRS is below 1, and the other is not."""
    below = [a.spice * a.metabolism < a.sugar * a.spice_metabolism for a in (one, other)]
    return below[0] != below[1]


def keeps_reserve(before: Agent, after: Agent) -> bool:
    """trade_reserve=true: of the good that it sold, the agent has enough left for one step."""
    if after.sugar < before.sugar:
        return after.sugar >= after.metabolism
    return after.spice >= after.spice_metabolism


def imbalance(agent: Agent) -> Score:
    """trade_gain=balance: how far the agent's MRS is from 1."""
    return max(mrs(agent) - 1, 1 - mrs(agent))


def accepts(
    before: Agent, after: Agent, label: Question, dialect: Dialect, choices: Choices
) -> bool:
    if dialect.trade_reserve and not keeps_reserve(before, after):
        return False
    if better_off(before, after, label, dialect, choices):
        return True
    if dialect.trade_gain == "welfare" or not can_trade(after):
        return False
    matter = ("balances", before.id)
    return exceeds(imbalance(before), imbalance(after), label, matter, dialect, choices)


def better_off(
    before: Agent, after: Agent, label: Question, dialect: Dialect, choices: Choices
) -> bool:
    now, then = welfare(after), welfare(before)
    return can_trade(after) and exceeds(now, then, label, ("gains", before.id), dialect, choices)


def exchange(
    one: Agent, other: Agent, label: Question, dialect: Dialect, choices: Choices
) -> tuple[Agent, Agent] | None:
    """The two after one exchange, or None unless both gain and their MRSs do not meet or cross."""
    bid, other_bid = bids(one, other)
    if bid == other_bid or not (can_trade(one) and can_trade(other)):
        return None
    if dialect.trade_across and not straddle_parity(one, other):
        return None
    buyer, seller = (one, other) if bid > other_bid else (other, one)
    sugar, spice = terms(buyer, seller, label, dialect, choices)
    bid, other_bid = bids(buyer, seller, sugar, spice)
    if not exceeds(bid, other_bid, label, ("uncrossed",), dialect, choices):
        return None
    bought = buyer.gains(sugar, -spice)
    if not accepts(buyer, bought, label, dialect, choices):
        return None
    sold = seller.gains(-sugar, spice)
    return (bought, sold) if accepts(seller, sold, label, dialect, choices) else None


def haggle(one: Agent, other: Agent, dialect: Dialect, choices: Choices) -> tuple[Agent, ...]:
    """Two agents exchange, at a price worked out afresh each time, until an exchange fails.

    The result is the buyer and the seller, or nobody if the first exchange failed.
    """
    traded: tuple[Agent, ...] = ()
    first, second, number = one, other, 0
    while again := exchange(first, second, ("Trade", one.id, other.id, number), dialect, choices):
        first, second = traded = again
        number += 1
    return traded


def bargain(
    state: Sugarscape, one: AgentId, other: AgentId, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """The state once two agents have haggled."""
    traded = haggle(state.agents[one], state.agents[other], dialect, choices)
    return state.with_agents(traded) if traded else state


def partners(state: Sugarscape, trader: AgentId, dialect: Dialect) -> list[AgentId]:
    agent = state.agents[trader]
    if dialect.partners == "in-sight":
        return visible_agents(state, agent.position, agent.vision, dialect)
    return neighbours(state, trader, dialect)


def barter(state: Sugarscape, trader: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Trade, in one agent's turn: it bargains once with each partner, in random order."""
    for other in choices.order(("Trade", "meets", trader), partners(state, trader, dialect)):
        state = bargain(state, trader, other, dialect, choices)
    return state


def trade(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Trade over the whole population: each pair of partners bargains once, in some order."""
    pairs = {(min(a, b), max(a, b)) for a in state.agents for b in partners(state, a, dialect)}
    for one, other in choices.order(("Trade", "pairs"), sorted(pairs)):
        state = bargain(state, one, other, dialect, choices)
    return state
