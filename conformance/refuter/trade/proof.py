"""Tries the circles of partners that hold a suspect, smallest first."""

from collections.abc import Set as AbstractSet

from conformance.clauses.finding import Finding
from conformance.clauses.social.dealings import linked
from conformance.clauses.social.trade import able, partners_of
from conformance.clauses.transition import Transition
from conformance.refuter.trade.circle import Circle, circles, standard_for
from conformance.refuter.trade.orders import Exhaustion
from conformance.refuter.trade.paths import OutOfBudget
from conformance.refuter.trade.ties import Tables
from conformance.refuter.trade.wording import no_order, with_strangers, wrong_ending
from sugarscape_ref.state import AgentId

# The bargains that one unit of budget pays for.
_PROVING = 200


def _refuted(circle: Circle, t: Transition) -> Finding | None:
    standard, work, order = standard_for(circle, t), _PROVING * t.budget, circle.only_order()
    if order is None and len(circle.start) == 2:  # it makes no difference who approaches whom
        order = [meeting for turn in circle.turns.values() for meeting in turn]
    if order is None:
        return None if Exhaustion(circle, standard, work).plan() else no_order(circle, t)
    tables = Tables(circle, order, standard, 5 * work)
    for agent in tables.astray():
        return wrong_ending(agent, tables.possible[agent], circle, order, standard, t)
    return None if tables.plan() else no_order(circle, t)


def circle_findings(t: Transition, suspects: AbstractSet[AgentId]) -> list[Finding]:
    """`t` is a sweep of Trade alone, under readings that `bargain` knows."""
    partners, findings = able(partners_of(t), t), list[Finding]()
    groups = [group for group in linked(partners) if group[1:] and not suspects.isdisjoint(group)]
    for circle in circles(groups, partners, t):
        if findings and len(circle.start) > 4 and circle.only_order() is None:
            continue
        try:
            findings += filter(None, [_refuted(circle, t)])
        except (OutOfBudget, OverflowError, ZeroDivisionError):
            break
    return with_strangers(findings, t)
