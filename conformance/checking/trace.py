"""Checks a whole run: a trace file, or snapshots from anywhere."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from math import isfinite

from conformance.checking.fitting import fitted
from conformance.checking.result import Result, Tally
from conformance.checking.step import Judge, Outcome, steps_in
from conformance.clauses.transition import BUDGET, TOLERANCE
from conformance.errors import InputError
from conformance.files.reading import AnyPath, Line
from conformance.parallel import Workers
from conformance.settings import (
    Settings,
    adjusted,
    load_dialect,
    named_dialect,
    with_trace_constants,
)
from conformance.traces import records
from conformance.traces.reader import Trace, read_trace, snapshots_in
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import as_snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Sugarscape

_BATCH_CHARACTERS = 400_000


def dialect_for(
    trace: Trace, dialect: Dialect | AnyPath | None, settings: Settings = ()
) -> Dialect:
    """The user's dialect, or else the one that the header names, with the header's constants."""
    header, place = trace.header, f"{trace.source}, line {trace.header_line}:"
    if dialect is None and header.dialect is None:
        raise InputError(f"{trace.source}: the header names no dialect, so give --dialect")
    if dialect is None:
        named = named_dialect(str(header.dialect), f"{place} ")
        dialect = adjusted(named, header.options or {}, f"{place} option")
    chosen = load_dialect(dialect, settings)
    return with_trace_constants(chosen, header.constants or {}, f"{place} constant")


def _opened(
    snapshots: Iterator[Snapshot], dialect: Dialect, tolerance: float, budget: int
) -> tuple[Snapshot | None, Judge, Tally]:
    """The first whole state, the judge that fits it, and a tally of what it shows."""
    if not (isfinite(tolerance) and tolerance >= 0 and budget >= 0):
        raise InputError("the tolerance and the budget must be 0 or more")
    first = next((snapshot for snapshot in snapshots if snapshot.after is None), None)
    judge = Judge(fitted(dialect, first) if first else dialect, tolerance, budget)
    tally = Tally(judge.dialect)
    if judge.dialect.spice and not dialect.spice:
        tally.warn("Step.outcome", "the trace has spice, so it was judged with spice=true")
    if first:
        tally.add(judge.start(first), is_step=False)
    return first, judge, tally


def check_states(
    states: Iterable[Snapshot | Sugarscape],
    dialect: Dialect | AnyPath,
    *,
    settings: Settings = (),
    tolerance: float = TOLERANCE,
    budget: int = BUDGET,
) -> Result:
    """Judge consecutive states, such as `[before, after]` or what `run` yields."""
    snapshots = map(as_snapshot, states)
    first, judge, tally = _opened(snapshots, load_dialect(dialect, settings), tolerance, budget)
    for before, during in steps_in(first, snapshots) if first else ():
        tally.add(judge.step(before, during))
    return tally.result()


def _ends_a_step(line: Line) -> bool:
    try:
        if "after" not in line.text.lower():
            return True
        return not records.decode(line.text).after
    except ValueError:
        return True  # whoever decodes the batch will say what is wrong


def _batches(first: Line, rest: Iterable[Line]) -> Iterator[list[Line]]:
    """Runs of whole steps, each led by the last line of the run before."""
    batch, size = [first], 0
    try:
        for line in rest:
            batch.append(line)
            size += len(line.text)
            if size > max(_BATCH_CHARACTERS, 2 * len(first.text)) and _ends_a_step(line):
                yield batch
                batch, size = [line], 0
    except InputError:
        yield batch
        raise
    yield batch


@dataclass(frozen=True)
class _BatchJudge:
    judge: Judge
    header: records.Header
    source: str

    def __call__(self, batch: list[Line]) -> list[Outcome]:
        snapshots = snapshots_in(batch, self.header, self.source)
        outcomes = [self.judge.step(*step) for step in steps_in(next(snapshots), snapshots)]
        for outcome in outcomes:
            outcome.passed = []
        return outcomes


def check(
    trace: AnyPath,
    dialect: Dialect | AnyPath | None = None,
    *,
    settings: Settings = (),
    tolerance: float = TOLERANCE,
    budget: int = BUDGET,
    jobs: int = 1,
    scheduler: str | None = None,
    on_step: Callable[[int], object] = lambda step: None,
) -> Result:
    """Judge a trace file, one step at a time. Raises InputError if it cannot be read.

    `on_step` is called with the number of each step once it has been judged.
    """
    workers, opened = Workers(jobs, scheduler), read_trace(trace)
    latest: list[Line] = []

    def noted() -> Iterator[Line]:
        for line in opened.lines:
            latest[:] = [line]
            yield line

    snapshots = snapshots_in(noted(), opened.header, opened.source)
    chosen = dialect_for(opened, dialect, settings)
    first, judge, tally = _opened(snapshots, chosen, tolerance, budget)
    outcomes: Iterable[Outcome] = ()
    if first and workers.alone:
        outcomes = (judge.step(*step) for step in steps_in(first, snapshots))
    elif first:
        work = _BatchJudge(judge, opened.header, opened.source)
        outcomes = chain.from_iterable(workers.map(work, _batches(latest[0], opened.lines)))
    for outcome in outcomes:
        tally.add(outcome)
        on_step(outcome.step)
    return tally.result(opened.source, opened.header.implementation)
