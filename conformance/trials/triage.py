"""From all the failing replies to one small world for each distinct failure."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from conformance.adapters import Session
from conformance.checking.step import Outcome
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.finding import Finding
from conformance.trials.causes import Explainer, without
from conformance.trials.failure import Failure
from conformance.trials.shrinking import shrunk
from conformance.trials.trial import Changes, Reply

_RANK = {clause: rank for rank, clause in enumerate(CLAUSES)}
_MOST_BREAKDOWNS, _MOST_UNEXPLAINED = 4, 10


def _in_both(outcome: Outcome, other: Outcome, clause: str | None = None) -> list[Finding]:
    """The first one's findings that the other makes too, of one clause or of any."""
    made = {(finding.clause, finding.agents) for finding in other.findings}
    return [
        f for f in outcome.findings if (f.clause, f.agents) in made and clause in (None, f.clause)
    ]


def _shows_change(clause: str, needed: Changes, others: Changes, reply: Reply) -> bool:
    """Is it mended by the changes `needed`, and left as it is by every change but this one?"""
    return (
        clause in reply.clauses
        and reply.under(needed).verdict == "conforms"
        and bool(_in_both(reply.outcome, reply.under(others), clause))
    )


def _explained(
    session: Session, explainer: Explainer, changes: Changes, option: str
) -> Iterator[Failure]:
    """A world that this change mends alone, or failing that with the help of the others."""
    others, own = without(changes, option), {option: changes[option]}
    ranked = sorted(explainer.failing, key=lambda r: (_RANK.get(r.clauses[0], 0), r.size))
    for needed in (own, changes):
        for reply in (reply for reply in ranked if explainer.conforms(reply, needed)):
            lasting = explainer.outcome(reply, others)
            common = _in_both(reply.outcome, lasting)
            if common := [f for f in common if needed is own or f in lasting.findings]:
                clause = common[0].clause
                best = shrunk(session, reply, partial(_shows_change, clause, needed, others))
                finding = _in_both(best.outcome, best.under(others), clause)[0]
                yield Failure.of(best, finding, _fewest(best, needed, option))
                return


def _fewest(reply: Reply, changes: Changes, first: str) -> Changes:
    for option in without(changes, first):
        if reply.under(without(changes, option)).verdict == "conforms":
            changes = without(changes, option)
    return {first: changes[first], **changes}


def _shows_clause(clause: str, changes: Changes, reply: Reply) -> bool:
    return clause in reply.clauses and bool(_in_both(reply.outcome, reply.under(changes), clause))


def _unexplained(
    session: Session, replies: Sequence[Reply], explainer: Explainer, changes: Changes
) -> Iterator[Failure]:
    """One for each clause, except those that are only ever broken along with an earlier one."""
    shown: set[str] = set()
    for reply in sorted(replies, key=lambda reply: reply.size):
        lasting = [f.clause for f in _in_both(reply.outcome, explainer.outcome(reply, changes))]
        if lasting and shown.isdisjoint(lasting) and len(shown) < _MOST_UNEXPLAINED:
            shown.add(clause := lasting[0])
            best = shrunk(session, reply, partial(_shows_clause, clause, changes))
            yield Failure.of(best, _in_both(best.outcome, best.under(changes), clause)[0])


def _symptom(reply: Reply) -> tuple[str, str] | None:
    """What two breakdowns with one cause have in common, whatever the numbers in them."""
    if (failure := reply.breakdown) is None:
        return None
    return failure.kind, "" if failure.kind == "noise" else re.sub(r"[-\d.]+", "", failure.cause)[
        :60
    ]


def _same_symptom(first: Reply, reply: Reply) -> bool:
    return _symptom(reply) == _symptom(first)


def _breakdowns(session: Session, replies: Sequence[Reply]) -> Iterator[Failure]:
    firsts: dict[object, Reply] = {}
    for reply in sorted((r for r in replies if r.breakdown), key=lambda reply: reply.size):
        firsts.setdefault(_symptom(reply), reply)
    for first in list(firsts.values())[:_MOST_BREAKDOWNS]:
        best = shrunk(session, first, partial(_same_symptom, first))
        yield Failure.of(best, best.outcome.findings[0])


def distinct_failures(
    session: Session, replies: Sequence[Reply], explain: bool = True
) -> Iterator[Failure]:
    """A cause can be trusted only when all the trials have been made, hence `explain`."""
    explainer = Explainer(replies)
    changes, any_explained = explainer.changes() if explain else {}, False
    for option in changes:
        for failure in _explained(session, explainer, changes, option):
            any_explained = True
            yield failure
    yield from _unexplained(session, explainer.failing, explainer, changes if any_explained else {})
    yield from _breakdowns(session, replies)


def in_reading_order(failures: Sequence[Failure]) -> list[Failure]:
    return sorted(failures, key=lambda failure: _RANK.get(failure.finding.clause, len(_RANK)))
