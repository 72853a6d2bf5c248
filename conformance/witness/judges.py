"""Chooses the judge for a stretch of rules."""

from conformance.clauses.blind import blind_findings
from conformance.clauses.choiceless import judge_choiceless
from conformance.clauses.determined import FORWARD
from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.witness.foraging import is_foraging, judge_foraging

_INTERLEAVED = (
    "no snapshot can separate rules that an agent applies in one turn, so they are decided only "
    "on tiny worlds, as `sugarscape test` builds them, and only while amounts are whole"
)


def propose(t: Transition) -> Judgement:
    """Findings, which are proofs; or a witness, not yet replayed; or why there is neither."""
    if all(rule in FORWARD or rule == "Replacement" for rule in t.rules):
        return judge_choiceless(t)
    if is_foraging(t):
        return judge_foraging(t)
    # Most traces have no social rules, and are spared the time that these take to import.
    from conformance.witness import economy, social
    from conformance.witness.whole_step import judge_whole_step, social_rules

    judges = social.JUDGES | economy.JUDGES
    chosen = [rule for rule in t.rules if rule not in FORWARD and rule != "Replacement"]
    if len(t.rules) == 1 or chosen == ["Combat"]:
        return judges[chosen[0]](t)
    if social_rules(t) and t.dialect.social == "own-sweep":
        return judge_whole_step(t, propose)
    return Judgement(blind_findings(t), undecided=_INTERLEAVED)
