"""Welfare: how an agent ranks locations and bundles of goods."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import inf

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import View
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Position, Sugarscape

Score = int | float | Fraction
# A cell is as near as the nearest if this much of its distance is no greater.
_SLACK = {"euclidean-1%": 0.99, "none": 0}


def _power(agent: Agent) -> int:
    """The power of W by which `welfare` ranks."""
    total = agent.metabolism + agent.spice_metabolism
    return total if isinstance(total, int) and total <= 1000 else 1


def welfare(agent: Agent) -> Callable[[Quantity, Quantity], Score]:
    """The agent's Cobb-Douglas welfare from sugar and spice, up to an increasing transformation.

    W = sugar^(m1/(m1+m2)) × spice^(m2/(m1+m2)). With whole metabolisms we rank by W^(m1+m2),
    which takes no root, so whole holdings compare exactly. A debt counts as nothing.
    """
    m1, m2 = agent.metabolism, agent.spice_metabolism
    total = m1 + m2
    if isinstance(m1, int) and isinstance(m2, int) and total <= 1000:
        if total > 20:  # such powers of a float would overflow
            return lambda sugar, spice: (
                Fraction(max(sugar, 0)) ** m1 * Fraction(max(spice, 0)) ** m2
            )
        return lambda sugar, spice: (
            (sugar if sugar > 0 else 0) ** m1 * (spice if spice > 0 else 0) ** m2
        )
    return lambda sugar, spice: max(sugar, 0) ** (m1 / total) * max(spice, 0) ** (m2 / total)


def yields(good: Grid, state: Sugarscape, view: View, dialect: Dialect) -> list[Quantity]:
    """What each location offers of one good, discounted for pollution."""
    if "MovementPollution" in dialect.rules:
        return [good[at] / (1 + state.pollution.get(at, 0)) for at in view[0]]
    return good.at(view[0])


def welfares(agent: Agent, sugar: Iterable[Quantity], spice: Iterable[Quantity]) -> list[Score]:
    """The agent's welfare were it to gain each sugar with its spice. Many offers are alike."""
    worth, offers = welfare(agent), list(zip(sugar, spice))  # noqa: B905
    table = {offer: worth(agent.sugar + offer[0], agent.spice + offer[1]) for offer in set(offers)}
    return list(map(table.__getitem__, offers))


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
    scaled = most * _power(agent)
    least = most - (scaled // 10**9 if type(scaled) is int else scaled / 10**9)
    for score in set(worth) if least < most else ():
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
