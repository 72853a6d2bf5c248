"""Reads the cells' table, and holds the maps against it."""

from collections.abc import Iterable, Iterator
from operator import le
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files.maps import LAYOUTS, Layout, Map
from conformance.files.tables import Row
from conformance.traces.importing.columns import CAPACITIES, LEVELS, Columns
from conformance.traces.importing.lattice import Lattice
from conformance.traces.importing.steps import Table
from conformance.traces.records import Rows
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Position

Grids = dict[str, Rows]
_FLAGS: dict[Layout, str] = {
    "y-up": "give neither --y-down nor --rows-are-x",
    "y-down": "give --y-down",
    "rows-are-x": "give --rows-are-x",
}


def not_a_cell(columns: Columns, row: Row) -> str | None:
    """One table may hold the cells and the agents too. A row that is cut short is no such agent."""
    if row.width < len(columns.headings):
        return None
    names = [name for name in CAPACITIES if name in columns]
    names = names or [name for name in LEVELS if name in columns]
    if not names or any(columns.text(row.cells, name) for name in names):
        return None
    return f"without {names[0]}, and so not cells"


def _place(table: Table, row: Row, lattice: Lattice) -> Position | None:
    try:
        return lattice.cell(table.columns.position(row.cells))
    except ValueError:
        return None


def grids_in(table: Table, rows: Iterable[Row], lattice: Lattice, when: str = "") -> Grids:
    names = [name for name in (*LEVELS, *CAPACITIES) if name in table.columns]
    found: dict[Position, list[Quantity]] = {}

    def add(row: Row) -> None:
        try:
            if (at := lattice.cell(table.columns.position(row.cells))) in found:
                raise ValueError(f"this cell already has a row{when}")
            found[at] = [table.columns.amount(row.cells, name) for name in names]
        except ValueError as error:
            raise at_line(table.path, row.number, str(error)) from None

    blank: list[Row] = []
    for row in rows:
        if not_a_cell(table.columns, row):
            blank.append(row)
        else:
            add(row)
    across, up = map(range, lattice.size)
    if len(found) < len(across) * len(up):
        for row in blank:  # one may be a cell's own row, which then fails for what it lacks
            if (at := _place(table, row, lattice)) and at not in found:
                add(row)
        x, y = next((x, y) for y in up for x in across if (x, y) not in found)
        counts = f"{len(found):,} of the {len(across)} × {len(up)} cells"
        raise InputError(
            f"{table.path}: only {counts} have a row with values{when}; counted from 0, the first "
            f"without is ({x},{y})"
        )
    return {name: [[found[x, y][at] for x in across] for y in up] for at, name in enumerate(names)}


def timed_grids(table: Table | None, lattice: Lattice) -> Iterator[tuple[int, Grids]]:
    if table and "step" in table.columns:
        for step, rows in table.steps():
            yield step, grids_in(table, rows, lattice, f" in step {step}")


def size_of(grid: Rows) -> tuple[int, int]:
    return len(grid[0]), len(grid)


def turnings(fitting: Iterable[Layout]) -> str:
    ways = [f"if {LAYOUTS[layout]} ({_FLAGS[layout]})" for layout in fitting]
    return f"; the map fits only when turned, {', or '.join(ways)}" if ways else ""


def misfit(
    path: Path, drawn: Map, layout: Layout, name: str, lattice: Lattice, first: Grids
) -> str | None:
    """Raises if the map cannot be the cells' own. Cells that hold too much only earn a remark,
    since that may be the very fault that a check should find."""
    level = LEVELS[CAPACITIES.index(name)]

    def fault(grid: Rows) -> tuple[bool, str] | None:
        if size_of(grid) != lattice.size:
            sizes = ("{} × {}".format(*size) for size in (size_of(grid), lattice.size))
            return True, "the map is {}, but the table of cells is {}".format(*sizes)
        if first.get(name, grid) != grid:
            return True, f"the {name} in the table of cells differs from the map's"
        if not all(all(map(le, *rows)) for rows in zip(first.get(level, grid), grid, strict=True)):
            return False, f"cells begin with more {level} than the map allows"
        return None

    if (found := fault(drawn.grid(layout))) is None:
        return None
    remark = f"{path}: {found[1]}{turnings(way for way in LAYOUTS if not fault(drawn.grid(way)))}"
    if found[0]:
        raise InputError(remark)
    return remark
