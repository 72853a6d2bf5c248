"""Welfare: how an agent ranks locations and bundles of goods."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import inf
from operator import pos
from typing import Any

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import View
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Position, Sugarscape

Score = int | float | Fraction
# A cell is as near as the nearest if this much of its distance is no greater.
_SLACK = {"euclidean-1%": 0.99, "none": 0}
# Past this power, holdings are raised as fractions.
_FLOATS_OVERFLOW = 20


def exponents(agent: Agent) -> tuple[Quantity, Quantity]:
    """Cobb-Douglas welfare is W = sugar^(m1/(m1+m2)) × spice^(m2/(m1+m2)).

    With whole metabolisms we rank by W^(m1+m2), which takes no root, so whole holdings compare
    exactly.
    """
    m1, m2 = agent.metabolism, agent.spice_metabolism
    total = m1 + m2
    return (m1, m2) if isinstance(total, int) and total <= 1000 else (m1 / total, m2 / total)


def welfare(agent: Agent) -> Score:
    """The agent's welfare, up to an increasing transformation. A debt counts as nothing."""
    m1, m2 = exponents(agent)
    sugar: Score = agent.sugar if agent.sugar > 0 else 0
    spice: Score = agent.spice if agent.spice > 0 else 0
    if m1 + m2 > _FLOATS_OVERFLOW:
        sugar, spice = Fraction(sugar), Fraction(spice)
    return sugar**m1 * spice**m2


def yields(good: Grid, state: Sugarscape, view: View, dialect: Dialect) -> Sequence[Quantity]:
    """What each location offers of one good, discounted for pollution."""
    if "MovementPollution" in dialect.rules:
        levels = zip(view[0], good.at(view[0]), strict=True)
        return [level / (1 + state.pollution.get(at, 0)) for at, level in levels]
    return good.at(view[0])


def welfares(agent: Agent, sugar: Sequence[Quantity], spice: Sequence[Quantity]) -> list[Score]:
    """The agent's welfare were it to gain each sugar with its spice. Many amounts are alike."""
    m1, m2 = exponents(agent)
    kind: Any = Fraction if m1 + m2 > _FLOATS_OVERFLOW else pos
    from_sugar, from_spice = {}, {}
    for gain in set(sugar):
        from_sugar[gain] = kind(held if (held := agent.sugar + gain) > 0 else 0) ** m1
    for gain in set(spice):
        from_spice[gain] = kind(held if (held := agent.spice + gain) > 0 else 0) ** m2
    return [from_sugar[one] * from_spice[other] for one, other in zip(sugar, spice)]  # noqa: B905


def scores(state: Sugarscape, agent: Agent, view: View, dialect: Dialect) -> Sequence[Score]:
    """What each location is worth to the agent, once the cost of moving is paid."""
    sugar = yields(state.sugar, state, view, dialect)
    if cost := dialect.constants.move_cost:
        sugar = [amount - cost * far for amount, far in zip(sugar, view[1], strict=True)]
    if dialect.spice:
        return welfares(agent, sugar, yields(state.spice, state, view, dialect))
    return sugar


def levelled(worth: Sequence[Score], most: Score, agent: Agent) -> Sequence[Score]:
    """The welfares, with any that is within one part in 10⁹ of `most` raised to it."""
    m1, m2 = exponents(agent)
    scaled = most * (m1 + m2) if type(m1) is int else most
    least = most - (scaled // 10**9 if type(scaled) is int else scaled / 10**9)
    for score in worth if least < most else ():
        if least <= score < most:
            return [most if least <= score < most else score for score in worth]
    return worth


def nearest_best(
    view: View, worth: Iterable[Score], is_open: Callable[[Position], bool], dialect: Dialect
) -> list[Position]:
    """The nearest of the open locations that are worth most. `view` runs from near to far."""
    (locations, distances), slack = view, _SLACK.get(dialect.nearness, 1)
    best: list[Position] = []
    most: Score = -inf
    as_near = 0.0
    for at, score in enumerate(worth):
        if score < most:
            continue
        if score > most:
            if is_open(locations[at]):
                best, most, as_near = [locations[at]], score, distances[at]
        elif distances[at] * slack <= as_near and is_open(locations[at]):
            best.append(locations[at])
    return best
