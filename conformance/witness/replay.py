"""The only way to a pass: the reference, fed a witness, must end in the observed state."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeVar

from conformance.clauses.compare import Difference, differences
from conformance.clauses.transition import Transition
from conformance.witness.draft import draft, settled, suits
from sugarscape_ref.choices import Choices, Impossible, Question, Scripted, Unanswered
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.schedule import apply_phase
from sugarscape_ref.state import Sugarscape

T = TypeVar("T")
# A difference of just the tolerance, as decimals have it, can be a little more in binary.
_DECIMAL = 1 + 1e-9
_DRAWN_FOR = {
    "sex": {"AgentMating", "MakeLoans"},
    "culture": {"Culture", "Combat"},
    "immunity": {"Transmission", "ImmuneResponse"},
}


def outcome(t: Transition, choices: Choices) -> Sugarscape:
    state = t.before
    for phase in t.phases:
        state = apply_phase(state, phase, t.dialect, choices, t.size)
    return state


def _replayed(t: Transition, choices: Choices) -> Sugarscape:
    """The same as `outcome`, but quicker, and fit only to be compared: it may be a draft."""
    state = t.before
    for phase in t.phases:
        drafted = suits(phase, t.dialect)
        state = apply_phase(draft(state) if drafted else state, phase, t.dialect, choices, t.size)
        if drafted and phase != t.phases[-1]:
            state = settled(state)
    return state


def undrawn(dialect: Dialect) -> set[str]:
    """The attributes that no rule gives a new agent, and so that may be anything."""
    return {name for name, rules in _DRAWN_FOR.items() if rules.isdisjoint(dialect.rules)}


def discrepancies(reached: Sugarscape, t: Transition) -> Iterator[Difference]:
    """Where the observed state is not `reached`. A newcomer may have unused attributes."""
    unused = undrawn(t.dialect)
    for difference in differences(reached, t):
        if difference.field not in unused or difference.agents[0] in t.before.agents:
            yield difference


class _Witness(Scripted):
    """An order of pairs may list some that turn out not to meet."""

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        if question[1:] != ("pairs",) or question not in self.answers:
            return super().order(question, items)
        meeting = set(items)
        kept = [pair for pair in self.answers[question] if pair in meeting]
        return Scripted({question: kept}).order(question, items)


class _Strict(Transition):
    """Allows the tolerance, and nothing for floating point."""

    def close(self, one: Quantity, other: Quantity) -> bool:
        return Transition.close(self, one, other) and abs(one - other) <= self.tolerance * _DECIMAL


def replay_fault(t: Transition, witness: Mapping[Question, Any]) -> str | None:
    """Why the witness does not lead to the observed state, or None when it does."""
    try:
        reached = _replayed(t, _Witness(witness))
    except Unanswered as gap:
        return f"it has no answer to {gap.question}"
    except Impossible as refusal:
        return f"the reference refuses its answer to {refusal.args[0]}"
    strict = _Strict(**{field.name: getattr(t, field.name) for field in fields(t)})
    return next(map(str, discrepancies(reached, strict)), None)
