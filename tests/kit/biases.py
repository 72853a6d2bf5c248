"""The reference with one kind of choice made unfairly. Every step that it takes is still legal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

from conformance.checking.fairness import Evidence, observe, observe_start
from conformance.checking.fitting import fitted
from conformance.clauses.transition import Transition
from conformance.simulation import initial_state
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import unused_fields
from sugarscape_ref.choices import Question, Seeded
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.schedule import phases, step
from sugarscape_ref.state import Sugarscape

T = TypeVar("T")

# Each bias, with the clause that should draw the warning.
BIASES = {
    "always the first direction": "Movement.nearest",
    "the first direction one time in four": "Movement.nearest",
    "each agent has a favourite direction": "Movement.nearest",
    "order by id": "Movement.order",
    "order shuffled once and kept": "Movement.order",
    "order by position": "Movement.order",
    "order by id in one step of four": "Movement.order",
    "the lowest id wins a contested cell": "Movement.contest",
    "newcomers have the least vision": "Replacement.newcomer",
    "newcomers' metabolism is a rounded real": "Replacement.newcomer",
    "newcomers' sugar is the mean of two draws": "Replacement.newcomer",
    "newcomers land in the lower four fifths": "Replacement.position",
    "all births of a step toss the same coins": "AgentMating.traits",
    "all births of a step toss the same coins, but for sex": "AgentMating.traits",
}


@dataclass(frozen=True, kw_only=True)
class Biased(Seeded):
    """The choices for the step that follows `state`. An empty `bias` is fair."""

    bias: str
    state: Sugarscape

    def during(self, step: int) -> "Biased":
        return replace(self, step=step)

    def _sometimes(self, question: Question) -> bool:
        return super().integer((*question, "biased"), 0, 3) == 0

    def pick(self, question: Question, options: Sequence[T]) -> T:
        bias, kind = self.bias, question[1]
        if question[0] == "AgentMating" and bias.startswith("all births"):
            own = question[3] == "position" or (question[3] == "sex" and bias.endswith("sex"))
            return super().pick(question if own else question[3:], options)
        if kind == "destination" and bias == "each agent has a favourite direction":
            return Seeded(self.seed).pick((question[2], len(options)), options)
        if kind == "destination" and bias == "the first direction one time in four":
            return options[0] if self._sometimes(question) else super().pick(question, options)
        if (kind, bias) in (
            ("destination", "always the first direction"),
            ("winner", "the lowest id wins a contested cell"),
        ):
            return options[0]
        if "position" in question and bias == "newcomers land in the lower four fifths":
            options = options[: len(options) * 4 // 5]
        return super().pick(question, options)

    def order(self, question: Question, items: Sequence[Any]) -> Sequence[Any]:
        bias = self.bias if question == ("Movement", "order") else ""
        if bias == "order by id" or (
            bias == "order by id in one step of four" and self.step % 4 == 0
        ):
            return items
        if bias == "order shuffled once and kept":
            return sorted(items, key=lambda agent: Seeded(self.seed).real((agent,), 0, 1))
        if bias == "order by position":
            return sorted(items, key=lambda agent: self.state.agents[agent].position[::-1])
        return super().order(question, items)

    def integer(self, question: Question, low: int, high: int) -> int:
        case = question[-1], self.bias
        if case == ("vision", "newcomers have the least vision"):
            return low
        if case == ("metabolism", "newcomers' metabolism is a rounded real"):
            return round(self.real(question, low, high))
        drawn = super().integer(question, low, high)
        if case == ("sugar", "newcomers' sugar is the mean of two draws"):
            return round((drawn + super().integer((*question, "again"), low, high)) / 2)
        return drawn


def biased_run(dialect: Dialect, bias: str, seed: int, steps: int) -> Iterator[Snapshot]:
    """One snapshot for each step, with no log."""
    state, missing = initial_state(dialect, seed), unused_fields(dialect)
    yield Snapshot(state, missing=missing)
    for _ in range(steps):
        state = step(state, dialect, Biased(seed, bias=bias, state=state))
        yield Snapshot(state, missing=missing)


def evidence_of(snapshots: Sequence[Snapshot], dialect: Dialect) -> Evidence:
    """What a check would gather from a run that is already known to conform."""
    dialect = fitted(dialect, snapshots[0])
    evidence = observe_start(snapshots[0], dialect)
    for before, after in pairwise(snapshots):
        size = len(before.state.agents)
        t = Transition(before.state, after.state, phases(dialect), dialect, size, after.missing)
        evidence.add(observe(t))
    return evidence
