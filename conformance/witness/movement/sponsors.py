"""Orders a sweep so that each newcomer arrives in the very turn of an agent that dies."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from conformance.clauses.movement.formula import Event
from conformance.witness.movement.precedence import Precedence
from sugarscape_ref.state import AgentId, Position

_LOOK_AHEAD = 50


class Interleaving:
    """A topological sort that takes deaths and arrivals in pairs.

    It is greedy. Agents that others wait for go first, and the rest are kept as partners for them.
    `barred` gives the cell, if any, on which each dying agent's own replacement may not arrive.
    """

    def __init__(
        self,
        graph: Precedence,
        agents: Iterable[AgentId],
        barred: Mapping[AgentId, Position | None],
        newcomers: Mapping[AgentId, Position],
    ) -> None:
        self._graph, self._barred, self._newcomers = graph, barred, newcomers
        self._waiting = graph.waiting(chain(agents, newcomers))
        self._ready: dict[tuple[str, bool], dict[AgentId, None]] = {
            (kind, awaited): {} for kind in ("dying", "new") for awaited in (True, False)
        }
        self._paired = {*barred, *newcomers}
        self.order: list[AgentId] = []
        self.replacements: dict[AgentId, AgentId] = {}
        self._release([event for event, count in self._waiting.items() if not count])

    def _pool(self, event: Event) -> dict[AgentId, None]:
        kind = "dying" if event in self._barred else "new"
        return self._ready[kind, bool(self._graph.later.get(event))]

    def _release(self, events: list[Any]) -> None:
        """Take these turns, and any that they free, leaving deaths and arrivals in their pools.

        A freed turn comes next, which keeps the replay in one part of a large world at a time.
        """
        later, waiting, paired = self._graph.later, self._waiting, self._paired
        events.reverse()
        while events:
            if (event := events.pop()) in paired:
                self._pool(event)[event] = None
                continue
            self.order.append(event)
            for following in later.get(event, ()):
                waiting[following] = left = waiting[following] - 1
                if not left:
                    events.append(following)

    def _freed(self, pair: tuple[AgentId, AgentId]) -> list[Event]:
        freed = []
        for event in pair:
            self._pool(event).pop(event, None)
            for following in self._graph.later.get(event, ()):
                self._waiting[following] -= 1
                if not self._waiting[following] and following not in pair:
                    freed.append(following)
        return freed

    def _available(self, kind: str) -> list[AgentId]:
        return list(islice(chain(self._ready[kind, True], self._ready[kind, False]), _LOOK_AHEAD))

    def _pairs(self) -> Iterator[tuple[AgentId, AgentId]]:
        dying, waiting = self._available("dying"), self._available("new")
        for dead in dying:  # first, those who make room for their own replacement
            for event in self._graph.later.get(dead, ()):
                if (
                    isinstance(event, int)
                    and event in self._newcomers
                    and self._waiting[event] == 1
                ):
                    yield dead, event
        yield from ((dead, newcomer) for dead in dying for newcomer in waiting)

    def complete(self) -> bool:
        """Whether every turn found its place."""
        while True:
            pair = next(
                (p for p in self._pairs() if self._barred[p[0]] != self._newcomers[p[1]]), None
            )
            if pair is None:
                return len(self.order) + len(self.replacements) == len(self._waiting)
            self.order.append(pair[0])
            self.replacements[pair[0]] = pair[1]
            self._release(self._freed(pair))


def likely_sponsors(
    graph: Precedence, dying: Sequence[AgentId], newcomers: Sequence[AgentId], spread: int
) -> dict[AgentId, list[AgentId]]:
    """For each newcomer, the deaths that come about as early as it does, nearest first."""
    depth: dict[Event, int] = {}
    for event in graph.order(chain(dying, newcomers))[0]:
        following = depth.setdefault(event, 0) + 1
        for later in graph.later.get(event, ()):
            depth[later] = max(depth.get(later, 0), following)
    deaths = sorted(dying, key=depth.__getitem__)
    shifts = sorted(range(-spread, spread + 1), key=abs)
    return {
        newcomer: [deaths[at + shift] for shift in shifts if 0 <= at + shift < len(deaths)]
        for at, newcomer in enumerate(sorted(newcomers, key=depth.__getitem__))
    }
