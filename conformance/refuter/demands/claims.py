"""Demands with their reasons, and a conflict among them in words."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

from conformance.clauses.finding import Finding, agents_named
from conformance.clauses.movement.formula import (
    Demand,
    Formula,
    Problem,
    Unknown,
    all_of,
    any_of,
    takes,
    unless,
)
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId, Position

Domains = Mapping[Any, Sequence[Any]]
MOST_AGENTS = 5
_MOST_LINES = 8


def blurred(one: Quantity, other: Quantity, t: Transition) -> bool:
    """Could rounding have decided which is greater? Eighths are exact in any program."""
    return bool(one % 0.125 or other % 0.125) and t.close(one, other)


def negated(formula: Formula) -> Formula:
    if isinstance(formula, bool):
        return not formula
    symbol = formula[0]
    if symbol == "<":
        return ("<", formula[2], formula[1])
    if symbol in "=≠":
        return unless(formula) if symbol == "=" else takes(formula[1], formula[2])
    return (any_of if symbol == "&" else all_of)(map(negated, formula[1]))


def among(domains: Domains, unknown: Unknown, values: Iterable[Hashable]) -> Formula:
    """The unknown takes one of these distinct values. True or False where its domain says so."""
    domain = domains.get(unknown, ())
    possible = [value for value in values if value in domain]
    if possible and len(possible) == len(domain):
        return True
    return any_of(takes(unknown, value) for value in possible)


def claim(
    formula: Formula,
    clause: str,
    text: Callable[[], str],
    agents: Iterable[AgentId],
    cells: Iterable[Position] = (),
) -> Demand:
    """A demand that is put into words only if it turns out to be part of a conflict."""
    return Demand(formula, lambda: Finding(clause, text(), tuple(agents), tuple(cells)))


def _conjuncts(demands: Iterable[Demand]) -> list[Demand]:
    split = []
    for demand in demands:
        formula = demand.formula
        if isinstance(formula, bool):
            split += [] if formula else [demand]
        elif formula[0] == "&":
            split += [Demand(part, demand.reason) for part in formula[1]]
        else:
            split.append(demand)
    return split


def problem_of(
    domains: Domains, demands: Iterable[Demand], implied: Callable[[Any, Any], Iterable[Demand]]
) -> Problem:
    """What comes with an unknown's only value is demanded outright."""
    certain = list(demands)
    for unknown, domain in domains.items():
        if len(domain) == 1:
            certain += implied(unknown, domain[0])

    def conditional(unknown: Unknown, value: Hashable) -> list[Demand]:
        return _conjuncts(implied(unknown, value)) if len(domains[unknown]) > 1 else []

    return Problem(domains, _conjuncts(certain), conditional)


def conflict_finding(conflict: Collection[Demand], ranking: Sequence[str], note: str) -> Finding:
    """One finding for demands that cannot all hold, under the first of `ranking` among them."""

    def rank(reason: Finding) -> int:
        return ranking.index(reason.clause) if reason.clause in ranking else len(ranking)

    reasons: list[Finding] = sorted(dict.fromkeys(d.reason() for d in conflict), key=rank)
    agents = tuple(dict.fromkeys(a for reason in reasons for a in reason.agents))[:MOST_AGENTS]
    cells = tuple(dict.fromkeys(at for reason in reasons for at in reason.cells))[:MOST_AGENTS]
    lines = [reason.message for reason in reasons[:_MOST_LINES]]
    if len(reasons) > _MOST_LINES:
        lines.append(f"and {len(reasons) - _MOST_LINES} more such conditions")
    if len(reasons) > 1:
        named = agents_named(a for a in agents if isinstance(a, int)) if agents else "the cells"
        lines.insert(0, f"no legal choices explain {named}: these cannot all hold")
    return Finding(reasons[0].clause, "\n".join(filter(None, [*lines, note])), agents, cells)
