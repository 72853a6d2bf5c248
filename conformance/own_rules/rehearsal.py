"""Tries a user's rules on one true step, for the faults that no single turn shows.

A search relies on a rule to be a function of its arguments, and cannot tell the rule's failures
from its own wrong guesses.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from msgspec.structs import replace

from conformance.own_rules.guard import OwnRule, Turn, guards_of
from sugarscape_ref.choices import Choices, Impossible, Question, Seeded
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.schedule import Phase, apply_phase, phases
from sugarscape_ref.state import AgentId, Sugarscape

T = TypeVar("T")


@dataclass(frozen=True)
class _Strict(Seeded):
    """The same answers, to questions that a witness could record. Any other raises within the
    user's rule, so that the guard names the line that asked it."""

    asked: dict[Question, Sequence[Any]] = field(default_factory=dict)

    def during(self, step: int) -> "_Strict":
        return _Strict(self.seed, step, self.asked)

    def _noted(self, question: object, options: Sequence[T]) -> Sequence[T]:
        if not (isinstance(question, tuple) and question):
            raise ValueError(f"{question!r:.60} is not a tuple such as ('Culture', 'tag', id)")
        if len(options) > 1 and self.asked.setdefault(question, options) != options:
            cause = "was asked before in this step, with other options: add the agents' ids to it"
            raise ValueError(f"{question!r:.60} {cause}")
        return options

    def pick(self, question: Question, options: Sequence[T]) -> T:
        return super().pick(question, self._noted(question, options))

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        return super().order(question, self._noted(question, items))


def _twice(guard: OwnRule, strict: _Strict) -> Turn:
    def turn(state: Sugarscape, agent: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
        # In a sweep over cells one agent may take several turns, and so ask again.
        first = strict.during(state.step) if dialect.sweep == "agents" else _Strict(0, state.step)
        after = guard(state, agent, dialect, first)
        if after != guard(state, agent, dialect, Seeded(0, state.step)):
            raise guard.failure(
                "gave two results for one state and the same choices: draw with choices.pick "
                "or choices.order, and keep nothing between calls"
            )
        return after

    return turn


def rehearse(state: Sugarscape, dialect: Dialect, ran: Sequence[Phase] | None = None) -> None:
    """Raises RuleError if a user's rule fails in these phases, or else in a whole step."""
    strict, size = _Strict(0), len(state.agents)
    if turns := tuple((guard.rule, _twice(guard, strict)) for guard in guards_of(dialect)):
        # The reference may be unable to go on from a state that a trace made up.
        with suppress(LookupError, ValueError, Impossible):
            for phase in ran or phases(dialect):
                state = apply_phase(
                    state, phase, replace(dialect, own_rules=turns), Seeded(0), size
                )
