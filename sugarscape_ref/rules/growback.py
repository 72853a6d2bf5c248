"""Growback: locations regain their resources."""

from collections.abc import Callable

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import Grid, Position, Sugarscape, where


def grow(state: Sugarscape, gain: Callable[[Position], Quantity]) -> Sugarscape:
    """Every location gains of each good, up to its capacity."""

    def grown(levels: Grid, capacity: Grid) -> Grid:
        still_short = {
            location: tidy(level)
            for location in where(levels, capacity)
            if (level := levels[location] + gain(location)) < capacity[location]
        }
        return capacity.update(still_short)

    sugar, spice = grown(state.sugar, state.max_sugar), grown(state.spice, state.max_spice)
    return replace(state, sugar=sugar, spice=spice)


def growback(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Growback: every location gains SUGARGROWTH, or its own rate, or refills at once."""
    if dialect.growback == "immediate":
        return replace(state, sugar=state.max_sugar, spice=state.max_spice)
    usual = dialect.constants.sugar_growth
    return grow(state, state.growth.__getitem__ if state.growth else lambda _: usual)
