"""Chooses the judge for a stretch of rules."""

from conformance.clauses.choiceless import judge_choiceless
from conformance.clauses.determined import FORWARD
from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.witness.foraging import is_foraging, judge_foraging


def propose(t: Transition) -> Judgement:
    """Findings, which are proofs; or a witness, not yet replayed; or why there is neither."""
    if all(rule in FORWARD or rule == "Replacement" for rule in t.rules):
        return judge_choiceless(t)
    if is_foraging(t):
        return judge_foraging(t)
    return Judgement(undecided=f"record a snapshot after {t.phases[0][-1]}")


def last_resort(t: Transition, reason: str) -> Judgement:
    """Called when `propose` gave no finding and no witness that replays."""
    return Judgement(undecided=reason)
