"""Trade: neighbours swap sugar for spice for as long as both gain by it."""

from fractions import Fraction
from itertools import count
from math import floor, isqrt, sqrt

from sugarscape_ref.choices import Choices, Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours, visible_agents
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.rules.welfare import Score, welfare
from sugarscape_ref.state import Agent, AgentId, Sugarscape


def can_trade(agent: Agent) -> bool:
    """MRS is defined only for an agent that holds and needs both goods."""
    return min(agent.sugar, agent.spice, agent.metabolism, agent.spice_metabolism) > 0


def mrs(agent: Agent) -> Fraction | float:
    """MRS: the spice that the agent would give for one sugar. Exact for whole amounts."""
    spice, sugar = agent.spice * agent.metabolism, agent.sugar * agent.spice_metabolism
    return (
        Fraction(spice, sugar)
        if isinstance(spice, int) and isinstance(sugar, int)
        else spice / sugar
    )


def exceeds(
    more: Score, less: Score, question: Question, dialect: Dialect, choices: Choices
) -> bool:
    if more == less and dialect.trade_ties == "either":
        return choices.pick(question, (False, True))
    return more > less


def terms(
    buyer: Agent, seller: Agent, label: Question, dialect: Dialect, choices: Choices
) -> tuple[Quantity, Quantity]:
    """The sugar and spice of one exchange at the price p, the geometric mean of the two MRSs.

    It is p spice for 1 sugar when p is at least 1, and otherwise 1 spice for 1/p sugar.
    """
    price_squared = mrs(buyer) * mrs(seller)
    squared = max(price_squared, 1 / price_squared)
    units = isqrt(floor(squared)) if dialect.trade_units == "whole" else tidy(sqrt(squared))
    if (
        dialect.trade_units == "whole"
        and dialect.trade_ties == "either"
        and 1 < units**2 == squared
    ):
        units = choices.pick((*label, "units"), (units, units - 1))
    return (1, units) if price_squared >= 1 else (units, 1)


def exchange(
    one: Agent, other: Agent, label: Question, dialect: Dialect, choices: Choices
) -> tuple[Agent, Agent] | None:
    """The two after one exchange, or None unless both gain and their MRSs do not meet or cross."""
    if not (can_trade(one) and can_trade(other)) or mrs(one) == mrs(other):
        return None
    buyer, seller = (one, other) if mrs(one) > mrs(other) else (other, one)
    sugar, spice = terms(buyer, seller, label, dialect, choices)
    bought, sold = buyer.gains(sugar, -spice), seller.gains(-sugar, spice)

    def better_off(before: Agent, after: Agent) -> bool:
        worth = welfare(before)
        gain = worth(after.sugar, after.spice), worth(before.sugar, before.spice)
        return can_trade(after) and exceeds(*gain, (*label, "gains", before.id), dialect, choices)

    if not (better_off(buyer, bought) and better_off(seller, sold)):
        return None
    if not exceeds(mrs(bought), mrs(sold), (*label, "uncrossed"), dialect, choices):
        return None
    return bought, sold


def bargain(
    state: Sugarscape, one: AgentId, other: AgentId, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """Two agents exchange, at a price worked out afresh each time, until an exchange fails."""
    pair = state.agents[one], state.agents[other]
    for number in count():
        traded = exchange(*pair, ("Trade", one, other, number), dialect, choices)
        if traded is None:
            break
        pair = traded
    return state.with_agents(pair)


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
