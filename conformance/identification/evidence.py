"""What was observed: one or more runs, each of which can be read again and judged."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from conformance.checking.fitting import fitted
from conformance.checking.step import Judge, Outcome, steps_in
from conformance.checking.trace import dialect_for
from conformance.clauses.transition import BUDGET, TOLERANCE
from conformance.errors import InputError
from conformance.settings import with_trace_constants
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect

# A trace is kept in memory up to this many agents, ten cells counting as one.
_KEPT = 400_000
# The solver's budget for a dialect that is only a guess. A wrong one can make very hard knots.
GUESS_BUDGET = 20


@dataclass(frozen=True)
class _OnDisk:
    path: Path

    def __iter__(self) -> Iterator[Snapshot]:
        return iter(read_trace(self.path))


@dataclass(frozen=True, eq=False)
class Run:
    """`first` is its first whole state. `constants` are those that the run itself declares."""

    first: Snapshot
    snapshots: Iterable[Snapshot]
    constants: Mapping[str, Any] = field(default_factory=dict)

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
        return id(self.run), self.during[-1].state.step if self.during else -1

    def outcome(self, judge: Judge) -> Outcome:
        outcome = judge.step(self.before, self.during) if self.during else judge.start(self.before)
        outcome.passed = []  # they hold whole states
        return outcome


@dataclass(frozen=True)
class Evidence:
    """`claim` is the dialect that the source says it follows: a place to start, and no more."""

    source: str
    runs: list[Run]
    implementation: str | None = None
    claim: Dialect | None = None
    failures: tuple[str, ...] = ()
    tolerance: float = TOLERANCE

    def judge(self, run: Run, dialect: Dialect, budget: int = BUDGET) -> Judge:
        return Judge(run.judged_by(dialect), self.tolerance, budget)

    def outcomes(self, dialect: Dialect, budget: int = BUDGET) -> Iterator[tuple[Probe, Outcome]]:
        for run in self.runs:
            judge = self.judge(run, dialect, budget)
            for before, during in chain([(run.first, [])], run.steps()):
                yield (probe := Probe(run, before, during)), probe.outcome(judge)


def from_trace(path: Path) -> Evidence:
    """Reads the whole file once, so that a fault in it is found before the search begins."""
    trace, size, first = read_trace(path), 0, None
    kept: list[Snapshot] = []
    for snapshot in trace:
        size += len(snapshot.state.agents) + len(snapshot.state.sugar) // 10
        first = first or (snapshot if snapshot.after is None else None)
        kept.append(snapshot)
        if size > _KEPT and path.is_file():
            kept.clear()
    if first is None:
        raise InputError(f"{path}: the trace holds no whole state")
    constants, place = trace.header.constants or {}, f"{path}, line {trace.header_line}: constant"
    with_trace_constants(Dialect(), constants, place)
    try:
        claim = dialect_for(trace, None)
    except InputError:
        claim = None
    run = Run(first, kept or _OnDisk(path), constants)
    return Evidence(str(path), [run], trace.header.implementation, claim)
