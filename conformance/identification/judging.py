"""Asks the checker about steps, remembers its answers, and keeps account of what they cost."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from time import process_time

from conformance.checking.step import Outcome
from conformance.errors import InputError
from conformance.identification.evidence import Evidence, Probe
from sugarscape_ref.dialect import Dialect

# The checker's budget for a dialect that is only a guess. A wrong one uses all that it is given.
GUESS_BUDGET = 100
# Cost is counted in plain turns judged, and not by the clock, so that the result repeats.
ALLOWANCE = 600_000
_SEARCHED_TURN, _ROUTES, _LEAST = 4, 50, 100


def cost_of(outcome: Outcome, dialect: Dialect) -> int:
    """A turn in a sweep over cells costs as much as many others."""
    plain = outcome.agents * (_ROUTES if dialect.sweep == "cells" else 1)
    return max(plain, _LEAST) + _SEARCHED_TURN * outcome.work


def is_hard(outcome: Outcome) -> bool:
    """Might a higher budget decide it?"""
    return outcome.verdict == "undecided" and "--budget" in str(outcome.undecided)


@dataclass
class Judging:
    """`on_spend` is called with the cost so far.

    Some turns cost far more than they are counted for, so the processor's clock is a backstop:
    nothing more is affordable past `deadline`. `hurried` says that this has happened.
    """

    evidence: Evidence
    on_spend: Callable[[int], object] = lambda _: None
    spent: int = 0
    deadline: float = inf
    hurried: bool = False
    _started: float = field(default_factory=process_time)
    tried: set[Dialect] = field(default_factory=set)
    _known: dict[tuple[Dialect, tuple[int, int]], tuple[int, Outcome]] = field(default_factory=dict)

    def spend(self, cost: int) -> None:
        self.spent += cost
        self.on_spend(self.spent)

    def affords(self, limit: float, cost: float = 0) -> bool:
        """Can so much more be spent, at the pace so far?"""
        if self.spent + cost > limit:
            return False
        now = process_time()
        in_time = now + (now - self._started) * cost / max(self.spent, 1) < self.deadline
        self.hurried |= not in_time
        return in_time

    def known(self, dialect: Dialect, probe: Probe) -> Outcome | None:
        return self._known.get((dialect, probe.key), (0, None))[1]

    def outcome(self, dialect: Dialect, probe: Probe, budget: int) -> Outcome:
        """Raises InputError if the dialect cannot go with the run's own constants."""
        given, outcome = self._known.get((dialect, probe.key), (0, None))
        if outcome is None or (is_hard(outcome) and budget > given):
            self.tried.add(dialect)
            outcome = probe.outcome(self.evidence.judge(probe.run, dialect, budget))
            self._known[dialect, probe.key] = budget, outcome
            self.spend(cost_of(outcome, dialect))
        return outcome

    def guess(self, dialect: Dialect, probe: Probe) -> Outcome | None:
        """None if the dialect cannot go with the run's own constants."""
        try:
            return self.outcome(dialect, probe, GUESS_BUDGET)
        except InputError:
            return None

    def costs(self, dialect: Dialect) -> dict[tuple[int, int], int]:
        """What each step cost that has been judged by this dialect."""
        known = self._known.items()
        return {key: cost_of(o, dialect) for (each, key), (_, o) in known if each == dialect}
