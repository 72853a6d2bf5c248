"""Generated landscapes: the capacity of each location, as `rows[y][x]`."""

from collections.abc import Callable
from math import ceil

from sugarscape_ref.constants import Constants
from sugarscape_ref.quantities import Quantity, tidy


def _rings(x: float, y: float) -> int:
    """Downey's formula: 4, 3, 2, 1 at under 6, 11, 16, 21 from (15,15) or (35,35)."""
    squared = min((x - peak) ** 2 + (y - peak) ** 2 for peak in (15, 35))
    return sum(squared < radius**2 for radius in (6, 11, 16, 21))


def _two_peaks(x: int, y: int, constants: Constants) -> Quantity:
    """The two ringed hills, stretched to the lattice."""
    level = _rings(x * 50 / constants.width, y * 50 / constants.height)
    return ceil(level * constants.max_sugar / 4)


def _tiled(x: int, y: int, constants: Constants) -> Quantity:
    """The two ringed hills, repeated every 50 locations: a large world as dense as a small one."""
    return ceil(_rings(x % 50, y % 50) * constants.max_sugar / 4)


def _kendrick(x: int, y: int, constants: Constants) -> Quantity:
    """Kendrick, Mercado and Amman's peaks: each falls off as one over the distance in steps."""

    def hill(across: float, down: float) -> float:
        steps = abs(x - ceil(across * constants.width)) + abs(y - ceil(down * constants.height))
        return constants.max_sugar / max(steps, 1)

    return tidy(hill(0.25, 0.75) + hill(0.75, 0.25))


_LANDSCAPES: dict[str, Callable[[int, int, Constants], Quantity]] = {
    "two-peaks": _two_peaks,
    "tiled": _tiled,
    "kendrick": _kendrick,
    "flat": lambda x, y, constants: constants.max_sugar,
}


def landscape(constants: Constants) -> list[list[Quantity]]:
    capacity = _LANDSCAPES[constants.landscape]
    return [
        [capacity(x, y, constants) for x in range(constants.width)] for y in range(constants.height)
    ]
