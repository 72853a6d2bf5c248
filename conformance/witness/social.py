"""The judges of the social rules, by rule name."""

from collections.abc import Callable

from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition

JUDGES: dict[str, Callable[[Transition], Judgement]] = {}
