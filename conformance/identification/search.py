"""A best-first search on a few steps. Each step that refutes the best dialect joins those few."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import chain, count
from math import inf
from operator import itemgetter

from conformance.checking.step import Outcome, Verdict
from conformance.errors import InputError
from conformance.identification.clues import Clues
from conformance.identification.evidence import GUESS_BUDGET, Evidence, Probe
from conformance.identification.space import Change, changed
from sugarscape_ref.dialect import Dialect

# How many dialects may be expanded in a row with no gain, and how many steps may be given up on.
_PATIENCE, _GIVEN_UP = 4, 2
# Work is counted in turns judged. A turn in a sweep over cells costs as much as many others.
_TURNS_PER_EFFORT, _LEAST_COST, _ROUTES = 1_000_000, 100, 50
# An agent that breaks one of these is not judged further, so the finding may stand for several.
_MASKING = ("sight", "harvest", "frame", "reward")
_OF_CHOICE = "stay torus sight nearness schedule death replacement growback_time move_cost"
_OF_DEATH = "starvation old_age death rules"
_OF_GROWTH = "growback growback_time sugar_growth depletion"
# The settings to try first for a finding, by its clause or else by its schema.
_SUSPECTS = {
    "Movement.sight": "sight torus sweep rules",
    "Movement.harvest": f"{_OF_GROWTH} move_cost metabolism rules sweep",
    "Movement.depleted": _OF_GROWTH,
    "Movement.conservation": _OF_GROWTH,
    "Movement.unoccupied": "schedule rules sweep",
    "Movement.frame": "rules",
    "Movement": f"{_OF_CHOICE} metabolism",
    "Growback": _OF_GROWTH,
    "SeasonalGrowback": _OF_GROWTH,
    "Tick": "metabolism",
    "Death": _OF_DEATH,
    "Agents": f"{_OF_DEATH} numbers shared_start",
    "Replacement": "replacement rules",
    "MovementPollution": "production pollution_rate torus numbers",
    "PollutionDiffusion": "production pollution_rate torus numbers",
    "Combat": f"{_OF_CHOICE} combat_limit equal_prey retaliation",
    "Trade": "partners trade_units trade_ties",
    "Transmission": "recovery schedule",
    "ImmuneResponse": "recovery",
}


@dataclass(frozen=True)
class _Fit:
    verdict: Verdict
    misfit: float
    clauses: frozenset[str] = frozenset()


def _fit(outcome: Outcome) -> _Fit:
    """An undecided step counts for much, or a dialect that cannot be judged would look close."""
    misfit = 2 + 0.3 * outcome.agents if outcome.undecided else 0
    if outcome.verdict != "conforms" and any("not used" in note for note in outcome.notes):
        misfit += outcome.agents  # snapshots that were set aside could have shown more
    for finding in outcome.findings:
        others = re.search(r"so for (\d+) other", finding.message)
        misfit += (3 if finding.clause.endswith(_MASKING) else 1) + int(
            others[1] if others else 0
        ) / 4
    return _Fit(outcome.verdict, misfit, frozenset(f.clause for f in outcome.findings))


@dataclass
class Search:
    """`probes` are the steps that have told dialects apart, the latest first."""

    evidence: Evidence
    clues: Clues
    effort: float = 1
    on_try: Callable[[object], object] = lambda _: None
    probes: list[Probe] = field(default_factory=list)
    tried: set[Dialect] = field(default_factory=set)
    _fits: dict[tuple[Dialect, tuple[int, int]], _Fit] = field(default_factory=dict)
    _excused: dict[tuple[int, int], float] = field(default_factory=dict)
    _expanded: set[Dialect] = field(default_factory=set)
    _turns: int = 0

    @property
    def exhausted(self) -> bool:
        return self._turns > self.effort * _TURNS_PER_EFFORT

    def fit(self, dialect: Dialect, probe: Probe) -> _Fit:
        if (dialect, probe.key) not in self._fits:
            if dialect not in self.tried:
                self.tried.add(dialect)
                self.on_try(dialect)
            try:
                judge = self.evidence.judge(probe.run, dialect, GUESS_BUDGET)
            except InputError:  # the options and constants do not make a model
                return _Fit("violates", inf)
            outcome = probe.outcome(judge)
            hard = outcome.verdict == "undecided" and "--budget" in str(outcome.undecided)
            # Such a step is given the benefit of the doubt until the whole run is judged.
            self._fits[dialect, probe.key] = _Fit("undecided", 0) if hard else _fit(outcome)
            self._turns += max(
                len(probe.before.state.agents) * (_ROUTES if dialect.sweep == "cells" else 1),
                _LEAST_COST,
            )
        return self._fits[dialect, probe.key]

    def _misfit(self, dialect: Dialect, probe: Probe) -> float:
        return max(self.fit(dialect, probe).misfit - self._excused.get(probe.key, 0), 0)

    def _changes(self, dialect: Dialect) -> Iterator[tuple[Change, bool]]:
        """Each change worth trying, and whether the findings point at it."""
        failed = [probe for probe in self.probes if self._misfit(dialect, probe)]
        clauses = {clause for probe in failed for clause in self.fit(dialect, probe).clauses}
        named = (_SUSPECTS.get(c) or _SUSPECTS.get(c.partition(".")[0], "") for c in clauses)
        suspects = Counter(" ".join(named).split())
        clues = self.clues
        for change in chain(
            clues.of_options(dialect), clues.of_constants(dialect, failed), clues.of_rules(dialect)
        ):
            yield change, change.get("sweep") != "cells" and any(suspects[name] for name in change)

    def _best(self, starts: Iterable[Dialect]) -> tuple[Dialect, float]:
        """A dialect waits under its parent's misfit, or its own so far, and is judged a step at a
        time. So a poor one is dropped after one step, and a good one is followed at once.
        """
        order, seen, clues = count(), dict.fromkeys(starts), self.clues
        queue = [(0.0, next(order), dialect, 0, 0.0) for dialect in seen]
        best, least, idle = queue[0][2], inf, 0
        while queue and idle <= _PATIENCE * self.effort and not (self.exhausted and least < inf):
            _, place, dialect, done, misfit = heappop(queue)
            if misfit == inf:
                break
            if done < len(self.probes):
                misfit += self._misfit(dialect, self.probes[done])
                heappush(queue, (misfit, place, dialect, done + 1, misfit))
                continue
            idle = 0 if misfit < least else idle + 1
            best, least = (dialect, misfit) if misfit < least else (best, least)
            if not misfit:
                break
            self._expanded.add(dialect)
            for change, suspected in self._changes(dialect):
                if (
                    (child := changed(dialect, change)) not in seen
                    and clues.affordable(child)
                    and clues.plausible(child)
                ):
                    seen[child] = None
                    heappush(
                        queue, (misfit * (0.3 if suspected else 0.9), next(order), child, 0, 0)
                    )
        return best, least

    def _counterexample(self, dialect: Dialect) -> Probe | None:
        for probe, outcome in self.evidence.outcomes(dialect):
            if outcome.verdict != "conforms" and probe.key not in self._excused:
                self._fits[dialect, probe.key] = _fit(outcome)
                return probe
        return None

    def run(self) -> tuple[Dialect, bool]:
        """The dialect that fits best, and whether every step conforms to it.

        A step that nothing explains is excused, so that later steps still shape the nearest miss.
        """
        run, starts, stalls = self.evidence.runs[0], self.clues.starting_points(), 0
        self.probes = [*self.clues.opening, Probe(run, run.first, [])]
        best = starts[0]
        while True:
            best, misfit = self._best([best])
            if misfit and not self.exhausted:
                others = [start for start in starts if start not in self._expanded]
                best, misfit = min((best, misfit), self._best(others or [best]), key=itemgetter(1))
            if misfit == inf:
                run.judged_by(best)  # says why the run's own constants allow no dialect
            if misfit:
                failed = (probe for probe in self.probes if self._misfit(best, probe))
                self._excused |= {probe.key: self.fit(best, probe).misfit for probe in failed}
                stalls += 1
            if stalls >= _GIVEN_UP or (self.exhausted and stalls):
                return best, False
            if (probe := self._counterexample(best)) is None:
                return best, not stalls or self._explains_all(best)
            if probe.key in (other.key for other in self.probes):  # it was too hard to decide
                self._excused[probe.key], stalls = self.fit(best, probe).misfit, stalls + 1
            self.probes = [probe, *(other for other in self.probes if other.key != probe.key)]

    def _explains_all(self, dialect: Dialect) -> bool:
        return all(outcome.verdict == "conforms" for _, outcome in self.evidence.outcomes(dialect))
