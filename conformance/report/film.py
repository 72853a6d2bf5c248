"""What is kept of a run for its plots, its slider and its animation. Its size is bounded."""

from statistics import fmean
from typing import Generic, NamedTuple, TypeVar

from conformance.report.summary import gini
from sugarscape_ref.picture import PALETTE, caption, sketch
from sugarscape_ref.state import Sugarscape

T = TypeVar("T")
# A cell is one character: this one, plus its shade, plus len(PALETTE) if an agent is on it.
FIRST_CODE = ord("?")
_MOST_FRAMES, _MOST_CELLS, _MOST_POINTS = 201, 520_000, 1001


class Frame(NamedTuple):
    caption: str
    across: int
    cells: str


class Point(NamedTuple):
    step: int
    population: int
    gini: float
    vision: float
    metabolism: float


class _Thinned(Generic[T]):
    """Evenly spaced items: whenever there are too many, every other one is dropped."""

    def __init__(self, most: int) -> None:
        self.items: list[T] = []
        self.most, self.stride = most, 1

    def add(self, item: T) -> None:
        self.items.append(item)
        if len(self.items) > self.most:
            self.items, self.stride = self.items[::2], 2 * self.stride


def _frame(state: Sugarscape) -> Frame:
    shades, occupied, stride = sketch(state)
    codes = (
        FIRST_CODE + index + len(PALETTE) * taken
        for row in zip(shades, occupied, strict=True)
        for index, taken in zip(*row, strict=True)
    )
    sampled = f", sampled at intervals of {stride}" * (stride > 1)
    return Frame(caption(state) + sampled, len(shades[0]), bytes(codes).decode())


def _point(state: Sugarscape) -> Point:
    agents = list(state.agents.values())
    if not agents:
        return Point(state.step, 0, *[float("nan")] * 3)
    means = fmean(a.vision for a in agents), fmean(a.metabolism for a in agents)
    return Point(state.step, len(agents), gini(a.sugar + a.spice for a in agents), *means)


class Film:
    """Add each whole state in turn. The first and the last are always kept."""

    def __init__(self) -> None:
        self._frames = _Thinned[Frame](_MOST_FRAMES)
        self._points = _Thinned[Point](_MOST_POINTS)
        self._seen = 0
        self.last: Sugarscape | None = None

    def add(self, state: Sugarscape) -> None:
        if self._seen % self._frames.stride == 0:
            frame = _frame(state)
            self._frames.most = min(_MOST_FRAMES, _MOST_CELLS // len(frame.cells))
            self._frames.add(frame)
        if self._seen % self._points.stride == 0:
            self._points.add(_point(state))
        self._seen, self.last = self._seen + 1, state

    @property
    def frames(self) -> list[Frame]:
        kept = self._frames.items
        return list(dict.fromkeys([*kept, _frame(self.last)])) if self.last else []

    @property
    def points(self) -> list[Point]:
        kept = self._points.items
        ends = self.last and kept[-1].step != self.last.step
        return [*kept, _point(self.last)] if self.last and ends else kept
