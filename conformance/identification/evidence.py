"""What was observed: one or more runs, each of which can be read again and judged."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from conformance.checking.collector import collected_between
from conformance.checking.fitting import fitted
from conformance.checking.step import Judge, Outcome, steps_in
from conformance.clauses.transition import TOLERANCE
from conformance.errors import InputError
from conformance.settings import with_trace_constants
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect

# A trace is kept in memory up to this many agents, ten cells counting as one.
_KEPT = 400_000
# The time allowed grows with a trace beyond this many agents in all its snapshots.
_USUAL_TURNS = 16_000


@dataclass(frozen=True)
class _OnDisk:
    path: Path

    def __iter__(self) -> Iterator[Snapshot]:
        return iter(read_trace(self.path))


@dataclass(frozen=True, eq=False)
class Run:
    """`first` is its first whole state. `constants` are those that the run itself declares.

    `number` tells it from the other runs.
    """

    first: Snapshot
    snapshots: Iterable[Snapshot]
    constants: Mapping[str, Any] = field(default_factory=dict)
    number: int = 0

    def steps(self) -> Iterator[tuple[Snapshot, list[Snapshot]]]:
        snapshots = iter(self.snapshots)
        return steps_in(next(s for s in snapshots if s.after is None), snapshots)

    def judged_by(self, dialect: Dialect) -> Dialect:
        """Raises InputError if the dialect cannot go with this run's constants."""
        return fitted(with_trace_constants(dialect, self.constants, "constant"), self.first)


@dataclass(frozen=True, eq=False)
class Probe:
    """One step of a run, or its first state if `during` is empty."""

    run: Run
    before: Snapshot
    during: list[Snapshot]

    @property
    def key(self) -> tuple[int, int]:
        return self.run.number, self.during[-1].state.step if self.during else -1

    def _judged(self, judge: Judge) -> Outcome:
        outcome = judge.step(self.before, self.during) if self.during else judge.start(self.before)
        outcome.passed = []  # they hold whole states
        return outcome

    def outcome(self, judge: Judge) -> Outcome:
        (outcome,) = collected_between(map(self._judged, [judge]))
        return outcome


@dataclass(frozen=True)
class Evidence:
    """`scale` says how many times the usual size it is, if it is larger."""

    source: str
    runs: list[Run]
    implementation: str | None = None
    failures: tuple[str, ...] = ()
    tolerance: float = TOLERANCE
    scale: float = 1

    def judge(self, run: Run, dialect: Dialect, budget: int) -> Judge:
        return Judge(run.judged_by(dialect), self.tolerance, budget)

    def probes(self) -> Iterator[Probe]:
        for run in self.runs:
            yield from (Probe(run, *step) for step in chain([(run.first, [])], run.steps()))


def from_trace(path: Path) -> Evidence:
    """Reads the whole file once, so that a fault in it is found before the search begins."""
    trace, size, turns, first = read_trace(path), 0, 0, None
    kept: list[Snapshot] = []
    for snapshot in trace:
        size += len(snapshot.state.agents) + len(snapshot.state.sugar) // 10
        turns += len(snapshot.state.agents) * (snapshot.after is None)
        first = first or (snapshot if snapshot.after is None else None)
        kept.append(snapshot)
        if size > _KEPT and path.is_file():
            kept.clear()
    if first is None:
        raise InputError(f"{path}: the trace holds no whole state")
    constants, place = trace.header.constants or {}, f"{path}, line {trace.header_line}: constant"
    with_trace_constants(Dialect(), constants, place)
    run = Run(first, kept or _OnDisk(path), constants)
    return Evidence(
        str(path), [run], trace.header.implementation, scale=max(turns / _USUAL_TURNS, 1)
    )
