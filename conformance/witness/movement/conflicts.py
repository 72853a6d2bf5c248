"""Settles, exactly, the few demands that the greedy pass could not meet.

A knot starts as one unmet demand. z3 meets the knot; whatever its answer upsets elsewhere is met
again greedily or joins the knot. The knot only grows, so this ends, either with everything met or
with demands that contradict each other. z3 never sees more of a step than it has to.
"""

from collections.abc import Hashable, Mapping

from conformance.clauses.movement.formula import Demand, Edge, Event, Formula, Unknown
from conformance.witness.movement.greedy import Greedy
from conformance.witness.movement.smt import Session


def _support(
    formula: Formula, values: Mapping[Unknown, Hashable], times: Mapping[Event, float]
) -> list[Edge] | None:
    """Edges enough to keep the formula true, or None if it is false in this model."""
    if isinstance(formula, bool):
        return [] if formula else None
    symbol = formula[0]
    if symbol == "<":
        return [formula[1:]] if times[formula[1]] < times[formula[2]] else None
    if symbol in "=≠":
        return [] if (values[formula[1]] == formula[2]) == (symbol == "=") else None
    found = []
    for part in formula[1]:
        if (edges := _support(part, values, times)) is not None:
            found.append(edges)
        elif symbol == "&":
            return None
    if symbol == "&":
        return [edge for edges in found for edge in edges]
    return min(found, key=len, default=None)


class Repair:
    """`greedy` must already hold a value for every unknown, and an index of its demands."""

    def __init__(self, greedy: Greedy, unmet: list[Demand], budget: int) -> None:
        self._greedy, self._budget = greedy, budget
        self._session = Session(greedy.problem.domains)
        self._unmet = dict.fromkeys(unmet)

    def conflict(self) -> list[Demand]:
        """Demands that contradict each other; none once `greedy` holds a whole solution."""
        while self._unmet:
            demand = next(iter(self._unmet))
            del self._unmet[demand]
            if not self._greedy.is_open(demand):
                continue
            if not self._greedy.meet(demand) and (conflict := self._untie(demand)):
                return conflict
        return []

    def _untie(self, first: Demand) -> list[Demand]:
        session, joining = self._session, [first]
        session.restart(self._budget)
        while joining:
            session.add(joining)
            if conflict := session.conflict(self._greedy.values):
                return conflict
            joining = self._adopt(*session.model())
        return []

    def _adopt(
        self, values: Mapping[Unknown, Hashable], times: Mapping[Event, float]
    ) -> list[Demand]:
        """Put a model of the knot into the solution, and return the demands that oppose it."""
        greedy, graph, knot = self._greedy, self._greedy.graph, self._session.demands
        upset: dict[Demand, None] = {}
        for unknown, value in values.items():
            if greedy.values[unknown] != value:
                upset |= greedy.revalue(unknown, value)
        for demand in (*knot, *upset):
            greedy.retract(demand)

        against: dict[Demand, None] = {}
        for demand in filter(self._greedy.in_force, knot):
            edges = _support(demand.formula, values, times)
            assert edges is not None, "z3's model meets every demand that it was given"
            greedy.support[demand] = []
            for first, second in edges:
                while not graph.has(first, second) and (back := graph.path(second, first)):
                    # The knot's own edges follow one timeline, so some on this path are not its.
                    for other in dict.fromkeys(back):
                        if other not in knot:
                            against[other] = None
                            self._release(other)
                graph.add(first, second, demand)
                greedy.support[demand].append((first, second))
        for demand in filter(self._greedy.in_force, upset):
            if demand not in knot and demand not in self._unmet and not greedy.meet(demand):
                against[demand] = None
        return list(against)

    def _release(self, demand: Demand) -> None:
        formula = demand.formula
        if demand in self._greedy.support:
            self._greedy.retract(demand)
        elif not isinstance(formula, bool):  # a bare edge, which went straight into the graph
            self._greedy.graph.remove(formula[1], formula[2], demand)
