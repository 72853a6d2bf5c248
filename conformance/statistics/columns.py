"""Numbers and tables as plain text."""

from collections.abc import Container, Iterator, Sequence
from math import floor, log10


def figure(value: float | None, scale: float, sign: str = "") -> str:
    """`value`, to the decimal place that shows two digits of `scale`."""
    if value is None:
        return "-"
    places = min(max(1 - floor(log10(abs(scale) or 1)), 0), 6)
    return f"{value:{sign}z.{places}f}"


def aligned(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        padded = (cell.rjust(n) if at in right else cell.ljust(n) for at, (cell, n) in cells)
        yield "  ".join(padded).rstrip()
