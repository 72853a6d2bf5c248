"""Works out which cell a table's coordinates mean."""

import re
from dataclasses import dataclass
from itertools import pairwise

from conformance.errors import InputError
from conformance.files import limits
from conformance.files.headings import bare
from conformance.traces.importing.steps import Table
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import Position

Origin = tuple[int, int]
_SLACK = 0.01


def stated_origin(text: str) -> Origin:
    if not (found := re.fullmatch(r"\(?\s*([-+]?\d{1,9})(?:[, ]+([-+]?\d{1,9}))?\s*\)?", text)):
        raise InputError(f"--origin {text:.40}: write the lowest coordinate, or both as X,Y")
    return int(found[1]), int(found[2] or found[1])


@dataclass(frozen=True)
class Axis:
    lowest: Quantity
    size: int
    spacing: Quantity = 1

    def index(self, written: Quantity) -> int | None:
        exact = (written - self.lowest) / self.spacing
        at = round(exact)
        return at if abs(exact - at) < _SLACK and 0 <= at < self.size else None

    def holds(self, written: set[float]) -> bool:
        return None not in map(self.index, written)


@dataclass(frozen=True)
class Lattice:
    across: Axis
    up: Axis

    @property
    def size(self) -> tuple[int, int]:
        return self.across.size, self.up.size

    def holds(self, table: Table) -> bool:
        return self.across.holds(table.xs) and self.up.holds(table.ys)

    def cell(self, written: tuple[Quantity, Quantity]) -> Position:
        x, y = self.across.index(written[0]), self.up.index(written[1])
        if x is None or y is None:
            lattice = f"{self.across.size} × {self.up.size} lattice, whose lowest cell is at"
            lowest = f"({self.across.lowest},{self.up.lowest})"
            raise ValueError(f"({written[0]},{written[1]}) is off the {lattice} {lowest}")
        return x, y

    def notes(self) -> list[str]:
        x, y = self.across, self.up
        found = [f"({x.lowest},{y.lowest}) in the table is cell (0,0) in the trace"]
        spaced = [f"a cell is {x.spacing:g} × {y.spacing:g} in the table's coordinates"]
        return found * bool(x.lowest or y.lowest) + spaced * ((x.spacing, y.spacing) != (1, 1))


def _is_continuous(table: Table) -> bool:
    """GAMA's `location` is in the world's units, even where they happen to be whole."""
    named = "x" in table.columns and bare(table.columns.heading("x")) == "locationx"
    return named or not all(isinstance(value, int) for value in table.xs | table.ys)


def _axis(written: set[float], lowest: int | None, continuous: bool) -> Axis:
    first, last = min(written), max(written)
    gaps = [b - a for a, b in pairwise(sorted(written))]
    # Whole coordinates two apart could also be a table that lacks rows, unless there are many.
    even = gaps and max(gaps) - min(gaps) < _SLACK * min(gaps) and (continuous or len(gaps) > 2)
    spacing = tidy((last - first) / len(gaps)) if even else 1
    first = first if lowest is None else lowest
    return Axis(first, round((last - first) / spacing) + 1, spacing)


def lattice_of_cells(cells: Table, origin: Origin | None) -> Lattice:
    x, y = origin or (None, None)
    continuous = _is_continuous(cells)
    found = Lattice(_axis(cells.xs, x, continuous), _axis(cells.ys, y, continuous))
    if min(found.size) < 1 or found.across.size * found.up.size > limits.MOST_CELLS:
        raise InputError(f"{cells.path}: a lattice must have from 1 to {limits.MOST_CELLS:,} cells")
    return found


def lattices_of_map(agents: Table, width: int, height: int, origin: Origin | None) -> list[Lattice]:
    """Those of a map's size that hold every agent: counted from 0, from 1, or from the centre."""
    left, bottom = min(agents.xs), min(agents.ys)
    origins: list[tuple[Quantity, Quantity]] = [(0, 0), (1, 1)]
    if min(left, bottom) < 0:
        origins = [(-(width // 2), -(height // 2))] * (width * height % 2)
        if (max(agents.xs) - left + 1, max(agents.ys) - bottom + 1) == (width, height):
            origins = [(left, bottom)]
    found = (Lattice(Axis(x, width), Axis(y, height)) for x, y in ([origin] if origin else origins))
    return [lattice for lattice in found if lattice.holds(agents)]


def lattice_of_map(agents: Table, width: int, height: int, origin: Origin | None) -> Lattice:
    """The origin is taken from the data only where the data leave no doubt."""
    if origin is None and _is_continuous(agents):
        raise InputError(
            f"{agents.path}: the coordinates are places in a continuous world, and not cells: give "
            "--cells with each cell's place, or --column x=NAME --column y=NAME for cells' numbers"
        )
    fitting = lattices_of_map(agents, width, height, origin)
    if len(fitting) > 1:
        raise InputError(
            f"{agents.path}: no agent reaches an edge, so coordinates could count from 0 or from "
            "1: give --origin"
        )
    if not fitting and origin is None:
        x, y = (f"from {min(axis)} to {max(axis)}" for axis in (agents.xs, agents.ys))
        raise InputError(
            f"{agents.path}: x runs {x} and y {y}, and the map is {width} × {height}: if it is the "
            "right map, give the lowest coordinates as --origin X,Y"
        )
    x0, y0 = origin or (0, 0)
    return fitting[0] if fitting else Lattice(Axis(x0, width), Axis(y0, height))
