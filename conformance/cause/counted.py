"""Guesses at a run's dialect, from the counts and the search of `identify`."""

from collections.abc import Sequence
from functools import cached_property
from itertools import dropwhile

from conformance.cause.recheck import Run, Step
from conformance.identification import evidence
from conformance.identification.judging import ALLOWANCE, Judging
from conformance.identification.reading import Reading
from conformance.identification.search import Search
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS

# The counts are made on so many agents, ten cells counting as one, or on three steps.
_SIZE, _STEPS = 12_000, 3


def _opening(run: Run) -> list[Snapshot]:
    """The snapshots around the first violation, from a whole one on."""
    kept: list[Snapshot] = []
    size = max(len(run.start.before.state.agents) + len(run.start.before.state.sugar) // 10, 1)
    steps = max(_SIZE // size, _STEPS)
    first = max(min(run.violating) - steps // 2, run.start.number)
    for snapshot in dropwhile(lambda s: s.after or s.state.step < first, read_trace(run.path)):
        if kept and snapshot.state.step > first + steps:
            break
        kept.append(snapshot)
    return kept


class Counted:
    """Nothing here is trusted: the cause claims only what it has judged again."""

    def __init__(self, run: Run) -> None:
        self._run, self._constants = run, read_trace(run.path).header.constants or {}

    def _evidence(self, snapshots: list[Snapshot]) -> evidence.Evidence:
        run = evidence.Run(snapshots[0], snapshots, self._constants)
        return evidence.Evidence(str(self._run.path), [run], tolerance=self._run.tolerance)

    @cached_property
    def _reading(self) -> Reading:
        return Reading(self._evidence(_opening(self._run)), lambda: None)

    def read(self) -> Dialect:
        """Little can be counted where agents take several turns, so a model of that stands in."""
        if self._reading.wanders and not self._reading.has_land:
            return next(dialect for dialect in DIALECTS.values() if dialect.sweep == "cells")
        return self._reading.dialect

    def is_continuous(self) -> bool:
        return self._reading.is_continuous

    @cached_property
    def _judging(self) -> Judging:
        return Judging(self._evidence([self._run.start.before]))

    def searched(self, steps: Sequence[Step]) -> Dialect:
        """A dialect to which these steps conform, or else the last that was reached."""
        (run,) = self._judging.evidence.runs
        probes = [evidence.Probe(run, step.before, step.during) for step in steps]
        return Search(self._judging, self._reading, ALLOWANCE, probes).run()
