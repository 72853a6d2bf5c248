"""Finds a map's rows, whether it is a table, a matrix in brackets, a picture or rows of digits."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from conformance.errors import InputError, at_line, note
from conformance.files import limits
from conformance.files.maps.labels import Form
from conformance.files.reading import AnyPath, Line, lines
from conformance.files.tables import Row, rows_in

_MATRIX = re.compile(r"\s*(\w+\s*=\s*)?[\w.]*\(?\[(?!,)")
_SURELY_DIGITS = 4
_NO_GRID = {
    r"\Astructure\(": "R's dput, which lists a matrix by columns: write it with write.csv",
    r'\A\[?\{\s*"': "a JSON object: save the map as CSV, or as a list of rows",
    r"(?m)(^|[\s,])(\.\.\.|…|⋮)([\s,]|$)": "a printout, shortened with dots: write it to a file",
}


def _picture(path: AnyPath, source: Iterable[Line]) -> Iterator[Row]:
    """A plain PGM: `P2`, the width, the height, the brightest value, and then values anyhow."""
    words = ((line, word) for line, text in source for word in text.partition("#")[0].split())
    header = [word for _, word in islice(words, 4)][1:]
    if len(header) < 3 or not all(re.fullmatch(r"[1-9]\d{0,7}", word) for word in header):
        raise InputError(f"{path}: P2 must be followed by a width, a height and a highest value")
    width, height, seen = int(header[0]), int(header[1]), 0
    while values := list(islice(words, width)):
        seen += len(values)
        yield Row(values[0][0], [word for _, word in values], None, len(values))
    if seen != width * height:
        raise InputError(f"{path}: the picture is {width} × {height}, but has {seen:,} values")


def _matrix(path: AnyPath, source: Iterable[Line], nested: bool) -> Iterator[Row]:
    """`[[1, 2], [3, 4]]`, in which a row may span lines, or `[1 2; 3 4]`, in which it may not."""
    cells: list[str] = []
    depth = line = 0
    for line, text in source:
        text = re.sub(r"^\s*(\w+\s*=\s*)?[\w.]*\(?(?=\[)|,?\s*(shape|dtype)=.*|#.*", "", text)
        text = re.sub(r"np\.\w+(?=\()", "", text)
        for word in re.findall(r"[\[\];]|[^\s,\[\];()]+", text) + [";"] * (not nested):
            depth += (word == "[") - (word == "]")
            if word not in "[];":
                cells.append(word)
            elif cells:
                yield Row(line, cells, None, len(cells))
                cells = []
    if depth or cells:
        raise at_line(path, line, "the brackets of the matrix do not match")


def _table(path: AnyPath, source: Iterable[Line]) -> Iterator[Row]:
    begun = False
    for row in rows_in(source, path):
        if not row.comment:
            begun = True
            yield row
        elif row.cells[:1] == ["name:"] and begun:
            raise at_line(path, row.number, "Octave saved a second variable: save the map alone")
        elif row.cells[:1] == ["ndims:"]:
            cause = "Octave saved this array as one column: write it with csvwrite"
            raise at_line(path, row.number, cause)
        elif begun:
            note(f"{path}, line {row.number}", "this comment among the rows was passed over")
        else:
            yield row


def _digits(path: AnyPath, rows: list[Row], form: Form | None) -> list[Row]:
    """The rows with each digit as a value, if that is what they are."""
    rows = [row for row in rows if row.cells]
    title = [row for row in rows if row.comment or not row.cells[0][:1].isdigit()]
    body = rows[len(title) :] if rows[: len(title)] == title else rows
    texts = ["".join(row.cells) for row in body]
    if form is None:
        if not body or any(len(row.cells) > 1 for row in body) or len(texts[0]) < 2:
            return rows
        if not texts[0].isdigit():
            return rows
        if len(texts[0]) < _SURELY_DIGITS and not any(re.match(r"0\d", text) for text in texts):
            if len(set(map(len, texts))) > 1:
                return rows
            cause = f"{texts[0]!r} could be one cell or {len(texts[0])}"
            raise at_line(path, body[0].number, f"{cause}: give --map-form plain or digits")
        note(path, "each digit is one cell (if not, give --map-form plain)")
    spread = [Row(r.number, list(t), None, len(t)) for r, t in zip(body, texts, strict=True)]
    return rows[: len(rows) - len(body)] + spread


def written_rows(path: AnyPath, form: Form | None) -> list[Row]:
    """Comments above the first row are kept, since one may be a heading."""
    source = lines(path)
    start = list(islice(source, 100))
    opening = "\n".join(text[:200] for _, text in start if text.strip()[:1] not in "#")
    untitled = re.sub(r"(?m)^(?!structure|array)[^\W\d].*", "", opening)
    if kind := next((kind for sign, kind in _NO_GRID.items() if re.search(sign, untitled)), None):
        raise InputError(f"{path}: this is {kind}")
    if re.match(r"P2\s", opening):
        found = _picture(path, chain(start, source))
    elif _MATRIX.match(opening) and not re.match(r"\[\w*[a-z]", opening):
        found = _matrix(path, chain(start, source), bool(re.search(r"\[\s*\[", opening)))
    else:
        found = _table(path, chain(start, source))
    rows, size = [], 0
    for row in found:
        size += len(row.cells[0]) if len(row.cells) == 1 else len(row.cells)
        # Labels and coordinates take room too.
        if size > limits.MOST_CELLS + 2**14:
            raise at_line(path, row.number, f"the map has over {limits.MOST_CELLS:,} cells")
        rows.append(row)
    return _digits(path, rows, form) if form in (None, "digits") else rows
