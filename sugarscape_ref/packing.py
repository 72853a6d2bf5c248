"""Applies a function to whole grids at once, where their amounts are small whole numbers.

A lattice has thousands of cells but only a handful of different amounts. The function is worked out
once for each combination of amounts, and every cell then looks its own combination up.
"""

from collections.abc import Callable, Sequence
from itertools import product, starmap
from math import prod
from typing import Any

_BYTE = 256
_SMALL = bytes(range(16))


def ceiling(cells: Sequence[Any]) -> int:
    """One more than the greatest amount, or 0 unless the amounts are small and held as bytes."""
    if type(cells) is not bytearray or cells.translate(None, _SMALL):
        return 0
    return next((amount + 1 for amount in reversed(_SMALL) if amount in cells), 0)


def pointwise(function: Callable[..., Any], *grids: Any) -> bytearray | None:
    """The function of each cell's amounts, or None if that cannot be worked out in bytes."""
    size, bases = len(grids[0]), list(map(ceiling, grids))
    if not 0 < prod(bases) <= min(_BYTE, size) or any(len(grid) != size for grid in grids):
        return None
    results = list(starmap(function, product(*map(range, bases))))
    if not all(isinstance(result, int) and 0 <= result < _BYTE for result in results):
        return None
    # A cell's code is its place among the results. It fits in a byte, so nothing carries.
    codes = 0
    for grid, base in zip(grids, bases, strict=True):
        codes = codes * base + int.from_bytes(grid)
    return bytearray(codes.to_bytes(size).translate(bytes(results).ljust(_BYTE)))
