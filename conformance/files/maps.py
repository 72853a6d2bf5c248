"""Reads a `sugar-map.txt`: a table of capacities whose first row is the top of the lattice."""

from conformance.errors import InputError, at_line
from conformance.files import limits
from conformance.files.reading import AnyPath
from conformance.files.tables import Row, number, rows
from sugarscape_ref.quantities import Quantity


def _is_title(row: Row) -> bool:
    """A first row of data with one slip in it must not be dropped as a title."""
    first = row.cells[0]
    words = sum(not value or value.lstrip("+-.")[:1].isalpha() for value in row.cells)
    return (
        first[:1].isalpha()
        and first.lower() not in ("nan", "inf", "na")
        and (2 * words >= len(row.cells))
    )


def read_map(path: AnyPath) -> list[list[Quantity]]:
    """The grid as `rows[y][x]`, so with the file's last row first."""
    grid: list[list[Quantity]] = []
    for row in rows(path):
        if not grid and _is_title(row):
            continue
        if grid and len(row.cells) != len(grid[0]):
            counts = f"{len(row.cells)} values, but the first row has {len(grid[0])}"
            raise at_line(path, row.number, f"the row has {counts}")
        if (len(grid) + 1) * len(row.cells) > limits.MOST_CELLS:
            raise at_line(path, row.number, f"the map has over {limits.MOST_CELLS:,} cells")
        grid.append([_capacity(path, row, column) for column in range(len(row.cells))])
    if not grid:
        raise InputError(f"{path}: the file has no rows of numbers")
    return grid[::-1]


def _capacity(path: AnyPath, row: Row, column: int) -> Quantity:
    try:
        if (value := number(row.cells[column])) < 0:
            raise ValueError(f"{value} is negative")
    except ValueError as error:
        raise at_line(path, row.number, f"in column {column + 1}, {error}") from None
    return value
