"""Applies a function to whole grids at once, where their amounts are small whole numbers.

A lattice has thousands of cells but only a handful of different amounts. The function is worked out
once for each combination of amounts, and every cell then looks its own combination up.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

_BYTE = 256
_MOST_KINDS = 32


class Packed(NamedTuple):
    """A byte for each cell, row after row. Every amount is below `base`."""

    cells: bytes
    base: int


def _measured(cells: bytes) -> Packed | None:
    if cells.translate(None, bytes(range(_MOST_KINDS))):
        return None
    return Packed(cells, next((n + 1 for n in reversed(range(_MOST_KINDS)) if n in cells), 1))


def packed(rows: Iterable[Sequence[Any]]) -> Packed | None:
    """None unless every amount is a small whole number."""
    try:
        return _measured(b"".join(map(bytearray, rows)))
    except (TypeError, ValueError):
        return None


def pointwise(function: Callable[..., Any], *grids: Packed | None) -> Packed | None:
    """The function of each cell's amounts, or None if that cannot be worked out in bytes."""
    known = [grid for grid in grids if grid and len(grid.cells) == len((grids[0] or grid).cells)]
    combinations = prod(grid.base for grid in known)
    if len(known) < len(grids) or combinations > min(_BYTE, len(known[0].cells)):
        return None
    results = [function(*amounts) for amounts in product(*(range(grid.base) for grid in known))]
    if (table := packed([results])) is None:
        return None
    # A cell's code is its place in the table. It fits in a byte, so no sum carries into the next.
    codes = 0
    for grid in known:
        codes = codes * grid.base + int.from_bytes(grid.cells)
    cells = codes.to_bytes(len(known[0].cells)).translate(table.cells.ljust(_BYTE))
    return _measured(cells)
