"""A graph of which events must precede which, with the demands that put each edge there."""

from collections import Counter, deque
from collections.abc import Container, Iterable
from itertools import chain
from typing import Any

from conformance.clauses.formula import Demand, Event, Orders


class Precedence:
    """An edge holds its demands or, until those are needed, just a bare order's reason."""

    def __init__(self, orders: Orders | None = None) -> None:
        self.later: dict[Event, dict[Event, Any]] = {} if orders is None else orders

    def _owners(self, first: Event, second: Event) -> list[Demand]:
        following = self.later.setdefault(first, {})
        owners = following.setdefault(second, [])
        if not isinstance(owners, list):
            owners = following[second] = [Demand(("<", first, second), owners)]
        return owners

    def add(self, first: Event, second: Event, demand: Demand) -> None:
        self._owners(first, second).append(demand)

    def remove(self, first: Event, second: Event, demand: Demand) -> None:
        owners = self._owners(first, second)
        owners.remove(demand)
        if not owners:
            del self.later[first][second]

    def has(self, first: Event, second: Event) -> bool:
        return second in self.later.get(first, ())

    def path(
        self, start: Event, end: Event, within: Container[Event] | None = None
    ) -> list[Demand]:
        """The demands along a shortest path of one edge or more; empty when there is none."""
        later, came_from, frontier = self.later, {}, deque([start])
        while frontier:
            event = frontier.popleft()
            for following in later.get(event, ()):
                if following in came_from or (within is not None and following not in within):
                    continue
                came_from[following] = event
                frontier.append(following)
                if following == end:
                    demands = [self._owners(event, end)[0]]
                    while event != start:
                        event, following = came_from[event], event
                        demands.append(self._owners(event, following)[0])
                    return demands[::-1]
        return []

    def waiting(self, events: Iterable[Event] = ()) -> dict[Event, int]:
        """How many events each of these, and each in the graph, directly waits for."""
        counts = dict.fromkeys(chain(events, self.later), 0)
        counts.update(Counter(chain.from_iterable(self.later.values())))
        return counts

    def order(self, events: Iterable[Event] = ()) -> tuple[list[Event], list[Event]]:
        """A topological order of all that has one, and the events in or behind a cycle."""
        later, counts = self.later, self.waiting(events)
        ordered, ready = [], [event for event, count in reversed(counts.items()) if not count]
        while ready:  # depth first, which keeps to one part of a large world at a time
            ordered.append(event := ready.pop())
            for following in later.get(event, ()):
                counts[following] = left = counts[following] - 1
                if not left:
                    ready.append(following)
        return ordered, [event for event, count in counts.items() if count]

    def cycles(self, most: int) -> list[list[Demand]]:
        """Short cycles with no event in common, up to `most` of them."""
        tangled = self.order()[1]
        earlier: dict[Event, list[Event]] = {event: [] for event in tangled}
        for event in tangled:
            for following in self.later.get(event, ()):
                earlier[following].append(event)
        cycles: list[list[Demand]] = []
        unvisited = dict.fromkeys(tangled)
        while unvisited and len(cycles) < most:
            # Every tangled event waits for another, so walking backwards finds a cycle, or a
            # region that an earlier walk has covered.
            walk = {unvisited.popitem()[0]: None}
            while (event := earlier[next(reversed(walk))][0]) in unvisited:
                del unvisited[event]
                walk[event] = None
            if event in walk:
                loop = list(walk)[list(walk).index(event) :]
                cycles.append(min((self.path(at, at, earlier) for at in loop[:20]), key=len))
        return list({frozenset(map(id, cycle)): cycle for cycle in cycles}.values())
