"""Reads rows of values separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from conformance.errors import at_line
from conformance.files import limits
from conformance.files.reading import AnyPath, lines
from sugarscape_ref.quantities import Quantity, tidy

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMAS = re.compile(r"\s*\d+(,\d+)?(\s+\d+(,\d+)?)+\s*")
_SAMPLE = 20


class Row(NamedTuple):
    """`separator` is None where values are separated by spaces."""

    number: int
    cells: list[str]
    separator: str | None


def _separator(sample: list[str]) -> str | None:
    """The first that is on most of the lines; a title or a comment may hold any of them."""
    unquoted = [re.sub(r'"[^"]*"', "0", text).strip() for text in sample]
    for mark in "\t;|,":
        if 2 * sum(mark in text for text in unquoted) >= len(unquoted) > 0:
            spaced = mark == "," and any(map(_DECIMAL_COMMAS.fullmatch, unquoted))
            return None if spaced else mark
    return None


def rows(path: AnyPath) -> Iterator[Row]:
    """The rows that hold anything, without # comments, padding or empty cells at their ends."""
    kept = (line for line in lines(path) if line.text.strip() and line.text.lstrip()[0] != "#")
    start = list(islice(kept, _SAMPLE))
    if declared := start and re.fullmatch(r'"?sep=(.)"?', start[0].text.strip(" "), re.IGNORECASE):
        del start[0]
    separator = declared[1] if declared else _separator([line.text for line in start])
    for number, text in chain(start, kept):
        try:
            if separator is None:
                text = " ".join(text.split())
            cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        except (csv.Error, ValueError) as error:
            raise at_line(path, number, f"the row cannot be read ({error})") from None
        cells = [value.strip() for value in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells, separator)


def number(text: str) -> Quantity:
    """A finite number, with a decimal point or comma. Raises ValueError, saying what is wrong."""
    shown = repr(text if len(text) < 30 else f"{text[:27]}...")
    if _THOUSANDS.fullmatch(text):
        choices = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise ValueError(f"{shown} is ambiguous: write {choices}")
    plain = text.replace(",", ".").replace("\u2212", "-")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{shown} is not a finite number" if text else "a value is missing")
    if abs(value := float(plain)) > limits.LARGEST_NUMBER:
        raise ValueError(f"{shown} is beyond ±{limits.LARGEST_NUMBER:.0e}")
    return tidy(value)
