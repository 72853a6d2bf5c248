"""The claims that the Z and the Python agree, each examined on the worlds of one topic."""

from collections.abc import Callable
from functools import partial

from conformance.agreement.comparing import first_disagreement
from conformance.agreement.shrinking import smallest
from conformance.agreement.topics import TOPICS, Topic
from conformance.agreement.wording import described
from conformance.agreement.worlds import cases
from conformance.proofs.results import Line, Status
from conformance.z.specification import Specification

_CLAIMS = {
    "Constants": ("the Z and the reference accept the same constants", "sets of constants"),
    "Invariant": ("the Z and the checker accept the same states", "tiny states"),
}
_OF_A_RULE = "the Z and the reference allow the same outcomes", "tiny worlds"


def agreement(topic: Topic, specification: Specification) -> list[Line]:
    name, (claim, unit) = f"{topic.name}.agrees", _CLAIMS.get(topic.name, _OF_A_RULE)
    tried, found, doubts = first_disagreement(specification, cases(topic))
    if found:
        evidence = tuple(described(specification, smallest(specification, found)))
        return [Line(name, "refuted", claim, unit, evidence)]
    reasons = dict.fromkeys(f"the Z could not be evaluated: {doubt}" for doubt in doubts)
    status: Status = "unknown" if doubts or not tried else "proved"
    return [Line(name, status, claim, f"{tried} {unit}", tuple(reasons))]


def tasks() -> list[Callable[[Specification], list[Line]]]:
    return [partial(agreement, topic) for topic in TOPICS]
