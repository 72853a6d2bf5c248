"""Growback: locations regain their resources."""

from itertools import compress, count
from operator import ne

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Grid, Rows, Sugarscape


def rates(state: Sugarscape, dialect: Dialect) -> Rows:
    """Each location's own rate of growth, or else SUGARGROWTH."""
    return state.growth.rows() or [[dialect.constants.sugar_growth] * state.width] * state.height


def grow(state: Sugarscape, gains: Rows) -> Sugarscape:
    """Every location gains of each good, up to its capacity."""

    def grown(levels: Grid, capacity: Grid) -> Grid:
        rows = levels.rows()
        for row, gain, most in zip(rows, gains, capacity.rows(), strict=False):
            for x in compress(count(), map(ne, row, most)):  # a full location stays full
                level = row[x] + gain[x]
                row[x] = level if level < most[x] else most[x]
        return Grid(rows)

    sugar, spice = grown(state.sugar, state.max_sugar), grown(state.spice, state.max_spice)
    return replace(state, sugar=sugar, spice=spice)


def growback(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Growback: every location gains SUGARGROWTH, or its own rate, or refills at once."""
    if dialect.growback == "immediate":
        return replace(state, sugar=state.max_sugar, spice=state.max_spice)
    return grow(state, rates(state, dialect))
