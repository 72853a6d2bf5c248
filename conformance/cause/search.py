"""Looks for changes that mend a few steps. A step that refutes them joins the few."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from math import inf

from conformance.cause.candidates import joined, leading_to, single_changes, widened_ranges
from conformance.cause.counted import Counted
from conformance.cause.deadline import Deadline
from conformance.cause.recheck import Change, Changes, Recheck, Run, Step
from conformance.checking.step import Judge, Outcome
from conformance.errors import InputError
from sugarscape_ref.dialect import Dialect

# A wrong guess can make very hard knots, so it gets less of the solver's work than a check does.
_GUESS_BUDGET = 50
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


class Search:
    """`best` and `recheck` are worth reading whenever the deadline ends `run`."""

    def __init__(self, run: Run, deadline: Deadline) -> None:
        self._run, self._deadline, self._counted = run, deadline, Counted(run)
        self._probes: list[Step] = []
        self._judges: dict[frozenset[object], Judge | None] = {}
        self._fits: dict[tuple[Dialect, Step], _Fit] = {}
        self.best: Changes = ()
        self.recheck = Recheck(())
        self.is_continuous = False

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

    def _pruned(self, changes: Changes, among: Container[Change] | None = None) -> Changes:
        """Without those that the probes do not need."""
        for change in (c for c in reversed(changes) if among is None or c in among):
            rest = tuple(other for other in changes if other != change)
            if _sweeps_cells(rest):  # with depletion, ruling that out takes many seconds
                continue
            bound = self._fit(changes).total * _NEEDED
            fit = self._fit(rest, bound)
            if fit.total <= bound and not _is_blind(rest, fit):
                changes = rest
        return changes

    def _towards(self, model: Dialect) -> Changes:
        """A model has the book's setting wherever it saw nothing, which is no reason to change."""
        base = self._run.judge(()).dialect
        changes = (*leading_to(model, base), *widened_ranges(self._run))
        return self._pruned(changes, among={*leading_to(Dialect(), base)})

    def _one_more(self) -> Iterator[Changes]:
        changed = self._run.judge(self.best).dialect
        return (joined(self.best, c) for c in single_changes(self._run.dialect, changed))

    def _mends(self, guess: Changes) -> bool:
        """A change that only leaves the steps undecided mends nothing."""
        return not self._fit(guess, 0).total

    def _mended(self) -> Changes | None:
        """Changes that leave no finding in the probes. Short of that, only what the counts show
        becomes `best`, so no setting is bent to absorb a fault.
        """
        counted = self._towards(self._counted.read())
        if not self._fit(counted).misfit:
            return counted
        if not self.best and self._counted.is_continuous():
            self.is_continuous = True
            return None
        if not self._fit(counted := self._pruned(counted)).misfit:
            return counted
        if not self.best and not _is_blind(counted, self._fit(counted)):
            self.best = counted
        # Where the counts have nothing to add, the user's dialect is more likely to be near.
        if not self.best and (near := next(filter(self._mends, self._one_more()), None)):
            return near
        searched = self._towards(self._counted.searched(self._probes))
        if not self._fit(searched).misfit:
            return searched
        near = next(filter(self._mends, self._one_more()), None)
        return near and self._pruned(near)

    def _trim(self) -> None:
        """Drops each change without which every step still conforms."""
        for change in reversed(self.best):
            rest = tuple(other for other in self.best if other != change)
            if _sweeps_cells(rest) or not (self._mends(rest) and (judge := self._judge(rest))):
                continue
            for step in self._run.steps():
                self._deadline.heed()
                if step.outcome(judge).verdict != "conforms":
                    self._probes.insert(0, step)
                    break
            else:
                with self._deadline.held():
                    self.best = self.recheck.changes = rest

    def run(self) -> None:
        # Every cell is full in a run's first step, which therefore shows less than the next.
        faulty = (s for s in self._run.steps() if s.during and s.number in self._run.violating)
        wanted = min(len(self._run.violating - {self._run.start.number}), 2)
        self._probes = [self._run.start]
        probe: Step | None = [self._run.start, *islice(faulty, wanted)][-1]
        while probe:
            self._probes = [probe, *(other for other in self._probes if other is not probe)]
            if not (mended := self._mended()) or mended == self.recheck.changes:
                return
            self.best, self.recheck = mended, Recheck(mended)
            probe = self.recheck.resume(self._run, self._deadline, to_fault=True)
        if not self.recheck.steps["undecided"]:
            self._trim()
