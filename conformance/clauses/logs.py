"""What a program's log fixes of a step's choices. Any of its lists may be partial."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, TypeVar

from conformance.clauses.finding import Finding
from conformance.clauses.transition import Transition
from sugarscape_ref.choices import Question
from sugarscape_ref.notation import MOVES, Phase, Turn
from sugarscape_ref.state import AgentId
from sugarscape_ref.timing import lead

T = TypeVar("T")


def logged_turns(t: Transition, phase: Phase) -> list[AgentId]:
    """The order of a phase's turns: as logged, or else as its meetings imply."""
    implied = max((t.log.meetings.get(rule, ()) for rule in phase), key=len)
    return list(dict.fromkeys(t.log.order.get(lead(phase)) or (one for one, _ in implied)))


def logged_items(t: Transition, question: Question, items: Sequence[T]) -> list[T]:
    """Those of the items of a question of order that the log has, in its order."""
    rule, kind, subject, *_ = (*question, None, None, None)
    logged: Sequence[Hashable] = ()
    if kind == "meets":
        logged = t.log.met.get((rule, subject), ())
    elif kind == "pairs":
        logged = [(min(pair), max(pair)) for pair in t.log.meetings.get(str(rule), ())]
    elif kind == "order":
        logged = t.log.order.get(str(rule), ())
    elif kind in ("rows", "columns"):
        logged = [y if kind == "rows" else x for x, y in t.log.cells if subject in (None, y)]
    listed = set(items) if logged else ()
    return [item for item in dict.fromkeys(logged) if item in listed]  # type: ignore[misc]


def _paid_as_logged(t: Transition, borrower: Any, order: Sequence[Any]) -> Sequence[Any]:
    """A lender is first paid only after those listed before it. Loans go by their places."""
    met = list(dict.fromkeys(t.log.met.get(("PayLoans", borrower), ())))
    debts = (loan for loan in t.before.loans_of(borrower) if loan.borrower == borrower)
    lenders = [loan.lender for loan in debts if loan.due <= t.after.step]
    if len(lenders) != len(order) or not all(lender in t.after.agents for lender in lenders):
        return order
    rank = [met.index(lender) if lender in met else -1 for lender in lenders]
    firsts = [place for place in dict.fromkeys(rank[at] for at in order) if place >= 0]
    return order if firsts == sorted(firsts) else sorted(order, key=rank.__getitem__)


def as_logged(t: Transition, question: Question, order: Sequence[T]) -> Sequence[T]:
    """The order, rearranged if it does not keep to the log."""
    if question[:2] == ("PayLoans", "pays") and len(question) == 3 and t.log.meetings:
        return _paid_as_logged(t, question[2], order)
    if len(logged := logged_items(t, question, order)) < 2:
        return order
    known, following = set(logged), iter(logged)
    return [next(following) if item in known else item for item in order]


def is_at_odds(t: Transition) -> bool:
    """Do the logged meetings of some rule have the turns in another order than its logged one?"""
    for phase in t.phases if t.log.meetings else ():
        rank = {agent: at for at, agent in enumerate(t.log.order.get(lead(phase), ()))}
        for rule in phase if isinstance(phase, Turn) or t.dialect.schedule == "sequential" else ():
            takers = dict.fromkeys(one for one, _ in t.log.meetings.get(rule, ()))
            if (turns := [rank[one] for one in takers if one in rank]) != sorted(turns):
                return True
    return False


def log_findings(t: Transition) -> Iterator[Finding]:
    """Where agents act one at a time, each that is there has one turn."""
    grown = False
    for phase in t.phases:
        rule, ordered = lead(phase), isinstance(phase, Turn) or t.dialect.schedule == "sequential"
        ordered &= rule not in MOVES or t.dialect.sweep == "agents"
        clause = "Movement.order" if rule.startswith("Movement") else "Step.outcome"
        for agent, count in Counter(t.log.order.get(rule, ()) if ordered else ()).items():
            if count > 1:
                yield Finding(clause, f"the log gives agent {agent} {count} turns", (agent,))
            elif clause == "Movement.order" and not grown and agent not in t.before.agents:
                message = f"the log gives a turn to agent {agent}, which was not there to take one"
                yield Finding(clause, message, (agent,))
        grown |= "AgentMating" in phase or "Replacement" in phase
