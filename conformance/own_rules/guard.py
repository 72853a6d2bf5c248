"""Runs a user's rule, and turns its failures into messages that name the user's line."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from conformance.errors import InputError, RuleError
from conformance.own_rules import sense
from conformance.own_rules.source import (
    Source,
    definition_of,
    described,
    is_an_interruption,
    place_of,
    words_in,
)
from sugarscape_ref.choices import Choices, Impossible, Seeded
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import AgentId, Sugarscape

Turn = Callable[[Sugarscape, AgentId, Dialect, Choices], Sugarscape]

# The optional fields of a trace, by the words with which a rule reaches them.
_FIELDS = {
    **{name: name for name in ("age", "sex", "initial_sugar", "culture", "immunity", "diseases")},
    **{name: name for name in ("children", "income", "pollution", "loans")},
    **dict.fromkeys(("loans_of", "loan_book", "with_loans"), "loans"),
}


def _is_for_the_caller(error: BaseException, choices: Choices) -> bool:
    """A source of choices stops a rule with exceptions of this project's own."""
    if isinstance(error, Impossible) and isinstance(choices, Seeded):
        return False
    ours = type(error).__module__.startswith(("sugarscape_ref.", "conformance."))
    return ours or is_an_interruption(error)


@dataclass(frozen=True)
class OwnRule:
    """Stands for the user's function in `Dialect.own_rules`. `label` is for messages."""

    rule: str
    label: str
    origin: Source | Turn

    def __str__(self) -> str:
        return self.label

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnRule, (self.rule, self.label, self.origin)

    @cached_property
    def function(self) -> Turn:
        return self.origin.function() if isinstance(self.origin, Source) else self.origin

    @cached_property
    def _words(self) -> set[str]:
        return words_in(self.function)

    @property
    def fields(self) -> set[str]:
        return {field for word, field in _FIELDS.items() if word in self._words}

    @property
    def builds_on_the_reference(self) -> bool:
        return any(word.startswith("sugarscape_ref.rules") for word in self._words)

    def failure(self, cause: str, place: str | None = None) -> RuleError:
        place = place or definition_of(self.function)
        return RuleError(f"{place}: your {self.rule} rule {cause}")

    def __call__(
        self, state: Sugarscape, agent: AgentId, dialect: Dialect, choices: Choices
    ) -> Sugarscape:
        function = self.function
        try:
            after: object = function(state, agent, dialect, choices)
        except (Exception, SystemExit) as error:
            if _is_for_the_caller(error, choices):
                raise
            cause = f"raised {described(error)}"
            raise self.failure(f"{cause} {_when(state, agent)}", place_of(error)) from error
        if not isinstance(after, Sugarscape):
            kind = "None" if after is None else f"a value of type {type(after).__name__}"
            raise self.failure(f"returned {kind}, and not a state {_when(state, agent)}")
        try:
            fault = None if after is state else next(sense.faults(state, after, agent), None)
        except (TypeError, ValueError, AttributeError) as error:
            fault = f"a part has the wrong type: {described(error)}"
        if fault:
            raise self.failure(f"returned a state in which {fault} {_when(state, agent)}")
        return after


def _when(state: Sugarscape, agent: AgentId) -> str:
    return f"(step {state.step}, agent {agent}'s turn)"


def guards_of(dialect: Dialect) -> list[OwnRule]:
    return [turn for _, turn in dialect.own_rules if isinstance(turn, OwnRule)]


def require_portable(dialect: Dialect) -> None:
    """Raises InputError unless the user's rules can be sent to another process."""
    for guard in guards_of(dialect):
        try:
            pickle.dumps(guard)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                f"{definition_of(guard.function)}: your {guard.rule} rule cannot be sent to a "
                'worker: define it at the top of a module, or give it as "FILE.py:FUNCTION"'
            ) from None
