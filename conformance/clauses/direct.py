"""The clauses that two snapshots break outright, with no search for choices."""

from collections.abc import Callable

from conformance.clauses.acts import is_usual
from conformance.clauses.compare import frame_findings
from conformance.clauses.finding import Finding
from conformance.clauses.logs import log_findings
from conformance.clauses.slicing import before_dealings
from conformance.clauses.social.combat import combat_findings
from conformance.clauses.social.culture import culture_findings
from conformance.clauses.social.immune_response import response_findings
from conformance.clauses.social.make_loans import lending_findings
from conformance.clauses.social.mating import mating_findings
from conformance.clauses.social.pay_loans import repayment_findings
from conformance.clauses.social.trade import trade_findings
from conformance.clauses.social.transmission import transmission_findings
from conformance.clauses.survivors import survivor_findings
from conformance.clauses.transition import Transition

# Each rule's clauses, which take it that nobody has gone, and what its frame lets it change.
_RULES: dict[str, tuple[Callable[[Transition], list[Finding]], set[str]]] = {
    "AgentMating": (mating_findings, {"sugar", "spice", "children", "appeared"}),
    "Trade": (trade_findings, {"sugar", "spice"}),
    "Culture": (culture_findings, {"culture"}),
    "PayLoans": (repayment_findings, {"sugar", "loans"}),
    "MakeLoans": (lending_findings, {"sugar", "loans"}),
    "Transmission": (transmission_findings, {"diseases"}),
    "ImmuneResponse": (response_findings, {"immunity", "sugar", "diseases"}),
}


def _of_rules(t: Transition) -> list[Finding]:
    if not is_usual(t.dialect):
        return []
    if len(t.rules) > 1 or t.rules[0] not in _RULES:
        head = before_dealings(t)
        return combat_findings(head) if head and "Combat" in head.rules else []
    clauses, written = _RULES[t.rules[0]]
    frame = frame_findings(t, t.rules[0], written)
    return frame if t.departed or (t.arrived and "appeared" not in written) else clauses(t) + frame


def direct_findings(t: Transition) -> list[Finding]:
    """None of the transition's rules may be a user's own."""
    return [*log_findings(t), *(_of_rules(t) or survivor_findings(t))]
