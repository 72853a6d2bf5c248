"""Small draws from Hypothesis, and the constants of a world."""

from collections.abc import Sequence
from typing import Any, TypeVar

from hypothesis import strategies as st
from msgspec.structs import replace

from conformance.trials.scope import Scope
from sugarscape_ref import Constants

T = TypeVar("T")

# Hypothesis mixes the numbers that it finds in local source files into its draws, but none below
# 100. Staying under that keeps a seed's worlds the same whichever modules have been imported.
_BASE = 100
_EVERY = ("Tick",)
# The rules that read each constant, and the values tried. The first is the simplest.
TUNINGS: dict[str, tuple[tuple[str, ...], tuple[Any, ...]]] = {
    "sugar_growth": (_EVERY, (1, 1, 1, 2, 3, 0.5)),
    "max_sugar": (_EVERY, (4, 4, 4, 9)),
    "season_length": (("SeasonalGrowback",), (1, 2, 3, 5, 50)),
    "winter_rate": (("SeasonalGrowback",), (2, 1, 3, 4, 8)),
    "production": (("MovementPollution",), (1, 2, 0, 3)),
    "consumption": (("MovementPollution",), (1, 0, 2, 3)),
    "pollution_rate": (("PollutionDiffusion",), (1, 1, 2, 3, 5)),
    "combat_limit": (("Combat",), (2, 1, 3, 0, 100)),
    "culture_count": (("Combat", "Culture"), (1, 3, 3, 5, 11)),
    "child_amt": (("AgentMating", "MakeLoans"), (4, 5, 7, 10, 20)),
    "female_fertility_start": (("AgentMating", "MakeLoans"), (12, 13, 15)),
    "male_fertility_start": (("AgentMating", "MakeLoans"), (12, 14, 15)),
    "duration": (("PayLoans", "MakeLoans"), (1, 2, 3, 10)),
    "rate": (("PayLoans", "MakeLoans"), (0.5, 0.25, 0.1, 0, 1, 2)),
}


class Dice:
    """Each draw shrinks towards its first option."""

    def __init__(self, draw: st.DrawFn) -> None:
        # With a strategy for each draw, Hypothesis makes every second world a near copy.
        self._randint = draw(st.randoms(use_true_random=False)).randint

    def between(self, low: int, high: int) -> int:
        count = high - low + 1
        if count > _BASE:
            return low + (self.between(0, count // _BASE) * _BASE + self.between(0, 99)) % count
        return low + self._randint(0, count - 1) if count > 1 else low

    def among(self, options: Sequence[T]) -> T:
        return options[self.between(0, len(options) - 1)]

    def pick(self, *options: T) -> T:
        return self.among(options)

    def one_in(self, count: int) -> bool:
        return self.between(1, count) == count

    def bits(self, length: int) -> str:
        parts = (format(self.between(0, 63), "06b")[::-1] for _ in range(0, length, 6))
        return "".join(parts)[:length]


def _newcomers(dice: Dice, scope: Scope) -> dict[str, Any]:
    """Narrow ranges, so that a draw from outside one soon shows."""
    ends = {
        ("initial_sugar_min", "initial_sugar_max"): ((5, 6), (1, 1), (5, 25), (30, 32)),
        ("min_metabolism", "max_metabolism"): ((1, 4), (1, 2), (2, 3)),
        ("min_vision", "max_vision"): ((1, 6), (1, 2), (2, 3)),
    }
    return {
        name: value
        for names, ranges in ends.items()
        if scope.free(*names)
        for name, value in zip(names, dice.among(ranges), strict=True)
    }


def tuned(dice: Dice, scope: Scope) -> Constants:
    """The dialect's constants, with new values for those that are free and that a rule reads."""
    constants = scope.dialect.constants
    changes = {
        name: dice.among([v for v in values if name == "rate" or not (scope.whole and v % 1)])
        for name, (rules, values) in TUNINGS.items()
        if scope.has(*rules) and scope.free(name)
    }
    ends = "female_fertility_end", "male_fertility_end"
    if scope.has("AgentMating", "MakeLoans") and scope.free(*ends):
        changes |= zip(ends, dice.pick((50, 60), (40, 50), (45, 55)), strict=True)
    diseases_may_vary = "max_disease_length" not in scope.dialect.declared
    if (
        scope.has("Transmission", "ImmuneResponse")
        and scope.free("immunity_length")
        and diseases_may_vary
    ):
        length = dice.pick(3, 4, 5, 6, 8, 12)
        changes |= {"immunity_length": length, "max_disease_length": length - 1}
    if scope.has("Replacement"):
        changes |= _newcomers(dice, scope)
    if constants.max_age is not None and scope.free("min_age", "max_age") and dice.one_in(2):
        changes |= {"min_age": 70, "max_age": 72}
    elif constants.max_age is None and scope.may_be_mortal and dice.one_in(2):
        changes |= {"min_age": 70, "max_age": 90}
    return replace(constants, **changes)
