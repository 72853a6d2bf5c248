"""Makes room for an unmet demand by ejecting the few in its way, which are then met otherwise.

Where agents must move and the lattice is nearly full, either/or demands tie the whole step into one
knot, on which z3 takes minutes. This walk seldom fails there, and proves nothing when it does.
"""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from random import Random
from typing import NamedTuple

from conformance.clauses.movement.formula import Demand, Edge, Unknown, atoms, ways
from conformance.witness.movement.greedy import Greedy

_MOVES_PER_DEMAND = 10
_HOPELESS = 100
_MOST_TRIED = 8
# Values are changed only for a demand that has been unmet so often.
_STUBBORN = 3
_NOISE = 4


class _Part(NamedTuple):
    """Some of a solution: values, and the edges that support demands. An unmet demand has None."""

    values: dict[Unknown, Hashable]
    support: dict[Demand, list[Edge] | None]


_Move = tuple[list[Demand], _Part]


class Ejection:
    """`greedy` must already hold a value for every unknown, and an index of its demands."""

    def __init__(self, greedy: Greedy, unmet: list[Demand]) -> None:
        self._greedy, self._graph, self._unmet = greedy, greedy.graph, deque(unmet)
        self._trouble: Counter[Demand] = Counter()
        self._chance = Random(0).random
        self._former = _Part({}, {})

    def remaining(self) -> list[Demand]:
        """The demands that are still unmet when the walk ends."""
        greedy, unmet, stuck = self._greedy, self._unmet, []
        moves = _MOVES_PER_DEMAND * (len(unmet) + 2)
        reserve = greedy.allowance // 2  # so that z3 still has its turn
        while unmet and moves and greedy.allowance > reserve:
            if not greedy.is_open(demand := unmet.popleft()) or greedy.meet(demand):
                continue
            moves -= 1
            if moved := self._best_move(demand):
                unmet += moved[0]
                self._adopt(moved[1])
            else:
                stuck.append(demand)
        return list(filter(greedy.is_open, dict.fromkeys([*stuck, *unmet])))

    def _best_move(self, demand: Demand) -> _Move | None:
        if (trouble := self._trouble[demand]) == _HOPELESS:
            return None
        options = ways(demand.formula, self._greedy.values, _MOST_TRIED)
        tried = self._tried(partial(self._reorder, demand, way) for way in options)
        if not tried or trouble >= _STUBBORN:
            tried += self._tried(partial(self._revalue, *new) for new in self._escapes(demand))
        self._trouble[demand] += 1
        return min(tried, key=lambda move: self._price(move[0]), default=None)

    def _price(self, upset: list[Demand]) -> float:
        """A demand that has given trouble costs more to upset, so the walk does not go round."""
        return sum(1 + self._trouble[demand] for demand in upset) + _NOISE * self._chance()

    def _tried(self, moves: Iterable[Callable[[], list[Demand] | None]]) -> list[_Move]:
        """What each possible move leaves unmet, and what it changes. Each is then undone."""
        greedy, tried = self._greedy, []
        for move in moves:
            self._former = former = _Part({}, {})
            if (upset := move()) is not None:
                values = {unknown: greedy.values[unknown] for unknown in former.values}
                support = {demand: greedy.support.get(demand) for demand in former.support}
                tried.append((upset, _Part(values, support)))
            self._adopt(former)
        return tried

    def _adopt(self, part: _Part) -> None:
        self._greedy.values.update(part.values)
        for demand in part.support:  # all first, so that the graph never has a cycle
            self._greedy.retract(demand)
        for demand, edges in part.support.items():
            if edges is not None:
                self._greedy.support[demand] = edges
                for first, second in edges:
                    self._graph.add(first, second, demand)

    def _retract(self, demand: Demand) -> None:
        self._former.support.setdefault(demand, self._greedy.support.get(demand))
        self._greedy.retract(demand)

    def _reluctance(self, demand: Demand) -> float:
        rigid = len(ways(demand.formula, self._greedy.values, 2)) < 2
        return self._price([demand]) + _STUBBORN * rigid

    def _reorder(self, demand: Demand, way: list[Edge]) -> list[Demand] | None:
        """Meet the demand in this way, ejecting one demand from each cycle that would close."""
        graph, support = self._graph, self._greedy.support
        ejected: list[Demand] = []
        self._retract(demand)
        support[demand] = []
        for first, second in way:
            while not graph.has(first, second) and (back := graph.path(second, first)):
                movable = [other for other in back if other is not demand and other in support]
                if not movable:
                    return None
                ejected.append(min(movable, key=self._reluctance))
                self._retract(ejected[-1])
            graph.add(first, second, demand)
            support[demand].append((first, second))
        return [other for other in ejected if not self._greedy.meet(other)]

    def _escapes(self, demand: Demand) -> list[tuple[Unknown, Hashable]]:
        """Some changes of one value that may meet the demand, or lift it."""
        values, domains = self._greedy.values, self._greedy.problem.domains
        lifted = [("≠", *demand.guard)] if demand.guard else []
        changes: dict[tuple[Unknown, Hashable], None] = {}
        for symbol, unknown, value in (*atoms(demand.formula), *lifted):
            if symbol == "=" and values[unknown] != value and value in domains[unknown]:
                changes[unknown, value] = None
            elif symbol == "≠" and values[unknown] == value:
                changes |= {(unknown, other): None for other in domains[unknown] if other != value}
        return sorted(changes, key=lambda _: self._chance())[:_MOST_TRIED]

    def _revalue(self, unknown: Unknown, value: Hashable) -> list[Demand]:
        greedy = self._greedy
        self._former.values[unknown] = greedy.values[unknown]
        upset = greedy.revalue(unknown, value)
        for demand in upset:
            self._retract(demand)
        return [demand for demand in upset if greedy.in_force(demand) and not greedy.meet(demand)]
