"""Tries each kind of proof against a step that the search could not match, plainest first."""

from conformance.clauses.finding import Judgement
from conformance.clauses.transition import BUDGET, Transition
from conformance.own_rules.rehearsal import rehearse
from conformance.refuter.enumeration import by_enumeration
from conformance.refuter.groups import Groups
from conformance.refuter.proof import Refuter
from conformance.witness.search.history import Suspects

# At the usual budget, how many turns the pieces may run for each agent, and in a small world.
_PROVING, _FEWEST_AGENTS = 50, 25


def refuted(t: Transition, suspects: Suspects) -> Judgement:
    """Findings, or nothing. Trying every script of a tiny world may turn up a witness instead."""
    rehearse(t.before, t.dialect, t.phases)  # a user's rule that fails is no violation
    groups, pieces = Groups(t, suspects), Refuter(t)
    work = t.budget / BUDGET * _PROVING * max(len(t.before.agents), _FEWEST_AGENTS)
    findings = groups.by_clauses() or pieces.findings(suspects, work) or groups.by_scripts()
    judgement = Judgement(findings) if findings else by_enumeration(t)
    judgement.work = pieces.work
    return judgement
