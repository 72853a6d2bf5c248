"""Finds the either/or demands that have only one way left, so that they can be met first."""

from conformance.clauses.formula import Demand, Event
from conformance.witness.precedence import Precedence

# Each event keeps a bit for every other, so memory grows as the square of this.
_MOST_EVENTS = 20_000


def forced_demands(graph: Precedence, demands: list[Demand]) -> list[Demand]:
    """In the order in which the graph, and then each other, force them."""
    if len(graph.later) > _MOST_EVENTS:
        return []
    known = Precedence()
    known.later = {event: {later: [] for later in graph.later[event]} for event in graph.later}
    choices = {
        demand: formula[1]
        for demand in demands
        if not isinstance(formula := demand.formula, bool)
        and formula[0] == "|"
        and all(part[0] == "<" for part in formula[1])
    }
    forced: list[Demand] = []
    while choices:
        order, tangled = known.order()
        if tangled or len(order) > _MOST_EVENTS:
            break
        bit = {event: 1 << at for at, event in enumerate(order)}
        follows: dict[Event, int] = {}
        for event in reversed(order):
            follows[event] = 0
            for later in known.later.get(event, ()):
                follows[event] |= follows[later] | bit[later]
        count = len(forced)
        for demand, ways in list(choices.items()):
            left = [way for way in ways if not follows.get(way[2], 0) & bit.get(way[1], 0)]
            if len(left) == 1:
                known.add(left[0][1], left[0][2], demand)
                forced.append(demand)
                del choices[demand]
        if len(forced) == count:
            break
    return forced
