"""Runs ensembles of the reference, and keeps what the experiments measure."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from math import log
from statistics import fmean
from typing import TypeVar

from conformance.parallel import Workers
from conformance.settings import load_dialect
from conformance.simulation import initial_state, on_map
from conformance.statistics.patterns import Reading, reading
from conformance.statistics.pictures import Band, band
from conformance.statistics.reproductions.library import is_library_map
from sugarscape_ref.choices import Question, Seeded
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules.trade import exchange, mrs
from sugarscape_ref.schedule import step_by_phase
from sugarscape_ref.state import AgentId, Rows, Sugarscape

T = TypeVar("T")
QUICK_RUNS, QUICK_STEPS = 3, 100


@dataclass(frozen=True)
class Plan:
    """`keep` lists the steps whose states are wanted, beside the last."""

    dialect: str
    steps: int
    runs: int
    settings: tuple[str, ...] = ()
    keep: tuple[int, ...] = ()
    on_library_map: bool = True


@dataclass
class Run:
    """`readings` and `log_prices`, which has one price for each exchange, are indexed by step."""

    readings: list[Reading] = field(default_factory=list)
    states: dict[int, Sugarscape] = field(default_factory=dict)
    log_prices: list[list[float]] = field(default_factory=list)

    def series(self, name: str) -> list[float | None]:
        return [reading[name] for reading in self.readings]


@dataclass(frozen=True)
class _Noted(Seeded):
    """The usual answers, with a note of who met to trade and of who lost a contested cell."""

    meetings: list[tuple[AgentId, AgentId]] = field(default_factory=list)
    losers: list[int] = field(default_factory=list)

    def during(self, step: int) -> "_Noted":
        return _Noted(self.seed, step, self.meetings, self.losers)

    def pick(self, question: Question, options: Sequence[T]) -> T:
        if question[1] == "winner":
            self.losers.append(len(options) - 1)
        return super().pick(question, options)

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        ordered = super().order(question, items)
        if question[:2] == ("Trade", "meets"):
            self.meetings.extend((question[2], other) for other in ordered)  # type: ignore[misc]
        return ordered


def log_prices(
    before: Sugarscape, meetings: Iterable[tuple[AgentId, AgentId]], dialect: Dialect
) -> Iterator[float]:
    """A state does not hold prices, so the bargains are gone through again to see them."""
    agents = dict(before.agents)
    for one, other in meetings:
        while traded := exchange(agents[one], agents[other], (), dialect, Seeded(0)):
            yield log(mrs(agents[one]) * mrs(agents[other])) / 2
            agents.update((agent.id, agent) for agent in traded)


def simulate(job: tuple[Plan, int, Rows | None]) -> Run:
    plan, seed, capacity = job
    dialect = on_map(load_dialect(plan.dialect, plan.settings), capacity)
    state, run = initial_state(dialect, seed, capacity), Run()
    for step in range(plan.steps + 1):
        choices, size = _Noted(seed), len(state.agents)
        prices: list[float] = []
        for phase, after in step_by_phase(state, dialect, choices) if step else ():
            if phase == ("Trade",):
                prices += log_prices(state, choices.meetings, dialect)
            state = after
        high = [agent.position[1] >= state.height // 2 for agent in state.agents.values()]
        shares = {
            "high half": fmean(high) if high else None,
            "outbid": sum(choices.losers) / size if size else None,
        }
        run.readings.append(reading(state, dialect) | shares)
        run.log_prices.append(prices)
        if step in plan.keep or step == plan.steps:
            run.states[step] = state
    return run


@dataclass(frozen=True)
class Lab:
    """`capacity` is the library map or the user's. Without one, the generated hills are used."""

    capacity: Rows | None = None
    seed: int = 0
    runs: int | None = None
    quick: bool = False
    workers: Workers = field(default_factory=Workers)
    on_run: Callable[[object], object] = lambda _: None

    @property
    def has_library_map(self) -> bool:
        return self.capacity is not None and is_library_map(self.capacity)

    def steps(self, wanted: int) -> int:
        return min(wanted, QUICK_STEPS) if self.quick else wanted

    def ensembles(self, plans: Sequence[Plan]) -> list[list[Run]]:
        """Run n of every plan has the same seed, so plans can be compared run by run."""
        sizes = [self.runs or (QUICK_RUNS if self.quick else plan.runs) for plan in plans]
        jobs = (
            (plan, self.seed + number, self.capacity if plan.on_library_map else None)
            for plan, size in zip(plans, sizes, strict=True)
            for number in range(size)
        )
        done = []
        for run in self.workers.map(simulate, jobs):
            done.append(run)
            self.on_run(run)
        runs = iter(done)
        return [[next(runs) for _ in range(size)] for size in sizes]

    def ensemble(self, plan: Plan) -> list[Run]:
        return self.ensembles([plan])[0]


def at(runs: Iterable[Run], name: str, step: int = -1) -> list[float | None]:
    """One reading from each run."""
    return [run.readings[step][name] for run in runs]


def less(ones: Iterable[float | None], others: Iterable[float | None]) -> list[float | None]:
    pairs = zip(ones, others, strict=True)
    return [None if one is None or other is None else one - other for one, other in pairs]


def over_time(runs: Iterable[Run], name: str) -> Band:
    return band([run.series(name) for run in runs])
