"""Decides the rules that ran between two snapshots: the one way that every step takes.

First the clauses that need no search, then the search for a witness, and last the refuter.
"""

from conformance.checking.recorded import unrecorded
from conformance.checking.reuse import MAYBE_REUSED, may_be_reuse, with_namesakes
from conformance.clauses.choiceless import TOO_CLOSE, UNKNOWN_LIFESPANS, judge_choiceless
from conformance.clauses.compare import as_findings, differences
from conformance.clauses.finding import Judgement, listed
from conformance.clauses.logs import is_at_odds, log_findings
from conformance.clauses.slicing import is_choiceless, is_combat_alone, moves_alone
from conformance.clauses.survivors import survivor_findings
from conformance.clauses.transition import BUDGET, Transition
from conformance.own_rules import replaced_in
from conformance.witness.movement.judge import judge_movement
from conformance.witness.replay import replay_fault
from sugarscape_ref.notation import SOCIAL

_AT_ODDS = "the logged order and meetings could not be reconciled: log every turn, in order"


def _replayed(t: Transition, judgement: Judgement) -> Judgement:
    if judgement.findings:
        judgement.witness = None
    elif judgement.witness is not None and (fault := replay_fault(t, judgement.witness)):
        reason = f"the choices that were found do not replay, so nothing is proved: {fault}"
        return Judgement(undecided=reason, work=judgement.work)
    return judgement


def _gave_up(t: Transition) -> str:
    remedies = ["a higher --budget"] + ["a log of the order of turns"] * (not t.log.order)
    if len(t.phases) > 1 and any(phase[0] in SOCIAL for phase in t.phases):
        remedies.append("a snapshot after each rule")
    if any(float in (type(agent.sugar), type(agent.spice)) for agent in t.before.agents.values()):
        remedies.append("amounts printed in full")
    found = "no choices were found that give this step, and nothing was proved against it"
    return f"{found}: {listed(remedies, 'or')} may decide it"


def _direct(t: Transition) -> Judgement:
    # Most traces need none of these imports, here or below, and are spared the time they take.
    from conformance.clauses.direct import direct_findings

    findings = list(log_findings(t)) if replaced_in(t) else direct_findings(t)
    return Judgement(findings, unexplained=len(findings))


def _searched(t: Transition, moves: Judgement) -> Judgement:
    """The general search, begun from any witness of the moves, and then the refuter."""
    from conformance.witness.search.exercised import exercised
    from conformance.witness.search.repair import Search

    search = Search(t, moves.witness or {})
    if search.pursue(t.budget / BUDGET):
        witness = search.history.witness()
        clauses = exercised(t, search.history, witness)
        return _replayed(t, Judgement(witness=witness, exercised=clauses, work=search.work))

    from conformance.refuter.attempts import refuted

    judgement = _replayed(t, refuted(t, search.history.suspects()))
    judgement.work += search.work
    if judgement.witness is None:
        judgement.unexplained = search.fewest
        judgement.undecided = None if judgement.findings else moves.undecided or _gave_up(t)
    return judgement


def _overheard(t: Transition, moves: Judgement) -> Judgement | None:
    """The search again, from a solution of Culture's own demands, unless those cannot be met."""
    from conformance.refuter.culture.judge import judge_culture

    culture = judge_culture(t)
    if culture.witness is None:
        return culture if culture.findings else None
    return _searched(t, Judgement(witness={**(moves.witness or {}), **culture.witness}))


def _fought(t: Transition) -> Judgement:
    from conformance.refuter.combat.judge import judge_combat

    return _replayed(t, judge_combat(t))


def _decided(t: Transition) -> Judgement:
    plain, moves = None if replaced_in(t) else moves_alone(t), Judgement()
    if plain is not t and (direct := _direct(t)).findings:
        return direct
    if plain:  # the fast path, which is exact
        moves = (judge_choiceless if is_choiceless(plain) else judge_movement)(plain)
        moves = _replayed(t, moves) if plain is t or moves.findings else moves
    elif not replaced_in(t) and is_combat_alone(t):  # exact as well
        plain, moves = t, _fought(t)
    settled = moves.findings or moves.undecided in (TOO_CLOSE, UNKNOWN_LIFESPANS)
    if settled or (plain is t and moves.witness is not None):
        return moves
    if is_at_odds(t):
        return Judgement(undecided=_AT_ODDS)
    judgement = _searched(t, moves)
    return _overheard(t, moves) or judgement if judgement.undecided else judgement


def decide(t: Transition, missing_before: frozenset[str]) -> Judgement:
    """A judgement whose witness, if it has one, has been replayed through the reference."""
    if not t.phases:
        found = as_findings(differences(t.before, t), lambda _: "Step.outcome")
        return _replayed(t, Judgement(found, {}))
    renamed = with_namesakes(t)
    if reason := unrecorded(t, missing_before):
        judgement = Judgement(
            [] if replaced_in(t) else survivor_findings(renamed), undecided=reason
        )
    else:
        judgement = _decided(renamed)
    if judgement.findings and may_be_reuse(t, renamed, judgement.findings):
        return Judgement(undecided=MAYBE_REUSED)
    return judgement
