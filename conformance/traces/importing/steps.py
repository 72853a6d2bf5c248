"""Reads a table with a row for each agent or cell, a step at a time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice, pairwise
from operator import itemgetter
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files.tables import Row, rows
from conformance.traces.importing.columns import Columns, Names, columns_in

_TITLE_ROWS = 30
# A table that is not in step order has to be sorted in memory.
_MOST_SORTED = 5_000_000


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+.,\deE]*\d", text))


@dataclass(frozen=True)
class Table:
    """`start` is the line of the first row of values."""

    path: Path
    columns: Columns
    start: int

    def rows(self) -> Iterator[Row]:
        """A heading row that comes again, as it does in an appended log, is passed over."""
        headings = self.columns.headings
        for row in rows(self.path):
            if row.number < self.start or row.cells == headings:
                continue
            if len(row.cells) > len(headings):
                counts = f"{len(row.cells)} values, but there are {len(headings)} columns"
                raise at_line(self.path, row.number, f"the row has {counts}")
            yield row

    def _with_steps(self) -> Iterator[tuple[int, Row]]:
        for row in self.rows():
            try:
                if (step := self.columns.whole(row.cells, "step")) < 0:
                    raise self.columns.fault("step", f"{step} is negative")
            except ValueError as error:
                raise at_line(self.path, row.number, str(error)) from None
            yield step, row

    def steps(self) -> Iterator[tuple[int, list[Row]]]:
        """Each step's rows, in step order, however the table is sorted."""
        entries = self._with_steps()
        if any(a > b for (a, _), (b, _) in pairwise(self._with_steps())):
            held = list(islice(entries, _MOST_SORTED + 1))
            if len(held) > _MOST_SORTED:
                raise InputError(f"{self.path}: sort a table of over {_MOST_SORTED:,} rows by step")
            entries = iter(sorted(held, key=itemgetter(0)))
        for step, group in groupby(entries, itemgetter(0)):
            yield step, [row for _, row in group]


def open_table(
    path: Path, names: Names, given: Mapping[str, str], needed: Sequence[str], flag: str
) -> Table:
    """The headings are in the first row that names every needed field, or else in no row."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path}: a table is read twice, so it must be a file and not a pipe")
    opening = list(islice(rows(path), _TITLE_ROWS))
    if not opening:
        raise InputError(f"{path}: the file has no rows")
    faults: list[tuple[int, int, str]] = []
    for row in opening:
        numbers = 2 * sum(map(_is_number, row.cells)) > len(row.cells)
        widest = max(len(other.cells) for other in opening)
        headings = [str(at + 1) for at in range(widest)] if numbers else row.cells
        if numbers and any(len(other.cells) == widest for other in opening[: opening.index(row)]):
            break  # the headings have been passed
        try:
            columns = columns_in(headings, names, given)
            columns.require(needed, flag)
        except ValueError as error:
            faults.append((-len(headings), row.number, str(error)))
            continue
        return Table(path, columns, row.number + (not numbers))
    _, line, fault = min(faults)
    raise at_line(path, line, fault)
