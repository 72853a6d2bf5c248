"""The random choices that observations force, each with the options that it was made among."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId

T = TypeVar("T")
Move = tuple[int, int]
# An agent's id, x, y and sugar as the step began.
Contender = tuple[AgentId, int, int, Quantity]
# Agents of whom each was as likely as another to go first. The one that did is listed first.
Contest = tuple[Contender, ...]

# A list that has this many entries takes no further steps.
ENOUGH = 5000


class Tie(NamedTuple):
    agent: AgentId
    chosen: Move
    options: tuple[Move, ...]


class Draw(NamedTuple):
    """A value, with those ends of its range that were declared."""

    value: Quantity
    low: Quantity | None
    high: Quantity | None


class Toss(NamedTuple):
    """How a fair coin fell at a birth, and at the last birth of that step that tossed it."""

    coin: str
    fell: bool
    before: bool | None


class Landing(NamedTuple):
    """Of `arrivals` new agents, `hits` came into a region, each with a chance in `low`..`high`."""

    region: str
    low: float
    high: float
    arrivals: int
    hits: int


@dataclass
class Cohort:
    """What was drawn for a group of new agents."""

    draws: dict[str, list[Draw]] = field(default_factory=dict)
    landings: list[Landing] | None = None

    def add(self, later: "Cohort") -> None:
        for attribute, draws in later.draws.items():
            self.draws[attribute] = _extended(self.draws.get(attribute), draws) or []
        self.landings = _extended(self.landings, later.landings)


@dataclass
class Evidence:
    """A list is None where its test does not apply, and empty where nothing was seen."""

    ties: list[Tie] | None = None
    turns: list[Contest] | None = None
    claims: list[Contest] | None = None
    logged: list[Contest] | None = None
    births: list[Toss] | None = None
    log_has_gaps: bool = False
    founders: Cohort = field(default_factory=Cohort)
    newcomers: Cohort = field(default_factory=Cohort)

    def add(self, later: "Evidence") -> None:
        """Take in the evidence of the next step."""
        self.ties = _extended(self.ties, later.ties)
        self.turns = _extended(self.turns, later.turns)
        self.claims = _extended(self.claims, later.claims)
        self.logged = _extended(self.logged, later.logged)
        self.births = _extended(self.births, later.births)
        self.log_has_gaps |= later.log_has_gaps
        self.founders.add(later.founders)
        self.newcomers.add(later.newcomers)


def _extended(kept: list[T] | None, more: list[T] | None) -> list[T] | None:
    """A step is taken whole or not at all, because a cut within it could depend on its outcome."""
    if more is None:
        return kept
    kept = [] if kept is None else kept
    if len(kept) < ENOUGH:
        kept += more
    return kept
