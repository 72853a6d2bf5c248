"""The options that say how a map or a table is written."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from conformance.errors import InputError

if TYPE_CHECKING:
    from conformance.files.maps import Style


class Forms(StrEnum):
    PLAIN = "plain"
    HEADED = "headed"
    INDEXED = "indexed"
    LABELLED = "labelled"
    CELLS = "cells"
    DIGITS = "digits"


class Marks(StrEnum):
    POINT = "point"
    COMMA = "comma"


YDown = Annotated[
    bool, Option("--y-down", help="A map's first row has the lowest y, as in a matrix.")
]
RowsAreX = Annotated[
    bool, Option("--rows-are-x", help="Each row of a map is one x, as in grid[x][y].")
]
MapForm = Annotated[
    Forms | None,
    Option(
        "--map-form",
        metavar="FORM",
        help="plain: all capacities; headed, indexed, labelled: labels in the first row, column or "
        "both; cells: rows of x, y, capacity; digits: one for each cell.  [default: from the file]",
    ),
]
Decimal = Annotated[
    Marks | None, Option("--decimal", help="The decimal mark.  [default: from the file]")
]


def chosen(choice: StrEnum | None) -> Any:
    return choice and choice.value


def style(y_down: bool, rows_are_x: bool, form: Forms | None, decimal: Marks | None) -> "Style":
    from conformance.files.maps import Layout, Style

    if y_down and rows_are_x:
        raise InputError("give --y-down or --rows-are-x: with the second, y rises along each row")
    layout: Layout = "y-down" if y_down else "rows-are-x" if rows_are_x else "y-up"
    return Style(layout, chosen(form), chosen(decimal))
