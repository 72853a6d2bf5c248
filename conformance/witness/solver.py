"""Solves a Problem: a precedence graph first, a greedy pass next, and z3 for what remains."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from conformance.clauses.formula import Demand, Problem, Unknown
from conformance.witness.greedy import Greedy, OverBudget
from conformance.witness.precedence import Precedence
from conformance.witness.propagation import forced_demands

OVER_BUDGET = "the solver used up its budget: raise --budget, or log the order of turns"
_MOST_CYCLES = 20
_FEW = 10
_SMALL = 60
_ATTEMPTS = 12


@dataclass
class Answer:
    """When `solved`, any topological order of `graph` meets every demand under `values`.

    Each conflict is a set of demands that cannot all hold. An answer that is not solved and has no
    conflict means that the budget ran out.
    """

    solved: bool = False
    values: Mapping[Unknown, Hashable] = field(default_factory=dict)
    graph: Precedence = field(default_factory=Precedence)
    conflicts: list[list[Demand]] = field(default_factory=list)


def _difficulty(demand: Demand) -> int:
    formula = demand.formula
    return len(formula[1]) if not isinstance(formula, bool) and formula[0] == "|" else 0


def _greedily(greedy: Greedy, demands: list[Demand], first: list[Demand]) -> list[Demand]:
    """Give every unknown a value, and return the demands that are not met."""
    for guard in filter(None, (demand.guard for demand in first)):
        greedy.choose(guard[0])
    ordered = dict.fromkeys([*(demand for demand in first if not demand.guard), *demands])
    unmet = [demand for demand in ordered if not greedy.meet(demand)]
    for unknown in greedy.problem.domains:
        if unknown not in greedy.values and not greedy.choose(unknown):
            greedy.values[unknown] = value = greedy.fallback(unknown)
            unmet += greedy.implied(unknown, value)
    return unmet


def solve(problem: Problem, budget: int) -> Answer:
    """With a budget of 0, z3 is never called. Every domain must hold at least one value."""
    graph, open_demands, conflicts = Precedence(problem.orders), [], []
    for demand in problem.demands:
        formula = demand.formula
        if isinstance(formula, bool):
            conflicts += [] if formula else [[demand]]
        elif formula[0] == "<":
            graph.add(formula[1], formula[2], demand)
        else:
            open_demands.append(demand)
    if conflicts := conflicts + graph.cycles(_MOST_CYCLES):
        return Answer(conflicts=conflicts)

    try:
        return _searched(problem, graph, sorted(open_demands, key=_difficulty), budget)
    except OverBudget:
        return Answer()


def _searched(problem: Problem, graph: Precedence, demands: list[Demand], budget: int) -> Answer:
    greedy = Greedy(problem, graph, budget)
    if (unmet := _greedily(greedy, demands, [])) and not budget:
        return Answer()
    # What could not be met last usually fits if it goes first, which leaves less for z3.
    for attempt in range(_ATTEMPTS if len(demands) <= _SMALL else 1):
        if not unmet or (len(demands) > _SMALL and sum(not d.guard for d in unmet) <= _FEW):
            break  # a few knots in a large problem cost less to untie than it does to start again
        for demand in list(greedy.support):
            greedy.retract(demand)
        first = forced_demands(graph, demands) if len(unmet) > _FEW else []
        greedy = Greedy(problem, graph, budget, attempt, greedy.implications)
        unmet = _greedily(greedy, demands, first or unmet)
    if unmet:
        # Importing z3 takes longer than checking most traces.
        from conformance.witness.repair import Repair

        if conflict := Repair(greedy, unmet, budget).conflict():
            return Answer(conflicts=[conflict])
    return Answer(True, greedy.values, graph)
