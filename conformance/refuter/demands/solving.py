"""Solves the problem that a rule poses, and reads an order of turns from the answer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

from conformance.clauses.finding import Judgement
from conformance.clauses.movement.formula import Problem
from conformance.refuter.demands.claims import conflict_finding
from conformance.refuter.demands.sweep import Sweep
from conformance.witness.movement.solver import OVER_BUDGET, solve
from sugarscape_ref.choices import Question
from sugarscape_ref.state import AgentId

Script = dict[Question, Any]
Scribe = Callable[[Mapping[Any, Any], list[AgentId]], Script]


def solved(
    problem: Problem, sweep: Sweep, budget: int, scribe: Scribe, ranking: Sequence[str]
) -> Judgement:
    """`scribe` turns the unknowns' values and the order of turns into the rule's own answers.

    A conflict is reported under the first clause of `ranking` that has a part in it.
    """
    answer = solve(problem, budget)
    if answer.conflicts:
        found = (conflict_finding(conflict, ranking, sweep.note) for conflict in answer.conflicts)
        return Judgement(list({(f.clause, f.agents[:1] or f.cells): f for f in found}.values()))
    if not answer.solved:
        return Judgement(undecided=OVER_BUDGET)
    order = cast(list[AgentId], answer.graph.order(sweep.population)[0])
    return Judgement(witness={(sweep.rule, "order"): order} | scribe(answer.values, order))
