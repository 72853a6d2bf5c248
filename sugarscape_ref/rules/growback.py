"""Growback: locations regain their resources."""

from collections.abc import Callable

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import Grid, Position, Sugarscape


def grow(state: Sugarscape, gain: Callable[[Position], Quantity]) -> Sugarscape:
    """Every location gains of each good, up to its capacity."""

    def grown(levels: Grid, capacity: Grid) -> Grid:
        return levels.update(
            {
                location: tidy(min(level + gain(location), capacity[location]))
                for location, level in levels.items()
                if level != capacity[location]
            }
        )

    sugar, spice = grown(state.sugar, state.max_sugar), grown(state.spice, state.max_spice)
    return replace(state, sugar=sugar, spice=spice)


def growback(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Growback: every location gains SUGARGROWTH, or its own rate, or refills at once."""
    if dialect.growback == "immediate":
        return replace(state, sugar=state.max_sugar, spice=state.max_spice)
    return grow(state, lambda location: state.growth.get(location, dialect.constants.sugar_growth))
