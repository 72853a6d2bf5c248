"""Reads a table with a row for each agent or cell, a step at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files.tables import Row
from conformance.traces.importing.columns import Columns
from conformance.traces.importing.heading import Sheet
from conformance.traces.importing.values import identifier

# A table that is not in step order has to be sorted in memory.
_MOST_SORTED = 5_000_000


def cell_at(row: Row, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def is_wanted(row: Row, wanted: Mapping[int, str]) -> bool:
    return all(
        (text := cell_at(row, place)) == value or identifier(text) == identifier(value)
        for place, value in wanted.items()
    )


def step_of(columns: Columns, row: Row) -> int:
    if (step := columns.whole(row.cells, "step")) < 0:
        raise columns.fault("step", f"{step} is negative")
    return step


@dataclass(frozen=True)
class Table:
    """A sheet once it has been surveyed. `wanted` has the value that a row must have in a column.

    `xs` and `ys` are the coordinates that occur.
    """

    sheet: Sheet
    columns: Columns
    wanted: Mapping[int, str]
    in_order: bool
    xs: set[float]
    ys: set[float]
    notes: list[str]

    @property
    def path(self) -> Path:
        return self.sheet.path

    def rows(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows() if not row.comment and is_wanted(row, self.wanted))

    def _with_steps(self) -> Iterator[tuple[int, Row]]:
        for row in self.rows():
            try:
                yield step_of(self.columns, row), row
            except ValueError as error:
                raise at_line(self.path, row.number, str(error)) from None

    def steps(self) -> Iterator[tuple[int, list[Row]]]:
        """Each step's rows, in step order, however the table is sorted."""
        entries = self._with_steps()
        if not self.in_order:
            held = list(islice(entries, _MOST_SORTED + 1))
            if len(held) > _MOST_SORTED:
                raise InputError(f"{self.path}: sort a table of over {_MOST_SORTED:,} rows by step")
            entries = iter(sorted(held, key=itemgetter(0)))
        for step, group in groupby(entries, itemgetter(0)):
            yield step, [row for _, row in group]
