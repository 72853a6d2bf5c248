"""Checks a whole run: a trace file, or snapshots from anywhere."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, filterfalse, starmap
from math import isfinite

from conformance.checking.collector import collected_between
from conformance.checking.fairness import Evidence, observe, observe_births, observe_start
from conformance.checking.fitting import as_judged, fitted
from conformance.checking.orientation import misreading
from conformance.checking.recorded import NO_SPICE_CAPACITY, unrecorded
from conformance.checking.result import Result, Tally
from conformance.checking.step import Judge, Outcome, steps_in
from conformance.clauses.transition import BUDGET, TOLERANCE, Transition
from conformance.errors import InputError
from conformance.files.reading import AnyPath, Line
from conformance.own_rules import labels, replaced_in
from conformance.own_rules.guard import require_portable
from conformance.own_rules.loading import OwnRules
from conformance.own_rules.rehearsal import rehearse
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
from sugarscape_ref.schedule import phases
from sugarscape_ref.sequence import RULES
from sugarscape_ref.state import Sugarscape

_BATCH_CHARACTERS = 400_000
# So many turns give the tests of ties and order ample power, and more would only cost time.
_WATCHED_TURNS = 20_000
# With fewer agents than this, turning the grid round could explain a fault by chance.
_FEW = 8


def dialect_for(
    trace: Trace,
    dialect: Dialect | AnyPath | None,
    settings: Settings = (),
    own_rules: OwnRules = (),
) -> Dialect:
    """The user's dialect, or else the one that the header names, with the header's constants."""
    header, place = trace.header, f"{trace.source}, line {trace.header_line}:"
    if dialect is None and header.dialect is None:
        raise InputError(f"{trace.source}: the header names no dialect, so give --dialect")
    if dialect is None:
        named = named_dialect(str(header.dialect), f"{place} ")
        dialect = adjusted(named, header.options or {}, f"{place} option")
    chosen = load_dialect(dialect, settings, own_rules=own_rules)
    return with_trace_constants(chosen, header.constants or {}, f"{place} constant")


@dataclass(frozen=True)
class _Inspector:
    """Judges the steps of a run that began at step `first`. It watches moves for fairness up to
    step `watched`, or not at all if that is None.
    """

    judge: Judge
    first: int
    watched: int | None

    def __call__(self, before: Snapshot, during: list[Snapshot]) -> tuple[Outcome, Evidence]:
        outcome, evidence = self.judge.step(before, during), Evidence()
        if self.watched is not None:
            for transition in filterfalse(replaced_in, outcome.passed):
                evidence.add(observe(transition, moves=outcome.step <= self.watched))
            unseen = "AgentMating" in self.judge.dialect.rules and evidence.births is None
            if unseen and (whole := self.judge.whole(before, during)) and not replaced_in(whole):
                evidence.add(observe_births(whole))
        if outcome.findings and outcome.step == self.first + 1 and outcome.agents >= _FEW:
            outcome.notes += filter(None, [misreading(self.judge, before, during)])
        outcome.passed = []  # they hold whole states
        return outcome, evidence


def _rehearse(first: Snapshot, dialect: Dialect) -> None:
    """A user's rule cannot be blamed for failing on what the trace does not record."""
    if dialect.own_rules:
        state, missing = first.state, first.missing
        whole = Transition(state, state, phases(dialect), dialect, len(state.agents), missing)
        if not unrecorded(whole, missing):
            rehearse(state, dialect)


def _unjudged_spice(first: Snapshot, dialect: Dialect) -> bool:
    """Do agents hold spice, in a trace with no capacities for it, that nobody said to ignore?"""
    state, ignored = first.state, "spice" in dialect.declared and not dialect.spice
    return not (ignored or state.max_spice) and any(a.spice for a in state.agents.values())


def _opened(
    first: Snapshot | None, dialect: Dialect, tolerance: float, budget: int, fairness: bool
) -> tuple[_Inspector, Tally]:
    """The inspector that fits the first state, and a tally of what that state shows."""
    if not (isfinite(tolerance) and tolerance >= 0 and budget >= 0):
        raise InputError("the tolerance and the budget must be 0 or more")
    judge = Judge(fitted(dialect, first) if first else dialect, tolerance, budget)
    tally = Tally(judge.dialect)
    if first and _unjudged_spice(first, dialect):
        tally.warn("Step.outcome", NO_SPICE_CAPACITY)
    elif judge.dialect.spice and not dialect.spice:
        tally.warn("Step.outcome", "the trace has spice, so it was judged with spice=true")
    if first is None:
        return _Inspector(judge, 0, None), tally
    tally.add(judge.start(first), is_step=False)
    _rehearse(as_judged(first, judge.dialect), judge.dialect)
    start, size = first.state.step, len(first.state.agents)
    if not fairness:
        return _Inspector(judge, start, None), tally
    tally.weigh(observe_start(as_judged(first, judge.dialect), judge.dialect))
    return _Inspector(judge, start, start + max(_WATCHED_TURNS // max(size, 1), 1)), tally


def _first_whole(snapshots: Iterator[Snapshot]) -> Snapshot | None:
    return next((snapshot for snapshot in snapshots if snapshot.after is None), None)


def _on_one_lattice(snapshots: Iterable[Snapshot]) -> Iterator[Snapshot]:
    """Refuses what the reader of a trace would, since states made in memory have had no reader."""
    size = None
    for snapshot in snapshots:
        state = snapshot.state
        width, height = size = size or (state.width, state.height)
        lattice = f"the {width} × {height} lattice"
        if (state.width, state.height) != size:
            raise InputError(f"step {state.step}: the state is not on {lattice} of the first")
        for (x, y), (agent, *_) in state.occupants.items():
            if not (0 <= x < width and 0 <= y < height):
                raise InputError(f"step {state.step}: agent {agent} is at ({x},{y}), off {lattice}")
        yield snapshot


def check_states(
    states: Iterable[Snapshot | Sugarscape],
    dialect: Dialect | AnyPath,
    *,
    settings: Settings = (),
    tolerance: float = TOLERANCE,
    budget: int = BUDGET,
    fairness: bool = False,
    own_rules: OwnRules = (),
) -> Result:
    """Judge consecutive states, such as `[before, after]` or what `run` yields.

    Ask for `fairness` only of a run whose initial state the implementation drew for itself.
    """
    snapshots = _on_one_lattice(map(as_snapshot, states))
    first = _first_whole(snapshots)
    chosen = load_dialect(dialect, settings, own_rules=own_rules)
    inspect, tally = _opened(first, chosen, tolerance, budget, fairness)
    for outcome, evidence in starmap(inspect, steps_in(first, snapshots) if first else ()):
        tally.add(outcome)
        tally.weigh(evidence)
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
    inspect: _Inspector
    header: records.Header
    source: str

    def __call__(self, batch: list[Line]) -> list[tuple[Outcome, Evidence]]:
        snapshots = snapshots_in(batch, self.header, self.source)
        return list(collected_between(starmap(self.inspect, steps_in(next(snapshots), snapshots))))


def check(
    trace: AnyPath,
    dialect: Dialect | AnyPath | None = None,
    *,
    settings: Settings = (),
    tolerance: float = TOLERANCE,
    budget: int = BUDGET,
    fairness: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
    on_step: Callable[[int], object] = lambda step: None,
    own_rules: OwnRules = (),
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
    chosen = dialect_for(opened, dialect, settings, own_rules)
    if not (workers.alone or scheduler):  # Dask can send any function
        require_portable(chosen)
    first = _first_whole(snapshots)
    inspect, tally = _opened(first, chosen, tolerance, budget, fairness)
    for rule in (
        r for r in RULES if r in (opened.header.replaced or ()) and r not in labels(chosen)
    ):
        made = f"the run was made with another rule in the place of {rule}"
        tally.warn(
            "Step.outcome", f"{made}: to judge it by that one, give --rule {rule}=FILE.py:NAME"
        )
    outcomes: Iterable[tuple[Outcome, Evidence]] = ()
    if first and workers.alone:
        outcomes = collected_between(starmap(inspect, steps_in(first, snapshots)))
    elif first:
        work = _BatchJudge(inspect, opened.header, opened.source)
        outcomes = chain.from_iterable(workers.map(work, _batches(latest[0], opened.lines)))
    del first
    for outcome, evidence in outcomes:
        tally.add(outcome)
        tally.weigh(evidence)
        on_step(outcome.step)
    return tally.result(opened.source, opened.header.implementation)
