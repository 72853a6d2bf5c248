"""Judges the rules between two snapshots as these were recorded: with gaps, and rounded."""

from dataclasses import replace as updated

from conformance.checking.completion import completed, without_lifespans
from conformance.checking.inferred import with_inferences
from conformance.checking.recorded import (
    NOT_SURELY_FULL,
    presumes_full_cells,
    unconfirmed,
    unrecorded,
)
from conformance.checking.remainder import remainder_findings
from conformance.checking.reuse import may_be_reuse, with_namesakes
from conformance.checking.rounding import blurred, found_again
from conformance.checking.segment import decide
from conformance.clauses.bounds import bound_findings
from conformance.clauses.choiceless import TOO_CLOSE, UNKNOWN_LIFESPANS
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.transition import Transition
from conformance.own_rules import replaced_in
from sugarscape_ref.notation import SOCIAL

# Clauses that what the cells held cannot excuse.
_OFF_THE_LAND = (".sight", ".unoccupied", "Movement.frame", "Tick.age")


def _still_shown(t: Transition, plain: Transition, unread: frozenset[str]) -> list[Finding]:
    """What the snapshots show of a step that cannot be decided as a whole."""
    renamed = with_namesakes(t)
    findings = remainder_findings(with_namesakes(plain), unread)
    named = {agent for finding in findings for agent in finding.agents}
    places = {at for finding in findings for at in finding.cells}
    findings += [
        finding
        for finding in bound_findings(renamed)
        if (
            named.isdisjoint(finding.agents) if finding.agents else places.isdisjoint(finding.cells)
        )
    ]
    return [] if findings and may_be_reuse(t, renamed, findings) else findings


def _as_written(t: Transition, unread: frozenset[str]) -> Judgement:
    plain = without_lifespans(t)
    judgement = decide(plain, unread)
    if judgement.witness is not None and (reason := unconfirmed(t)):
        judgement = updated(judgement, witness=None, undecided=reason)
    if not t.phases or replaced_in(t):
        return judgement
    unseen_estates = plain.lifespans_unknown and "OldAge" not in t.acts
    if judgement.findings and unseen_estates and not set(SOCIAL).isdisjoint(t.acts):
        judgement = Judgement(undecided=UNKNOWN_LIFESPANS)
    judged = judgement.findings and not unrecorded(plain, unread)
    if not judged and (judgement.witness is None or plain is not t):
        judgement.findings = _still_shown(t, plain, unread)
    if judgement.findings:
        judgement.witness = None
    return judgement


def judged(
    recorded: Transition, pointed: frozenset[str] | None, exact: bool
) -> tuple[Transition, Judgement]:
    """The transition with what could be inferred, and the judgement on it.

    `pointed` is as in a Snapshot. `exact` says that no amount can have been rounded.
    """
    t, unread = completed(recorded)
    judgement = _as_written(t, unread)
    if judgement.findings and presumes_full_cells(t):
        judgement.findings = [f for f in judgement.findings if f.clause.endswith(_OFF_THE_LAND)]
        judgement.undecided = judgement.undecided or NOT_SURELY_FULL
    for twin in blurred(t, pointed) if judgement.findings and not exact else ():
        judgement.findings = found_again(judgement.findings, _as_written(twin, unread).findings)
        if not judgement.findings:
            judgement.undecided = judgement.undecided or TOO_CLOSE
            break
    judgement.findings = with_inferences(judgement.findings, recorded)
    return t, judgement
