"""The judges written for single rules, which are exact, and the steps that they know."""

from msgspec.structs import replace

from conformance.clauses.choiceless import judge_choiceless
from conformance.clauses.determined import FORWARD
from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.own_rules import replaced_in
from conformance.readings import later_readings
from conformance.witness.foraging import is_foraging, judge_foraging
from sugarscape_ref.dialect import Dialect, dialect_fault
from sugarscape_ref.timing import phases


def is_usual(dialect: Dialect) -> bool:
    """Do the shorthands yield the dialect's step, with readings that these judges know?"""
    if later_readings(dialect):
        return False
    plain = replace(dialect, step="")
    return not dialect.step or (not dialect_fault(plain) and phases(plain) == phases(dialect))


def by_special_judge(t: Transition) -> Judgement:
    """Findings, which are proofs; or a witness, not yet replayed; or perhaps why neither."""
    if replaced_in(t) or not is_usual(t.dialect):
        return Judgement()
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
        return judge_whole_step(t, by_special_judge)
    return Judgement()
