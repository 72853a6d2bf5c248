"""What a log fixes of a sweep, and the script of a sweep whose order has been found."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, TypeVar

from conformance.clauses.transition import Transition
from sugarscape_ref.choices import Question, Scripted
from sugarscape_ref.state import AgentId

T = TypeVar("T")
H = TypeVar("H", bound=Hashable)

AT_ODDS = "the logged order and meetings could not be reconciled: log every turn, in order"


def logged_turns(t: Transition, rule: str) -> list[list[AgentId]]:
    """Runs of agents, each known to have taken their turns in that order."""
    runs = t.log.order.get(rule, ()), [one for one, _ in t.log.meetings.get(rule, ())]
    return [[a for a in dict.fromkeys(run) if a in t.before.agents] for run in runs if run]


def logged_meetings(t: Transition, rule: str) -> dict[AgentId, list[AgentId]]:
    """Whom each agent is known to have met in its turn, in order."""
    met: dict[AgentId, list[AgentId]] = {}
    for one, other in dict.fromkeys(t.log.meetings.get(rule, ())):
        met.setdefault(one, []).append(other)
    return met


def merged(items: Iterable[H], runs: Iterable[Sequence[H]]) -> list[H] | None:
    """The items in an order that keeps to every run, or None if the runs contradict each other."""
    sorter = TopologicalSorter[H](dict.fromkeys(items, ()))
    for run in runs:
        for first, second in pairwise(run):
            sorter.add(second, first)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None


@dataclass(frozen=True)
class Prompted(Scripted):
    """Writes its own script: each order is the items as `rank` sorts them."""

    answers: dict[Question, Any] = field(default_factory=dict)
    rank: Callable[[Question, Any], float] = lambda question, item: 0

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        self.answers[question] = ordered = sorted(items, key=lambda item: self.rank(question, item))
        return ordered
