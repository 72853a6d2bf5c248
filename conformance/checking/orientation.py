"""Notices when violations come from how a trace was written down, and not from the rules."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace as updated
from functools import partial
from itertools import islice
from operator import gt

from msgspec.structs import replace

from conformance.checking.step import Judge
from conformance.clauses.determined import regrown
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Grid, Rows, Sugarscape, polluted, populated, rows_of

Change = Callable[[Sugarscape], Sugarscape]

_SAMPLE = 200
_TURNS: dict[str, Callable[[Rows], Rows]] = {
    "transposed, as grid[x][y]": lambda rows: list(zip(*rows, strict=True)),
    "flipped top to bottom": lambda rows: rows[::-1],
    "flipped left to right": lambda rows: [row[::-1] for row in rows],
    "flipped both ways": lambda rows: [row[::-1] for row in rows[::-1]],
    "transposed and flipped": lambda rows: list(zip(*rows[::-1], strict=True)),
    "flipped and transposed": lambda rows: list(zip(*rows, strict=True))[::-1],
}
_FIXED, _CHANGING = ("max_sugar", "max_spice", "growth"), ("sugar", "spice", "pollution")
_SUBJECTS = {
    "the grids are": _FIXED + _CHANGING,
    "the header's grids are": _FIXED,
    "the states' grids are": _CHANGING,
}


class _Turner:
    """Turns each grid once, however many readings need it."""

    def __init__(self, turn: Callable[[Rows], Rows]) -> None:
        self._turn = turn
        self._turned: dict[tuple[int, str], object] = {}

    def __call__(self, names: Sequence[str], state: Sugarscape) -> Sugarscape:
        grids = {name: self._grid(state, name) for name in names if getattr(state, name)}
        return replace(state, **grids)

    def _grid(self, state: Sugarscape, name: str) -> object:
        """The step's snapshots outlive this object, so their grids keep their ids."""
        if (key := (id(getattr(state, name)), name)) not in self._turned:
            rows = self._turn(rows_of(getattr(state, name), state.width, state.height))
            self._turned[key] = polluted(rows) if name == "pollution" else Grid(rows)
        return self._turned[key]


def _counted_from_zero(state: Sugarscape) -> Sugarscape:
    agents = (
        replace(a, position=((a.position[0] - 1) % state.width, (a.position[1] - 1) % state.height))
        for a in state.agents.values()
    )
    return populated(state, agents, state.loans)


def _changes(state: Sugarscape) -> Iterator[tuple[str, Change]]:
    turners = {manner: _Turner(turn) for manner, turn in _TURNS.items()}
    for subject, names in _SUBJECTS.items():
        for manner, turn in turners.items():
            if state.width == state.height or "transposed" not in manner:
                advice = "grids must be grid[y][x], with row 0 at y = 0"
                yield f"{subject} {manner}: {advice}", partial(turn, names)
    yield "the coordinates are counted from 1: x and y must count from 0", _counted_from_zero


def _misfit(before: Sugarscape, after: Sugarscape, dialect: Dialect) -> float:
    """A quick measure of disagreement between the grids, and between the agents and their cells."""
    start = regrown(before, dialect) if dialect.growback_time == "first" else before
    survivors = (agent for agent in after.agents.values() if agent.id in before.agents)
    sample, odd = list(islice(survivors, _SAMPLE)), 0
    for agent in sample:
        gained = agent.sugar - before.agents[agent.id].sugar + agent.metabolism
        odd += abs(gained - start.sugar[agent.position]) > 1e-3
        odd += dialect.depletion and after.sugar[agent.position] >= start.sugar[agent.position] > 1
    return odd / max(len(sample), 1) + bool(after.sugar.where(after.max_sugar, gt))


def misreading(judge: Judge, before: Snapshot, during: Sequence[Snapshot]) -> str | None:
    """Another way to read a violating step under which it does not violate, if there is one."""
    start, end = before.state, during[-1].state
    if (as_written := _misfit(start, end, judge.dialect)) < 0.2:
        return None
    for reading, change in _changes(start):
        if _misfit(change(start), change(end), judge.dialect) < 0.9 * as_written:
            first, *rest = (updated(s, state=change(s.state)) for s in (before, *during))
            if not (judge.start(first).findings or judge.step(first, rest).findings):
                return f"the violations of step {end.step} would be explained if {reading}"
    return None
