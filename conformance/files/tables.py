"""Reads rows of values separated by commas, semicolons, tabs, bars or spaces."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Literal, NamedTuple

from conformance.errors import at_line
from conformance.files import limits
from conformance.files.reading import AnyPath, Line, lines
from sugarscape_ref.quantities import Quantity, tidy

DecimalMark = Literal["point", "comma"]

# #N/A, #DIV/0! and their translations, a column too narrow for its number, and Calc's Err:502.
SPREADSHEET_ERROR = re.compile(
    r"#(N/?[ADVB]|Н/Д|[¡¿]?[^\W\d][\w./]+[!?])|#{3,}|Err:\d{3}", re.IGNORECASE
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_DECIMAL_COMMAS = re.compile(r"\s*\d+(,\d+)?(\s+\d+(,\d+)?)+\s*")
_BRACKETED = re.compile(r"[\[({][^\[\](){}]*[\])}]")
_OPENING = re.compile(r"[\[({]")
_BARE = re.compile(r'"[ \t,;|][\d-]')
_SAMPLE = 20
_MOST_LINES_IN_A_VALUE = 1000


class Row(NamedTuple):
    """`separator` is None for spaces. `width` counts the empty cells at the end too.

    A comment's cells are those after its `#`. A row is `named` as R names one: its first value is
    quoted, though some bare number follows.
    """

    number: int
    cells: list[str]
    separator: str | None
    width: int = 0
    comment: bool = False
    named: bool = False


def separator_of(sample: Iterable[str]) -> str | None:
    """The first that is on most of the lines; a title may hold any of them."""
    unquoted = [re.sub(r'"[^"]*"', "0", text).strip() for text in sample]
    for _ in range(3):
        unquoted = [_BRACKETED.sub("0", text) for text in unquoted]
    for mark in "\t;|,":
        if 2 * sum(mark in text for text in unquoted) >= len(unquoted) > 0:
            spaced = mark == "," and any(map(_DECIMAL_COMMAS.fullmatch, unquoted))
            return None if spaced else mark
    return None


@cache
def _cell(separator: str | None) -> re.Pattern[str]:
    """Its groups are a quoted value, the quote of one that is still open, and a plain value."""
    mark = re.escape(separator) if separator else r"\s"
    start = rf"(?:^|{mark}) *+" if separator else r"(?:^|\s++)"
    quoted = rf'"((?:[^"]++|"")*+)"{" *" * bool(separator)}(?={mark}|\Z)'
    return re.compile(rf'{start}(?:{quoted}|(")(?:[^"]++|"")*+\Z|([^{mark}]*))')


def _whole_lists(cells: list[str], quoted: set[int], separator: str) -> list[str]:
    """`[0,1,1]` is one value, though it is not quoted."""
    joined: list[str] = []
    start = depth = 0
    for at, cell in enumerate(cells):
        if at not in quoted:
            depth += sum(map(cell.count, "[({")) - sum(map(cell.count, "])}"))
        if depth <= 0:
            joined.append(separator.join(cells[start : at + 1]))
            start, depth = at + 1, 0
    return joined + cells[start:]


def split(text: str, separator: str | None) -> list[str] | None:
    """A row's values, or None if a quote is left open. Unlike `csv`, it takes any length."""
    quoted: set[int] = set()
    if '"' not in text:
        cells = text.split(separator)
    else:
        text = text if separator else text.strip()
        # A match of nothing at the start would be followed by one that begins at the same place.
        cells = []
        for found in _cell(separator).finditer(text):
            if found[2]:
                return None
            if found[1] is not None:
                quoted.add(len(cells))
            cells.append(found[3] if found[1] is None else found[1].replace('""', '"'))
    if _OPENING.search(text):
        cells = _whole_lists(cells, quoted, separator or " ")
    return [cell.strip() for cell in cells]


def row_of(line: int, cells: list[str], separator: str | None, comment: bool = False) -> Row:
    width = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells, separator, width, comment)


def _is_comment(text: str, separator: str | None) -> bool:
    """`#N/A,2,3` and `#17,2,3` are rows, and `# 17,2,3` and `#step,id,x` are not."""
    if not (text := text.lstrip()).startswith("#"):
        return False
    first, *rest = split(text, separator) or ["#"]
    if SPREADSHEET_ERROR.fullmatch(first) and not first.startswith("##"):
        return False
    numbers = sum(map(is_number, rest))
    return not (re.fullmatch(r"##+|#\w+", first) and numbers > 1 and 2 * numbers >= len(rest))


def rows_in(source: Iterable[Line], path: AnyPath) -> Iterator[Row]:
    """The rows that hold anything, and the comments. A quoted value may span lines."""
    kept = (line for line in source if line.text.strip())
    start = list(islice(kept, 10 * _SAMPLE))
    if declared := start and re.fullmatch(r'"?sep=(.)"?', start[0].text.strip(" "), re.IGNORECASE):
        del start[0]
    plain = "\n".join(line.text for line in start if not line.text.lstrip().startswith("#"))
    sample = re.sub(r'"[^"]*"', "0", plain).split("\n") if plain else [line.text for line in start]
    separator = declared[1] if declared else separator_of(sample[:_SAMPLE])
    rest = chain(start, kept)
    for line, text in rest:
        if _is_comment(text, separator):
            text = text.lstrip("# \t")
            yield row_of(line, split(text, own := separator_of([text])) or [], own, comment=True)
            continue
        cells, more = split(text, separator), islice(rest, _MOST_LINES_IN_A_VALUE)
        while cells is None:
            following = next(more, None)
            text += f"\n{following.text}" if following else ""
            if following is None or '"' in following.text:
                cells = split(text, separator)
                if following is None or (cells and not any("\n" in cell for cell in cells)):
                    raise at_line(path, line, "a quote is opened and never closed")
        if (row := row_of(line, cells, separator)).cells:
            yield row._replace(named=True) if text[0] == '"' and _BARE.search(text) else row


def rows(path: AnyPath) -> Iterator[Row]:
    return rows_in(lines(path), path)


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?", text))


def decimal_mark(values: Iterable[str]) -> DecimalMark | None:
    """What a file's numbers show, if they agree: `2,5` shows a comma, and `1,250` nothing."""
    marks = {
        mark
        for value in values
        for mark in ".,"
        if mark in value and _NUMBER.fullmatch(value.replace(mark, "."))
        if not _GROUPED[mark].fullmatch(value) and value.count(".") == (mark == ".")
    }
    return "comma" if marks == {","} else "point" if marks == {"."} else None


def number(text: str, decimal: DecimalMark | None = None, advice: str = "") -> Quantity:
    """A finite number, with a decimal point or comma. Raises ValueError, saying what is wrong.

    The other mark than `decimal` may group thousands. `advice` ends a message about ambiguity.
    """
    if text.isascii() and text.isdigit() and len(text) < 15:
        return int(text)
    shown, plain = repr(text if len(text) < 30 else f"{text[:27]}..."), text.replace("\u2212", "-")
    plain = re.sub(r"(?<=\d)[\xa0\u202f](?=\d{3}(?!\d))", "", plain)  # as French groups thousands
    if decimal:
        point, grouping = ".," if decimal == "point" else ",."
        if _GROUPED[grouping].fullmatch(plain.partition(point)[0]):
            plain = plain.replace(grouping, "")
    elif plain.count(",") == 1 and _GROUPED[","].fullmatch(plain):
        choices = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise ValueError(f"{shown} is ambiguous: write {choices}{advice}")
    if not _NUMBER.fullmatch(plain := plain.replace(",", ".")):
        raise ValueError(f"{shown} is not a finite number" if text else "a value is missing")
    if abs(value := float(plain)) > limits.LARGEST_NUMBER:
        raise ValueError(f"{shown} is beyond ±{limits.LARGEST_NUMBER:.0e}")
    return tidy(value)
