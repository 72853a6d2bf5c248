"""Measures an implementation's runs, and the reference's runs from the same starting states."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

from msgspec.structs import replace

from conformance.adapters import Target
from conformance.checking.fitting import Ranges, as_judged, fitted, ranges_of, widened
from conformance.checking.recorded import unrecorded
from conformance.checking.step import Judge
from conformance.checking.trace import dialect_for
from conformance.clauses.transition import Transition
from conformance.errors import InputError
from conformance.settings import Settings
from conformance.simulation import continued
from conformance.statistics.patterns import Reading, reading
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.choices import Seeded
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules.initial import random_agent
from sugarscape_ref.schedule import phases
from sugarscape_ref.state import Rows, Sugarscape

Series = dict[int, Reading]


@dataclass(frozen=True)
class Observed:
    """One run of the implementation. `series` has a reading for each step, counted from `first`."""

    source: str
    implementation: str | None
    dialect: Dialect
    first: Snapshot
    series: Series

    @property
    def length(self) -> float:
        """A run that died out would have stayed so for ever."""
        last = max(self.series)
        return last if self.series[last]["population"] else float("inf")


def _require_runnable(first: Snapshot, dialect: Dialect, source: str) -> None:
    state = first.state
    lenient = replace(dialect, shared_start=dialect.schedule == "sequential")
    for finding in Judge(lenient).start(first).findings:
        if not finding.clause.startswith("InitialSugarScape."):
            fault = f"{finding.clause}: {finding.message}"
            raise InputError(f"{source}: the reference cannot start from its first state ({fault})")
    # Cells are full at step 0, so their levels need not be recorded.
    absent = first.missing if state.step else frozenset()
    t = Transition(state, state, phases(dialect), dialect, len(state.agents), first.missing)
    reason = unrecorded(t, absent) if state.agents else "it has no agents"
    if state.step and t.lifespans_unknown:
        reason = "it is not step 0, and ages or lifespans are not recorded"
    if reason:
        raise InputError(f"{source}: the reference cannot start from its first state ({reason})")


def _observed(
    source: str, name: str | None, run: Iterable[Snapshot], dialect: Dialect, steps: int | None
) -> Observed:
    whole = (snapshot for snapshot in run if snapshot.after is None)
    if (first := next(whole, None)) is None:
        raise InputError(f"{source}: there is no state in it")
    judged = fitted(dialect, first)
    _require_runnable(as_judged(first, judged), judged, source)
    series: Series = {}
    for snapshot in chain([first], whole):
        elapsed = snapshot.state.step - first.state.step
        if steps is not None and elapsed > steps:
            break
        series[elapsed] = reading(as_judged(snapshot, judged).state, judged)
    sizes = ("width", "height", "culture_count", "immunity_length")
    constants = replace(dialect.constants, **{n: getattr(judged.constants, n) for n in sizes})
    dialect = replace(dialect, constants=constants, spice=judged.spice)
    return Observed(source, name, dialect, as_judged(first, judged), series)


def observe_trace(
    path: Path, dialect: Dialect | str | None, settings: Settings, steps: int | None
) -> Observed:
    trace = read_trace(path)
    chosen = dialect_for(trace, dialect, settings)
    return _observed(trace.source, trace.header.implementation, trace, chosen, steps)


def observe_adapter(
    seeds: Sequence[int], target: Target, dialect: Dialect, steps: int, capacity: Rows | None
) -> list[Observed]:
    with target.open() as session:
        name = session.declaration.name
        watch = partial(session.watch, dialect, steps=steps, capacity=capacity)
        return [_observed(f"seed {seed}", name, watch(seed), dialect, steps) for seed in seeds]


def founders_ranges(runs: Sequence[Observed]) -> Ranges:
    """The undeclared ranges that newcomers will be drawn from: those of the starting agents."""
    dialect = runs[0].dialect
    ranges: Ranges = {}
    for state in (run.first.state for run in runs):
        if state.step == 0 and "Replacement" in dialect.rules:
            ranges = widened(ranges, ranges_of(state.agents.values(), dialect))
    return {name: end for name, end in ranges.items() if name not in dialect.declared}


def with_ranges(dialect: Dialect, ranges: Ranges) -> Dialect:
    constants = replace(dialect.constants, **ranges)
    if ranges and "real_draws" not in dialect.declared:
        ends = (getattr(constants, name) for name in ranges)
        constants = replace(constants, real_draws=any(end % 1 for end in ends))
    return replace(dialect, constants=constants)


def _with_lifespans(state: Sugarscape, dialect: Dialect, seed: int) -> Sugarscape:
    """Lifespans that were not recorded are drawn afresh."""
    if dialect.constants.max_age is None:
        return state
    draw = partial(random_agent, dialect=dialect, choices=Seeded(seed))
    return state.with_agents(
        replace(agent, max_age=draw(agent.id, agent.position, label=("Life", agent.id)).max_age)
        for agent in state.agents.values()
        if agent.max_age is None
    )


@dataclass(frozen=True)
class Rerun:
    first: Sugarscape
    dialect: Dialect
    seed: int
    steps: int


def rerun(job: Rerun) -> Series:
    start = _with_lifespans(job.first, job.dialect, job.seed)
    run = continued(start, job.dialect, job.seed, job.steps)
    return {at: reading(snapshot.state, job.dialect) for at, snapshot in enumerate(run)}


def trace_files(paths: Iterable[Path]) -> Iterator[Path]:
    """The files named, and the traces in each folder named."""
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        names = (".jsonl", ".jsonl.gz")
        if not (found := sorted(p for p in path.iterdir() if p.name.lower().endswith(names))):
            raise InputError(f"{path}: the folder holds no .jsonl or .jsonl.gz file")
        yield from found
