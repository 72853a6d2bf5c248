"""Growback: locations regain their resources."""

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Grid, Sugarscape


def rates(state: Sugarscape, dialect: Dialect) -> Grid:
    """Each location's own rate of growth, or else SUGARGROWTH."""
    return state.growth or Grid.uniform(state.width, state.height, dialect.constants.sugar_growth)


def grown(level: Quantity, capacity: Quantity, gain: Quantity) -> Quantity:
    return min(level + gain, capacity)


def grow(state: Sugarscape, gains: Grid) -> Sugarscape:
    """Every location gains of each good, up to its capacity."""
    sugar = state.sugar.towards(state.max_sugar, gains, grown)
    spice = state.spice.towards(state.max_spice, gains, grown)
    return replace(state, sugar=sugar, spice=spice)


def trampled(grown: Sugarscape, before: Sugarscape) -> Sugarscape:
    """grow_occupied=false: a location on which an agent stands keeps the levels that it had."""
    sugar, spice = grown.sugar, grown.spice
    for at in before.occupants:
        sugar = sugar.set(at, before.sugar[at])
        spice = spice.set(at, before.spice[at]) if spice else spice
    return replace(grown, sugar=sugar, spice=spice)


def growback(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Growback: every location gains SUGARGROWTH, or its own rate, or refills at once."""
    if dialect.growback == "immediate":
        after = replace(state, sugar=state.max_sugar, spice=state.max_spice)
    else:
        after = grow(state, rates(state, dialect))
    return after if dialect.grow_occupied else trampled(after, state)
