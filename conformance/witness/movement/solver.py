"""Solves a Problem: a precedence graph, a greedy pass, a local search, and z3 for what remains."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from conformance.clauses.movement.formula import Demand, Problem, Unknown
from conformance.witness.movement.greedy import Greedy, OverBudget
from conformance.witness.movement.local_search import Ejection
from conformance.witness.movement.precedence import Precedence

OVER_BUDGET = "the solver used up its budget: raise --budget, or log the order of turns"
_MOST_CYCLES = 20
_FURTHER_BUDGETS = 20
# With fewer either/or demands than this for each event, levels cost more than they save.
_TANGLED = 0.5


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


def _greedily(greedy: Greedy, demands: list[Demand]) -> list[Demand]:
    """Give every unknown a value, and return the demands that are not met."""
    unmet = [demand for demand in demands if not greedy.meet(demand)]
    for unknown in greedy.problem.domains:
        if unknown not in greedy.values and not greedy.choose(unknown):
            greedy.values[unknown] = value = greedy.fallback(unknown)
            unmet += greedy.implied(unknown, value)
    return unmet


def solve(problem: Problem, budget: int, *, prove: bool = True) -> Answer:
    """Every domain must hold at least one value. z3 needs `prove`, and a budget above 0."""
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
        return _searched(problem, graph, sorted(open_demands, key=_difficulty), budget, prove)
    except OverBudget:
        return Answer()


def _searched(
    problem: Problem, graph: Precedence, demands: list[Demand], budget: int, prove: bool
) -> Answer:
    if len(demands) >= _TANGLED * len(graph.later):
        graph.keep_levels()
    greedy = Greedy(problem, graph, budget)
    if not (unmet := _greedily(greedy, demands)):
        return Answer(True, greedy.values, graph)
    if not budget:
        return Answer()
    greedy.allow(_FURTHER_BUDGETS * budget)
    greedy.index([*greedy.support, *unmet])
    if unmet := Ejection(greedy, unmet).remaining():
        if not prove:
            return Answer()
        # Importing z3 takes longer than checking most traces.
        from conformance.witness.movement.conflicts import Repair

        if conflict := Repair(greedy, unmet, budget).conflict():
            return Answer(conflicts=[conflict])
    return Answer(True, greedy.values, graph)
