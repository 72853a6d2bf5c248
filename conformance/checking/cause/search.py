"""A best-first search for changes that mend a few steps. A step that refutes them joins the few."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count, islice
from math import inf
from typing import NamedTuple

from conformance.checking.cause.candidates import Candidates, joined
from conformance.checking.cause.deadline import Deadline
from conformance.checking.cause.recheck import Change, Changes, Recheck, Run, Step
from conformance.checking.step import Judge, Outcome
from conformance.errors import InputError
from conformance.readings import later_readings
from sugarscape_ref.dialect import Dialect

_MOST_CHANGES = 10
# How many guesses may be followed up in a row with no gain.
_PATIENCE = 2
# A wrong guess can make very hard knots, so it gets less of the solver's work than a check does.
_GUESS_BUDGET = 20
# Where findings remain, a change is kept only if there would be this many times more without it.
_NEEDED = 1.25
# An agent that breaks one of these is not judged further, so the finding may hide others.
_MASKING = ("sight", "harvest", "frame", "reward")


@dataclass(frozen=True)
class _Fit:
    """`misfit` weighs the findings. `doubt` weighs what went unjudged, and could hide more.
    It is `silent` if some step is undecided and has no finding, and so shows nothing.
    """

    misfit: float = 0
    doubt: float = 0
    silent: bool = False

    @property
    def total(self) -> float:
        return self.misfit + self.doubt

    def __add__(self, other: "_Fit") -> "_Fit":
        silent = self.silent or other.silent
        return _Fit(self.misfit + other.misfit, self.doubt + other.doubt, silent)


def _fit(outcome: Outcome) -> _Fit:
    misfit = 0.0
    for finding in outcome.findings:
        others = re.search(r"so for (\d+) other", finding.message)
        misfit += 3 if finding.clause.endswith(_MASKING) else 1
        misfit += int(others[1]) / 4 if others else 0
    unused = outcome.verdict != "conforms" and any("not used" in note for note in outcome.notes)
    doubt = (2 + 0.3 * outcome.agents) * (bool(outcome.undecided) + unused)
    return _Fit(misfit, doubt, outcome.verdict == "undecided")


def _sweeps_cells(changes: Changes) -> bool:
    return any(change.flag == "sweep=cells" for change in changes)


def _is_blind(changes: Changes, fit: _Fit) -> bool:
    """Are the findings few only because the steps cannot be judged? The judge of a sweep over
    cells stops at its first few.
    """
    return fit.silent or (fit.misfit > 0 and _sweeps_cells(changes))


def _is_costly(dialect: Dialect) -> bool:
    return dialect.sweep == "cells" or dialect.social == "in-turn" or bool(later_readings(dialect))


class _Entry(NamedTuple):
    """A guess to be judged, with its parent's fit, or else one to be followed up."""

    priority: float
    order: int
    changes: Changes
    parent: _Fit | None
    is_near: bool


class _Agenda:
    def __init__(self, start: Changes) -> None:
        self._order, self._seen = count(), {frozenset(start), frozenset()}
        self._heap: list[_Entry] = []
        self.add(0, start)

    def add(self, priority: float, judged: Changes) -> None:
        heappush(self._heap, _Entry(priority, next(self._order), judged, None, False))

    def offer(self, priority: float, guess: Changes, parent: _Fit, is_near: bool) -> None:
        if frozenset(guess) not in self._seen:
            self._seen.add(frozenset(guess))
            heappush(self._heap, _Entry(priority, next(self._order), guess, parent, is_near))

    def take(self) -> _Entry | None:
        return heappop(self._heap) if self._heap else None


class Search:
    """`best` and `recheck` are worth reading whenever the deadline ends `run`."""

    def __init__(self, run: Run, deadline: Deadline) -> None:
        self._run, self._deadline, self._candidates = run, deadline, Candidates(run)
        self._probes: list[Step] = []
        self._judges: dict[frozenset[object], Judge | None] = {}
        self._fits: dict[tuple[Dialect, Step], _Fit] = {}
        self.best: Changes = ()
        self.recheck = Recheck(())

    def _judge(self, changes: Changes) -> Judge | None:
        if (key := frozenset(changes)) not in self._judges:
            try:
                judge = self._run.judge(changes)
                self._judges[key] = replace(judge, budget=min(judge.budget, _GUESS_BUDGET))
            except InputError:
                self._judges[key] = None
        return self._judges[key]

    def _fit(self, changes: Changes, bound: float = inf) -> _Fit:
        """Over all the probes, unless the first few already make it worse than `bound`."""
        if (judge := self._judge(changes)) is None:
            return _Fit(inf)
        fit = _Fit()
        for probe in self._probes:
            if (key := (judge.dialect, probe)) not in self._fits:
                self._deadline.heed()
                try:
                    self._fits[key] = _fit(probe.outcome(judge))
                except InputError:  # a user's own rule may fail under the changes
                    self._fits[key] = _Fit(inf)
            fit += self._fits[key]
            if fit.total > bound:
                break
        return fit

    def _pruned(self, changes: Changes) -> Changes:
        for change in reversed(changes):
            rest = tuple(other for other in changes if other != change)
            if _sweeps_cells(rest):  # with depletion, ruling that out takes many seconds
                continue
            bound = self._fit(changes).total * _NEEDED
            fit = self._fit(rest, bound)
            if fit.total <= bound and not _is_blind(rest, fit):
                changes = rest
        return changes

    def _following(
        self, changes: Changes, more: Iterable[Change]
    ) -> Iterator[tuple[Changes, bool]]:
        """Each guess with one more change that makes a model, and whether it is costlier."""
        was_costly = _is_costly(self._run.judge(changes).dialect)
        for guess in (joined(changes, change) for change in more):
            if len(guess) <= _MOST_CHANGES and (judge := self._judge(guess)):
                yield guess, _is_costly(judge.dialect) and not was_costly

    def _follow_up(self, changes: Changes, fit: _Fit, agenda: _Agenda) -> None:
        """A guess waits under a share of its parent's misfit, so a sibling that does better than
        that is followed up first.
        """
        more = self._candidates.single(self._run.judge(changes).dialect)
        for guess, costlier in self._following(changes, more):
            is_near = len(guess) <= 2 and not costlier
            agenda.offer((0.9 if costlier else 0.5) * fit.total, guess, fit, is_near)
        for guess in () if changes else self._candidates.named():
            agenda.offer(0.95 * fit.total, guess, fit, is_near=True)

    def _weigh(self, guess: Changes, parent: _Fit, agenda: _Agenda) -> None:
        fit = self._fit(guess, 2 * parent.total)
        if fit.total > 2 * parent.total or _is_blind(guess, fit):
            return
        for refined, costlier in self._following(guess, self._candidates.refinements(guess[-1])):
            if not costlier:
                agenda.offer(0.4 * parent.total, refined, parent, is_near=True)
        if fit.total < self._fit(self.best).total:
            self.best = guess
        if fit != parent:
            agenda.add(fit.total, guess)

    def _climb(self) -> None:
        """Improves `best` until the probes have no finding. Once patience has run out, only the
        guesses near the user's own dialect are still tried.
        """
        agenda, idle = _Agenda(self.best), 0
        while self._fit(self.best).misfit and (entry := agenda.take()):
            if entry.parent is None:
                idle = 0 if entry.changes == self.best else idle + 1
                if idle <= _PATIENCE:
                    self._follow_up(entry.changes, self._fit(entry.changes), agenda)
            elif entry.is_near or idle <= _PATIENCE:
                self._weigh(entry.changes, entry.parent, agenda)

    def run(self) -> None:
        # Every cell is full in a run's first step, which therefore shows less than the next.
        faulty = (s for s in self._run.steps() if s.during and s.number in self._run.violating)
        wanted = min(len(self._run.violating - {self._run.start.number}), 2)
        self._probes = [self._run.start]
        probe: Step | None = [self._run.start, *islice(faulty, wanted)][-1]
        while probe:
            self._candidates.learn_from(probe)
            self._probes = [probe, *(other for other in self._probes if other is not probe)]
            mended = self.best
            self._climb()
            self.best = self._pruned(self.best)
            if self._fit(self.best).misfit or (mended and self.best == mended):
                return
            self.recheck = Recheck(self.best)
            probe = self.recheck.resume(self._run, self._deadline, to_fault=True)
