"""Decides the rules that ran between two snapshots."""

from msgspec.structs import replace

from conformance.checking.recorded import unrecorded
from conformance.checking.reuse import MAYBE_REUSED, may_be_reuse, with_namesakes
from conformance.clauses.blind import blind_findings
from conformance.clauses.compare import as_findings, differences
from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.own_rules import replaced_in
from conformance.readings import later_readings
from conformance.witness.enumeration import by_enumeration
from conformance.witness.judges import propose
from conformance.witness.replay import replay_fault
from sugarscape_ref.dialect import Dialect, dialect_fault
from sugarscape_ref.schedule import Phase, phases


def _replayed(t: Transition, judgement: Judgement) -> Judgement:
    if judgement.findings or judgement.witness is None:
        return Judgement(judgement.findings, None, judgement.undecided, judgement.exercised)
    if fault := replay_fault(t, judgement.witness):
        reason = f"the choices that were found do not replay, so nothing is proved: {fault}"
        return Judgement(undecided=reason)
    return judgement


def _yielded(dialect: Dialect) -> list[tuple[Phase, ...]]:
    plain = replace(dialect, step="")
    return [] if dialect_fault(plain) else [phases(plain)]


def decide(t: Transition, missing_before: frozenset[str]) -> Judgement:
    """A judgement whose witness, if it has one, has been replayed through the reference."""
    if not t.phases:
        gaps = as_findings(differences(t.before, t), lambda _: "Step.outcome")
        return Judgement(gaps, None if gaps else {})
    if replaced_in(t):
        reason = unrecorded(t, missing_before)
        found = Judgement() if reason else by_enumeration(with_namesakes(t), "")
        if found.witness is None:
            return Judgement(undecided=reason or "no choices were found for your own rule")
        return _replayed(with_namesakes(t), found)
    if t.dialect.step and phases(t.dialect) not in _yielded(t.dialect):
        return Judgement(undecided="no shorthand yields this step")
    if later := later_readings(t.dialect):
        return Judgement(undecided=f"no judge knows this {next(iter(later))}")
    renamed = with_namesakes(t)
    if reason := unrecorded(t, missing_before):
        judgement = Judgement(blind_findings(renamed), undecided=reason)
    else:
        judgement = _replayed(renamed, propose(renamed))
        if not judgement.findings and judgement.witness is None:
            reason = judgement.undecided or "no choices were found"
            judgement = _replayed(renamed, by_enumeration(renamed, reason))
    if judgement.findings and may_be_reuse(t, renamed, judgement.findings):
        return Judgement(undecided=MAYBE_REUSED)
    return judgement
