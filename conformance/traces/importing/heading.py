"""Finds a table's heading, and reads the rows under it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files.headings import bare, counts
from conformance.files.tables import Row, is_number, rows, separator_of, split
from conformance.traces.importing.columns import Columns, Names, columns_in
from conformance.traces.importing.other_formats import refuse_other_formats

_OPENING_ROWS = 60
# GAMA joins these two with a semicolon whatever the separator.
_GAMA_JOINED = "name;location.x"
_MAY_END_A_ROW_EMPTY = ("max_age", "diseases", "children")


@dataclass(frozen=True)
class Sheet:
    """`heading` is the row as written, if there is one. Values begin on the line `start`."""

    path: Path
    columns: Columns
    heading: Row | None
    start: int
    notes: Sequence[str]

    def rows(self) -> Iterator[Row]:
        """Comments are included. A heading that comes again, as in an appended log, is not."""
        written, width = self.heading.cells if self.heading else [], len(self.columns.headings)
        gama = [bare(name) for name in self.columns.headings[:3]] == ["cycle", "name", "locationx"]
        places = self.columns.places
        least = max(at for field, at in places.items() if field not in _MAY_END_A_ROW_EMPTY) + 1
        loose = sum(field in places for field in _MAY_END_A_ROW_EMPTY)
        for row in rows(self.path):
            if row.number < self.start or row.cells == written:
                continue
            row = _with_cycle_apart(row) if gama else row
            # Between spaces, a missing value would shift the later ones unseen.
            short = row.separator is None and least <= len(row.cells) < width - loose
            if not row.comment and (len(row.cells) > width or short):
                sizes = f"{len(row.cells)} values, but there are {width} columns"
                raise at_line(self.path, row.number, f"the row has {sizes}")
            yield row


def _with_cycle_apart(row: Row) -> Row:
    """GAMA 1.9 adds the separator's character code to the cycle: `46ant3` is `2,ant3`."""
    found = row.cells and re.fullmatch(r"(\d{2,9})([^\d.].*)", row.cells[0])
    if not found or not row.separator:
        return row
    cycle = str(int(found[1]) - ord(row.separator))
    return row._replace(cells=[cycle, found[2], *row.cells[1:]], width=row.width + 1)


def _holds_values(row: Row) -> bool:
    numbers = sum(map(is_number, row.cells))
    return numbers > 3 or 2 * numbers > sum(map(bool, row.cells))


def _names_rows(heading: Row, below: Sequence[Row]) -> bool:
    """R's `write.table` and pandas' `to_string` give the column of row names no heading."""
    first = [row.cells[0] for row in below]
    wider = {row.width for row in below} == {heading.width + 1}
    marked = heading.separator != "," or all(row.named for row in below)
    named = counts(first) or (marked and len(set(first)) == len(first))
    return wider and named and any(len(row.cells) == row.width for row in below)


def _headings(heading: Row, below: Sequence[Row]) -> list[str] | None:
    """What the row would call the columns. A comment can be the heading only if it fits exactly."""
    if _GAMA_JOINED in heading.cells:
        return [name for cell in heading.cells for name in cell.split(";")]
    if heading.comment:
        names = heading.cells[bool(heading.cells) and heading.cells[0].endswith(":") :]
        return names if not below or len(names) == below[0].width else None
    if len(heading.cells) == 1:  # NumPy writes a heading as given, whatever its separator
        return split(heading.cells[0], separator_of(heading.cells))
    return [""] * _names_rows(heading, below) + heading.cells


def _refuse_a_split_heading(
    path: Path, above: Sequence[Row], names: Names, needed: Sequence[str]
) -> None:
    """pandas prints the names of an index on a line of their own, and blanks a repeated label."""
    if len(above) == 2 and all(row.separator is None and not row.comment for row in above):
        with suppress(ValueError):
            upper, lower = (columns_in(row.cells, names, {}, "").places.keys() for row in above)
            if needed[0] in lower - upper and len(upper) > len(lower):
                cause = "this is pandas' printout of a frame with an index: write it with to_csv"
                raise at_line(path, above[1].number, cause)


def open_sheet(
    path: Path, names: Names, given: Mapping[str, str], needed: Sequence[str], flag: str
) -> Sheet:
    """The heading is the last row above the values that names every needed field, if any does."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path}: a table is read twice, so it must be a file and not a pipe")
    refuse_other_formats(path)
    opening = list(islice(rows(path), _OPENING_ROWS))
    if not (plain := [row for row in opening if not row.comment]):
        raise InputError(f"{path}: the file has no rows")
    width = max(len(row.cells) for row in plain)
    # A title may hold numbers too, as `seed,42` does, but it is narrow.
    first = next((row for row in plain if _holds_values(row) and 2 * len(row.cells) > width), None)
    above = opening[: opening.index(first)] if first else opening
    _refuse_a_split_heading(path, above, names, needed)
    faults: list[tuple[int, int, int, str]] = []
    for row in sorted(above, key=lambda row: row.comment):
        below = [other for other in plain if other.number > row.number and other.cells != row.cells]
        if (headings := _headings(row, below)) is None:
            continue
        fitted = len(names)
        try:
            columns = columns_in(headings, names, given, flag)
            fitted = len(columns.places)
            columns.require(needed, flag)
            if not any(is_number(columns.heading(field)) for field in columns.places):
                return _sheet(path, columns, row, row.number + 1, plain)
        except ValueError as error:
            if 2 * len(headings) > width or fitted < len(names):
                faults.append((-fitted, -len(headings), row.number, str(error)))
    first = first or plain[0]
    try:
        columns = columns_in([str(at + 1) for at in range(width)], names, given, flag)
        columns.require(needed, flag)
    except ValueError:
        best = min(faults, default=None)
        if best and (best[0] or 2 * -best[1] > width):
            raise at_line(path, best[2], best[3]) from None
        example = " ".join(f"{flag} {field}={at}" for at, field in enumerate(needed, 1))
        cause = f"no heading is above the values: give each column's number, as in {example}"
        raise at_line(path, first.number, cause) from None
    labels = first.cells[not first.cells[0] :]
    if len(labels) > 4 and counts(labels, (0,)):  # pandas' names for unnamed columns
        return _sheet(path, columns, None, first.number + 1, plain)
    return _sheet(path, columns, None, first.number, plain)


def _sheet(
    path: Path, columns: Columns, heading: Row | None, start: int, plain: list[Row]
) -> Sheet:
    passed = [f"line {row.number}" for row in plain if row.number < start and row is not heading]
    notes = [f"passed over as a title or labels: {', '.join(passed)}"] * bool(passed)
    if heading and heading.comment:
        notes.append(f"the comment on line {heading.number} is the heading")
    elif heading and _GAMA_JOINED in heading.cells:
        notes.append("GAMA's cycle and name were taken apart wherever they ran together")
    elif heading and len(columns.headings) == len(heading.cells) + 1:
        notes.append("each row begins with its name, which has no heading")
    return Sheet(path, columns, heading, start, notes)
