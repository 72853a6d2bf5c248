"""Reads a map of capacities, such as `sugar-map.txt`, whose first row is the top of the lattice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar, get_args

from conformance.errors import InputError, at_line, note
from conformance.files.maps.labels import Form, unlabelled
from conformance.files.maps.notations import written_rows
from conformance.files.reading import AnyPath
from conformance.files.tables import DecimalMark, Row, decimal_mark, number
from sugarscape_ref.quantities import Quantity

T = TypeVar("T")
Layout = Literal["y-up", "y-down", "rows-are-x"]
LAYOUTS: dict[Layout, str] = {
    "y-up": "its first row is the highest y",
    "y-down": "its first row is the lowest y",
    "rows-are-x": "each of its rows is one x",
}


@dataclass(frozen=True)
class Style:
    """What the user has said of a map. A form or a mark that is None is worked out."""

    layout: Layout = "y-up"
    form: Form | None = None
    decimal: DecimalMark | None = None


def _laid(rows: Sequence[Sequence[T]], layout: Layout) -> list[list[T]]:
    if layout == "rows-are-x":
        return list(map(list, zip(*rows, strict=True)))
    return list(map(list, rows if layout == "y-down" else rows[::-1]))


@dataclass(frozen=True)
class Map:
    """`rows` are as written or, where the file gave coordinates and so is `located`, `[y][x]`."""

    rows: list[list[Quantity]]
    located: bool

    def grid(self, layout: Layout) -> list[list[Quantity]]:
        return self.rows if self.located else _laid(self.rows, layout)


def _capacities(path: AnyPath, row: Row, decimal: DecimalMark | None) -> list[Quantity]:
    values: list[Quantity] = []
    try:
        for text in row.cells:
            if (value := number(text, decimal, ", or give --decimal")) < 0:
                raise ValueError(f"{value} is negative")
            values.append(value)
    except ValueError as error:
        column = row.width - len(row.cells) + len(values) + 1
        corner = ": if this row and column are labels, give --map-form labelled"
        cause = f"in column {column}, {error}{corner * (column == 1 and not row.cells[0])}"
        raise at_line(path, row.number, cause) from None
    return values


def open_map(path: AnyPath, style: Style) -> Map:
    """Whatever is passed over or inferred is said in a note."""
    body = unlabelled(path, written_rows(path, style.form), style.form)
    if not body.rows:
        raise InputError(f"{path}: the file has no rows of numbers")
    decimal = style.decimal or decimal_mark({text for row in body.rows for text in row.cells})
    rows = [_capacities(path, row, decimal) for row in body.rows]
    if body.places is None:
        if len(rows) == 1 or len(rows[0]) == 1:
            note(path, f"the map is one line of cells, {len(rows[0])} × {len(rows)}")
        return Map(rows, located=False)
    found: dict[tuple[int, int], Quantity] = {}
    for row, places, values in zip(body.rows, body.places, rows, strict=True):
        for place, value in zip(places, values, strict=True):
            if found.setdefault(place, value) != value:
                raise at_line(path, row.number, f"cell {place} already has another capacity")
    across, up = (range(min(axis), max(axis) + 1) for axis in zip(*found, strict=True))
    if len(found) < len(across) * len(up):
        counts = f"{len(found):,} of the {len(across)} × {len(up)} cells"
        raise InputError(f"{path}: only {counts} are listed")
    if across[0] or up[0]:
        note(path, f"its ({across[0]},{up[0]}) is cell (0,0)")
    return Map([[found[x, y] for x in across] for y in up], located=True)


def read_map(
    path: AnyPath,
    *,
    layout: Layout = "y-up",
    form: Form | None = None,
    decimal: DecimalMark | None = None,
) -> list[list[Quantity]]:
    """The grid as `rows[y][x]`, so by default with the file's last row first.

    `form` and `decimal` are as for `--map-form` and `--decimal`.
    """
    for given, kind in ((layout, Layout), (form, Form), (decimal, DecimalMark)):
        if given is not None and given not in get_args(kind):
            raise InputError(f"{given!r} is not one of {', '.join(get_args(kind))}")
    return open_map(path, Style(layout, form, decimal)).grid(layout)
