"""Welfare: how an agent ranks locations and bundles of goods."""

from collections.abc import Callable, Mapping
from fractions import Fraction

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position, Sugarscape

Score = int | float | Fraction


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


def scores(
    state: Sugarscape, agent: Agent, distances: Mapping[Position, float], dialect: Dialect
) -> dict[Position, Score]:
    """What each location is worth: its yield, discounted for pollution, less the cost of moving."""
    polluted, cost = "MovementPollution" in dialect.rules, dialect.constants.move_cost

    def yields(good: Mapping[Position, Quantity]) -> dict[Position, Quantity]:
        if polluted:
            return {at: good[at] / (1 + state.pollution.get(at, 0)) for at in distances}
        return {at: good[at] for at in distances}

    sugar = yields(state.sugar)
    if cost:
        sugar = {at: amount - cost * distances[at] for at, amount in sugar.items()}
    if not dialect.spice:
        return dict(sugar)
    spice, worth = yields(state.spice), welfare(agent)
    return {at: worth(agent.sugar + sugar[at], agent.spice + spice[at]) for at in distances}


def nearest_best(
    worth: Mapping[Position, Score], distances: Mapping[Position, float], dialect: Dialect
) -> list[Position]:
    """The nearest of the locations that are worth most."""
    most = max(worth.values())
    best = [location for location, score in worth.items() if score == most]
    if len(best) == 1 or dialect.nearness == "none":
        return best
    least = min(distances[location] for location in best)
    slack = 0.99 if dialect.nearness == "euclidean-1%" else 1
    return [location for location in best if distances[location] * slack <= least]
