"""A graph of which events must precede which, with the demands that put each edge there."""

from collections import Counter, deque
from collections.abc import Container, Iterable
from heapq import heappop, heappush
from itertools import chain, count
from typing import Any

from conformance.clauses.movement.formula import Demand, Event, Orders

# Room between levels, so that lifting one event seldom lifts those after it.
_GAP = 8


class Precedence:
    """An edge holds its demands or, until those are needed, just a bare order's reason."""

    def __init__(self, orders: Orders | None = None) -> None:
        self.later: dict[Event, dict[Event, Any]] = {} if orders is None else orders
        self._levels: dict[Event, int] | None = None

    def _owners(self, first: Event, second: Event) -> list[Demand]:
        following = self.later.setdefault(first, {})
        owners = following.setdefault(second, [])
        if not isinstance(owners, list):
            owners = following[second] = [Demand(("<", first, second), owners)]
        return owners

    def add(self, first: Event, second: Event, demand: Demand) -> None:
        self._owners(first, second).append(demand)
        if self._levels is not None:
            self._lift(self._levels, first, second)

    def keep_levels(self) -> None:
        """From now on, give each event a level above all that precede it, for as long as there is
        no cycle. A path only climbs, so the search for one stays local however large the graph.
        """
        ordered, tangled = self.order()
        levels = dict.fromkeys(ordered, 0)
        for event in ordered:
            above = levels[event] + _GAP
            for following in self.later.get(event, ()):
                levels[following] = max(levels[following], above)
        self._levels = None if tangled else levels

    def _lift(self, levels: dict[Event, int], first: Event, second: Event) -> None:
        if levels.setdefault(second, 0) > levels.setdefault(first, 0):
            return
        order = count()
        lifted = [(levels[second], next(order), second)]
        levels[second] = levels[first] + _GAP
        while lifted:
            floor = levels[event := heappop(lifted)[2]]
            for following in self.later.get(event, ()):
                if levels[following] <= floor:
                    if following == first:
                        self._levels = None
                        return
                    heappush(lifted, (levels[following], next(order), following))
                    levels[following] = floor + 1

    def strain(self, first: Event, second: Event) -> float:
        """From -1 to 1: how far the levels are from having this order already."""
        if self._levels is None:
            return 0
        excess = self._levels.get(first, 0) - self._levels.get(second, 0)
        return excess / (abs(excess) + _GAP)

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
        levels = self._levels
        top = levels.get(end, 0) if levels else 0
        while frontier:
            event = frontier.popleft()
            if levels and levels.get(event, 0) >= top:
                continue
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
