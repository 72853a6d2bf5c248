"""Decides the rules that ran between two snapshots: the one way that every step takes."""

from conformance.checking.recorded import unrecorded
from conformance.checking.reuse import MAYBE_REUSED, may_be_reuse, with_namesakes
from conformance.clauses.blind import blind_findings
from conformance.clauses.choiceless import TOO_CLOSE, UNKNOWN_LIFESPANS
from conformance.clauses.compare import as_findings, differences
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.logs import log_findings
from conformance.clauses.transition import BUDGET, Transition
from conformance.own_rules import replaced_in
from conformance.own_rules.rehearsal import rehearse
from conformance.witness.enumeration import by_enumeration
from conformance.witness.judges import by_special_judge
from conformance.witness.replay import replay_fault

_GAVE_UP = (
    "no choices were found that give this step, and nothing was proved against it: "
    "a higher --budget, or a log of the order of turns, may decide it"
)
# For a brief search and then a long one, at the usual budget: how many turns it may run for each
# agent, and how many changes in a row may bring no progress.
_EFFORTS = ((8, 150), (400, 4000))
_PROVING = 25
_FEWEST_AGENTS = 25


def _replayed(t: Transition, judgement: Judgement) -> Judgement:
    if judgement.findings:
        judgement.witness = None
    elif judgement.witness is not None and (fault := replay_fault(t, judgement.witness)):
        reason = f"the choices that were found do not replay, so nothing is proved: {fault}"
        return Judgement(undecided=reason, work=judgement.work)
    return judgement


def _direct(t: Transition) -> list[Finding]:
    return [] if replaced_in(t) else blind_findings(t)


def _by_search(t: Transition) -> Judgement:
    # Most traces never come here, and are spared the time that these take to import.
    from conformance.refuter.proof import Refuter
    from conformance.witness.search.exercised import exercised
    from conformance.witness.search.repair import Search

    if findings := [*log_findings(t), *_direct(t)]:
        return Judgement(findings, unexplained=len(findings))
    search, share = Search(t), t.budget / BUDGET
    first, agents = search.work, max(len(t.before.agents), _FEWEST_AGENTS)
    refuter = Refuter(t)
    for turns, patience in _EFFORTS:
        if search.pursue(first + share * turns * agents, share * patience):
            witness = search.history.witness()
            clauses = exercised(t, search.history, witness)
            return Judgement(witness=witness, exercised=clauses, work=search.work)
        rehearse(t.before, t.dialect, t.phases)  # a user's rule that fails is no violation
        if findings := refuter.findings(search.history.suspects(), share * _PROVING * agents):
            break
    work, left = search.work + refuter.work, search.fewest
    return Judgement(findings, None, None if findings else _GAVE_UP, unexplained=left, work=work)


def _decided(t: Transition) -> Judgement:
    """Each judge in turn, until one has findings or a witness that replays."""
    reason, unexplained, work = None, 0, 0
    for judge in (by_special_judge, _by_search, by_enumeration):
        judgement = _replayed(t, judge(t))
        work = judgement.work = judgement.work + work
        settled = judgement.undecided in (TOO_CLOSE, UNKNOWN_LIFESPANS)  # no witness exists
        if judgement.findings or judgement.witness is not None or settled:
            return judgement
        reason, unexplained = reason or judgement.undecided, unexplained or judgement.unexplained
    return Judgement(undecided=reason, unexplained=unexplained, work=work)


def decide(t: Transition, missing_before: frozenset[str]) -> Judgement:
    """A judgement whose witness, if it has one, has been replayed through the reference."""
    if not t.phases:
        found = as_findings(differences(t.before, t), lambda _: "Step.outcome")
        return Judgement(found, None if found else {})
    renamed = with_namesakes(t)
    if reason := unrecorded(t, missing_before):
        judgement = Judgement(_direct(renamed), undecided=reason)
    else:
        judgement = _decided(renamed)
    if judgement.findings and may_be_reuse(t, renamed, judgement.findings):
        return Judgement(undecided=MAYBE_REUSED)
    return judgement
