"""Tells a map's capacities from its title, its labels and its coordinates."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from conformance.errors import InputError, at_line, note
from conformance.files.headings import CAPACITY, SPICE_CAPACITY, X, Y, bare, counts
from conformance.files.reading import AnyPath
from conformance.files.tables import Row, is_number, number

Form = Literal["plain", "headed", "indexed", "labelled", "cells", "digits"]

_X, _Y = ("x", *X), ("y", *Y)
_NO_NAME = ("", "unnamed0", "index", "step")
_LONG_COUNT = 8


class Body(NamedTuple):
    """Rows of capacities alone, each with its width in the file. `places` has each one's (x, y)."""

    rows: list[Row]
    places: list[list[tuple[int, int]]] | None = None


def _is_title(row: Row) -> bool:
    """A first row of data with one slip in it must not be dropped as a title."""
    if row.cells == ["", "", "0"]:  # pandas' heading for a stacked frame
        return True
    words = [value.lstrip("+-.[,")[:1].isalpha() or value[:2] == "[," for value in row.cells]
    lost = next(filter(None, row.cells)).lower() in ("nan", "inf", "na")
    return not lost and not is_number(row.cells[0]) and 2 * sum(words) >= len(words)


def _whole(path: AnyPath, row: Row, text: str) -> int:
    try:
        if not isinstance(value := number(text), int):
            raise ValueError(f"{value} is not a whole number")
    except ValueError as error:
        raise at_line(path, row.number, f"as a coordinate, {error}") from None
    return value


def _require_even(path: AnyPath, rows: Sequence[Row]) -> None:
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            sizes = f"{len(row.cells)} values, but the first row has {len(rows[0].cells)}"
            raise at_line(path, row.number, f"the row has {sizes}")


def _listed_cells(path: AnyPath, rows: Sequence[Row], x: int, y: int, value: int) -> Body:
    return Body(
        [Row(row.number, [row.cells[value]], row.separator, value + 1) for row in rows],
        [[(_whole(path, row, row.cells[x]), _whole(path, row, row.cells[y]))] for row in rows],
    )


def _named_cells(path: AnyPath, heading: Row, rows: Sequence[Row]) -> Body | None:
    """A table with a row for each cell, if the heading names an x and a y."""
    width = len(rows[0].cells)
    names = [""] * (width == len(heading.cells) + 1 and not heading.comment) + heading.cells
    keys = list(map(bare, names))
    x, y = (next((keys.index(key) for key in axis if key in keys), None) for axis in (_X, _Y))
    if x is None or y is None or len(keys) != width:
        return None
    others = [at for at, key in enumerate(keys) if key not in (*_X, *_Y, *_NO_NAME)]
    fitting = [at for at in others if keys[at] in ("capacity", *CAPACITY, *SPICE_CAPACITY)]
    if len(fitting := fitting or others) != 1:
        found = ", ".join(names[at] for at in fitting) or "none"
        cause = f"a map has one column of capacities beside x and y, and this has {found:.200}"
        raise at_line(path, heading.number, f"{cause}: keep one")
    taken = f"x={names[x]}, y={names[y]}, capacity={names[fitting[0]]}"
    note(path, f"each row is one cell, with {taken!r:.200}".replace("'", ""))
    return _listed_cells(path, rows, x, y, fitting[0])


def _lists_cells(rows: Sequence[Row]) -> bool:
    """Do the two columns before the last hold each pair of two counts once?"""
    if len(rows[0].cells) not in (3, 4) or len(rows) < 6:
        return False
    pairs = {(row.cells[-3], row.cells[-2]) for row in rows}
    across, up = (len(set(axis)) for axis in zip(*pairs, strict=True))
    return min(across, up) > 1 and len(pairs) == len(rows) == across * up


def _label_columns(heading: Row, rows: Sequence[Row]) -> int | None:
    """How many columns of labels stand beside those that the heading counts, if it counts them."""
    names, width = heading.cells, len(rows[0].cells)
    for corner in range(min(3, len(names) - 1)):
        if is_number(names[corner - 1] if corner else ""):
            break
        labels = width - len(names) + corner
        numbers = is_number(names[corner])
        if counts(names[corner:]) and labels in (corner, corner + 1) and (labels or not numbers):
            counted = all(counts([row.cells[at] for row in rows]) for at in range(labels))
            return labels if counted or (labels < 2 and not numbers) else None
    return None


def _is_count(path: AnyPath, line: Sequence[str], rest: Sequence[str], row: Row, form: str) -> bool:
    """Is a bare `0,1,2,3` pandas' labels, or a slope? It is refused where it could be either."""
    if len(line) < 3 or not rest or not line[0].isdigit() or not counts(line):
        return False
    highest = max(
        (float(text) for text in set(rest) if re.fullmatch(r"\d+\.?\d*", text)), default=0
    )
    if len(line) >= _LONG_COUNT and len(line) > 2 * highest + 1:
        return True
    if line[0] == "0" and row.separator and list(rest[: len(line)]) != list(line):
        which = "row" if form == "headed" else "column"
        cause = f"the first {which} counts from 0 to {line[-1]}, as pandas' labels do"
        raise at_line(path, row.number, f"{cause}: give --map-form {form}, or plain if it is data")
    return False


def _bare_labels(path: AnyPath, rows: Sequence[Row]) -> tuple[bool, bool]:
    """Whether the first row is labels, and whether the first column is, with nothing to mark it."""
    columns = list(zip(*(row.cells for row in rows), strict=True))
    if _is_count(path, rows[0].cells, [t for r in rows[1:] for t in r.cells], rows[0], "headed"):
        return True, False
    rest = [text for column in columns[1:] for text in column]
    return False, _is_count(path, columns[0], rest, rows[0], "indexed")


def _pivoted(path: AnyPath, heading: Row, rows: Sequence[Row]) -> Body | None:
    """A corner that names an axis makes the labels coordinates, as `pivot` writes them."""
    corner = bare(re.split(r"[\\/]", heading.cells[0])[0])
    if corner not in ("x", "y", "pxcor", "pycor") or len(heading.cells) != len(rows[0].cells):
        return None
    if len(heading.cells) < 2 or not all(map(is_number, heading.cells[1:])):
        return None
    across = [_whole(path, heading, text) for text in heading.cells[1:]]
    down = [_whole(path, row, row.cells[0]) for row in rows]
    note(path, f"the first row and column are coordinates, with {corner} down the side")
    places = [[(a, d) if corner in _Y else (d, a) for a in across] for d in down]
    return Body([row._replace(cells=row.cells[1:], width=len(row.cells)) for row in rows], places)


def _are_named(rows: Sequence[Row]) -> bool:
    return all(row.named for row in rows) and counts([row.cells[0] for row in rows])


def _begins_with_its_size(rows: Sequence[Row]) -> bool:
    if len(rows) < 2 or len(rows[1].cells) < 3:
        return False
    return sorted(rows[0].cells) == sorted(map(str, (len(rows) - 1, len(rows[1].cells))))


def unlabelled(path: AnyPath, written: list[Row], form: Form | None) -> Body:
    start = next((at for at, r in enumerate(written) if not (r.comment or _is_title(r))), None)
    if start is None:
        return Body([])
    above, rows = [row for row in written[:start] if row.cells], written[start:]
    if _begins_with_its_size(rows):
        above.append(rows.pop(0))
    names = above[-1] if above else None
    labels = None
    if form in ("headed", "labelled"):
        if not (names and not names.comment and len(rows[0].cells) - len(names.cells) in (0, 1)):
            above.append(rows.pop(0))
    elif form is None and len({len(row.cells) for row in rows[1:]}) == 1:
        if body := _pivoted(path, rows[0], rows[1:]):
            return body
        if (labels := _label_columns(rows[0], rows[1:])) is not None:
            above.append(rows.pop(0))
    if not rows:
        return Body([])
    _require_even(path, rows)
    if form in (None, "cells") and names and labels is None:
        if body := _named_cells(path, names, rows) or _pivoted(path, names, rows):
            return body
        labels = None if names.comment else _label_columns(names, rows)
    if form == "cells":
        if len(rows[0].cells) < 3:
            raise InputError(f"{path}: a row for each cell must end with x, y and the capacity")
        width = len(rows[0].cells)
        return _listed_cells(path, rows, width - 3, width - 2, width - 1)
    if form is None and _lists_cells(rows):
        cause = "this seems to have a row for each cell, but no heading names x and y"
        fix = "give --map-form cells if the last columns are x, y and the capacity, or else plain"
        raise at_line(path, rows[0].number, f"{cause}: {fix}")
    if form is not None:
        labels = int(form in ("indexed", "labelled"))
    elif labels is None and ((names and names.cells[:1] == [""]) or _are_named(rows)):
        labels = 1
    elif labels is None:
        headed, labels = _bare_labels(path, rows)
        above += [rows.pop(0)] if headed else []
    passed = [f"line {row.number}" for row in above if not row.comment]
    passed += [f"column {at + 1}" for at in range(labels)]
    if passed:
        note(path, f"passed over as a title or labels: {', '.join(passed):.200}")
    if labels >= len(rows[0].cells):
        return Body([])
    return Body([row._replace(cells=row.cells[labels:], width=len(row.cells)) for row in rows])
