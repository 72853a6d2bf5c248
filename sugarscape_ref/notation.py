"""A step, written down: `Tick; Growback; [Movement, Starvation, Culture, Ageing, OldAge]`.

`;` separates sweeps. `[a, b]` is one sweep in which each agent does `a` then `b` in its own turn.
spec/dialects.md says what each name stands for.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from sugarscape_ref.sequence import RULES

Phase = tuple[str, ...]

PARTS = ("Ageing", "Metabolism", "Starvation", "OldAge")
NAMES = (*RULES, *PARTS)
MOVES = ("Movement", "MovementPollution", "Combat")
GROWTH = ("Growback", "SeasonalGrowback")
LAND = (*GROWTH, "PollutionDiffusion")
CAUSES = ("Starvation", "OldAge")
DEATHS = ("Death", *CAUSES)
SOCIAL = (
    "AgentMating",
    "Trade",
    "Culture",
    "PayLoans",
    "MakeLoans",
    "Transmission",
    "ImmuneResponse",
)

_SPELLINGS = {name.lower(): name for name in NAMES} | {"aging": "Ageing"}


class Turn(Phase):
    """A phase in brackets. Agents take it one at a time, whatever the schedule."""


class StepError(ValueError):
    """`at` counts the characters before the fault. `word` is a name that is not known."""

    def __init__(self, why: str, at: int, word: str = "") -> None:
        super().__init__(why)
        self.at, self.word = at, word


def _sweeps(text: str) -> Iterator[tuple[bool, list[tuple[str, int]]]]:
    """Whether each sweep is in brackets, and its names with their places."""
    tokens = [(found[0], found.start()) for found in re.finditer(r"[\w-]+|\S", text)]
    tokens = [("", len(text.rstrip())), *reversed(tokens)]

    def take(*marks: str) -> bool:
        return tokens[-1][0] in marks and bool(tokens.pop())

    def name() -> tuple[str, int]:
        word, at = tokens.pop()
        if known := _SPELLINGS.get(re.sub("[_-]", "", word).lower()):
            return known, at
        if word[:1].isalnum():
            raise StepError(f"{word!r:.40} is not a rule or a part of one", at, word)
        raise StepError("a turn cannot hold a turn" if word == "[" else "a rule is expected", at)

    while True:
        in_turn = take("[")
        names = [name()]
        while in_turn and take(","):
            names.append(name())
        if in_turn and not take("]"):
            raise StepError("a comma or the closing ] is expected", tokens[-1][1])
        yield in_turn, names
        if not take(";") and tokens[-1][0]:
            why = "a ; is expected: commas part the rules of a turn, within [ ]"
            raise StepError(why, tokens[-1][1])
        if not tokens[-1][0]:
            return


def _senseless(name: str, turn: list[str], earlier: list[str], named: list[str]) -> str | None:
    """Why a name means nothing where it stands. `turn` is empty unless it stands in one."""
    if name in earlier:
        return f"{name} is named twice, but a rule is applied once in a step"
    for rivals in (MOVES, GROWTH):
        if name in rivals and (rival := next((r for r in earlier if r in rivals), None)):
            return f"{rival} and {name} exclude each other"
    if turn and name in LAND:
        return f"{name} acts on the land, so it cannot be part of an agent's turn"
    if turn and name == "Replacement" and set(turn).isdisjoint(DEATHS):
        return "Replacement in a turn replaces an agent that dies in it, and none can"
    if name == "Death" and set(CAUSES) <= set(named):
        return "Death stands for nothing, since Starvation and OldAge are both named"
    return None


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[Phase, ...]:
    """The phases of a step. Raises StepError if it is malformed or means nothing."""
    sweeps = list(_sweeps(text))
    named = [name for _, names in sweeps for name, _ in names]
    places = [(name, at, in_turn * names) for in_turn, names in sweeps for name, at in names]
    for number, (name, at, turn) in enumerate(places):
        if why := _senseless(name, [other for other, _ in turn], named[:number], named):
            raise StepError(why, at)
    return tuple((Turn if turn else tuple)(name for name, _ in names) for turn, names in sweeps)


def written(step: Iterable[Phase]) -> str:
    return "; ".join(
        f"[{', '.join(phase)}]" if isinstance(phase, Turn) else phase[0] for phase in step
    )


def rules_in(step: Iterable[Phase]) -> tuple[str, ...]:
    """The rules that a step applies, whole or in part, in the order of the grammar."""
    named = {name for phase in step for name in phase}
    named |= {"Death"} if named & set(CAUSES) else set()
    named |= {"Tick"} if "Ageing" in named else set()
    return tuple(rule for rule in RULES if rule in named)
