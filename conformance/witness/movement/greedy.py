"""Meets demands one at a time, never going back on an earlier one. This settles nearly all."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from conformance.clauses.movement.formula import Demand, Edge, Formula, Problem, Unknown, atoms
from conformance.witness.movement.precedence import Precedence

_DEEPEST = 12
_EFFORT = 2000
_TRIES_PER_UNIT = 500
_TRIES_PER_DEMAND = 200


class OverBudget(Exception):  # noqa: N818
    """The search has used its budget without an answer."""


class Greedy:
    """A partial solution: values for some unknowns, and the edges that support each met demand."""

    def __init__(self, problem: Problem, graph: Precedence, budget: int) -> None:
        self.problem, self.graph = problem, graph
        size = len(problem.demands) + len(problem.domains)
        self.allowance = _TRIES_PER_UNIT * budget + _TRIES_PER_DEMAND * size
        self.values: dict[Unknown, Hashable] = {}
        self.support: dict[Demand, list[Edge]] = {}
        self._ruled_out: dict[Unknown, set[Hashable]] = {}
        self._implied: dict[tuple[Unknown, Hashable], list[Demand]] = {}
        self._readers: dict[Unknown, dict[Demand, None]] = {}
        self._trail: list[tuple[Any, ...]] = []
        self._effort = 0

    def allow(self, budget: int) -> None:
        """Add to the work that may be done."""
        self.allowance += _TRIES_PER_UNIT * budget

    def implied(self, unknown: Unknown, value: Hashable) -> list[Demand]:
        guard = unknown, value
        if guard not in self._implied:
            demands = self.problem.implied(unknown, value)
            self._implied[guard] = [Demand(d.formula, d.reason, guard) for d in demands]
        return self._implied[guard]

    def meet(self, demand: Demand) -> bool:
        """Extend the solution so that the demand holds, or leave it as it was."""
        self._trail, self._effort = [], _EFFORT
        return self._meet(demand, 0) or self._undo(0)

    def choose(self, unknown: Unknown) -> bool:
        """Give the unknown its first value whose demands can be met."""
        for value in self.problem.domains[unknown]:
            self._trail, self._effort = [], _EFFORT
            if self._assign(unknown, value, 0) or self._undo(0):
                return True
        return False

    def fallback(self, unknown: Unknown) -> Hashable:
        """A value on whose exclusion no met demand relies."""
        barred = self._ruled_out.get(unknown, ())
        return next(value for value in self.problem.domains[unknown] if value not in barred)

    def in_force(self, demand: Demand) -> bool:
        return demand.guard is None or self.values[demand.guard[0]] == demand.guard[1]

    def is_open(self, demand: Demand) -> bool:
        """Has it yet to be met?"""
        return demand not in self.support and self.in_force(demand)

    def index(self, demands: Iterable[Demand]) -> None:
        """Note which unknowns these demands read, as `revalue` needs."""
        for demand in demands:
            for symbol, subject, _ in atoms(demand.formula):
                if symbol != "<":
                    self._readers.setdefault(subject, {})[demand] = None

    def revalue(self, unknown: Unknown, value: Hashable) -> dict[Demand, None]:
        """Change a value, and return the demands that must be retracted and met afresh."""
        former, self.values[unknown] = self.values[unknown], value
        self.index(self.implied(unknown, value))
        implied = self.implied(unknown, former) + self.implied(unknown, value)
        return self._readers.get(unknown, {}) | dict.fromkeys(implied)

    def retract(self, demand: Demand) -> None:
        for first, second in self.support.pop(demand, ()):
            self.graph.remove(first, second, demand)

    def _undo(self, mark: int) -> bool:
        while len(self._trail) > mark:
            kind, subject, detail = self._trail.pop()
            if kind == "<":
                self.graph.remove(*self.support[subject].pop(), subject)
            elif kind == "=":
                del self.values[subject]
            elif kind == "≠":
                self._ruled_out[subject].remove(detail)
            else:
                del self.support[subject]
        return False

    def _meet(self, demand: Demand, depth: int) -> bool:
        self.support[demand] = []
        self._trail.append(("met", demand, None))
        return self._satisfy(demand.formula, demand, depth)

    def _assign(self, unknown: Unknown, value: Hashable, depth: int) -> bool:
        if unknown in self.values:
            return self.values[unknown] == value
        if depth > _DEEPEST or value in self._ruled_out.get(unknown, ()):
            return False
        if value not in self.problem.domains[unknown]:
            return False
        self.values[unknown] = value
        self._trail.append(("=", unknown, None))
        return all(self._meet(demand, depth + 1) for demand in self.implied(unknown, value))

    def _rule_out(self, unknown: Unknown, value: Hashable) -> bool:
        if unknown in self.values:
            return self.values[unknown] != value
        barred, domain = self._ruled_out.setdefault(unknown, set()), self.problem.domains[unknown]
        if value in domain and value not in barred:
            barred.add(value)
            self._trail.append(("≠", unknown, value))
        return len(barred) < len(domain)

    def _cost(self, formula: tuple[Any, ...]) -> float:
        """How much meeting this would commit us to. An order is a lighter promise than a value."""
        symbol = formula[0]
        if symbol == "<":
            _, first, second = formula
            return (
                0 if self.graph.has(first, second) else 1 + 0.4 * self.graph.strain(first, second)
            )
        if symbol in "=≠":
            return 0 if formula[1] in self.values else 2 if symbol == "≠" else 4
        costs = map(self._cost, formula[1])
        return sum(costs) if symbol == "&" else min(costs)

    def _satisfy(self, formula: Formula, demand: Demand, depth: int) -> bool:
        if isinstance(formula, bool):
            return formula
        self._effort -= 1
        self.allowance -= 1
        if self.allowance < 0:
            raise OverBudget
        symbol = formula[0]
        if symbol == "<":
            _, first, second = formula
            if not self.graph.has(first, second) and self.graph.path(second, first):
                return False
            self.graph.add(first, second, demand)
            self.support[demand].append((first, second))
            self._trail.append(("<", demand, None))
            return True
        if symbol == "=":
            return self._effort > 0 and self._assign(formula[1], formula[2], depth)
        if symbol == "≠":
            return self._rule_out(formula[1], formula[2])
        parts: Sequence[tuple[Any, ...]] = formula[1]
        if symbol == "&":
            return all(self._satisfy(part, demand, depth) for part in parts)
        mark, ways = len(self._trail), sorted(parts, key=self._cost)
        return any(self._satisfy(part, demand, depth) or self._undo(mark) for part in ways)
