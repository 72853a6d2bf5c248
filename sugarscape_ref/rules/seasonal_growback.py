"""SeasonalGrowback: the two halves of the lattice take turns at summer and winter."""

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity, divide
from sugarscape_ref.rules.growback import grow, rates, trampled
from sugarscape_ref.state import Grid, Position, Sugarscape


def in_summer(state: Sugarscape, location: Position, dialect: Dialect) -> bool:
    high_half = location[1] >= state.height // 2
    starts_in_summer = high_half == (dialect.summer_first == "high-y")
    elapsed = max(state.step - dialect.constants.season_offset, 0)
    return starts_in_summer == (elapsed // dialect.constants.season_length % 2 == 0)


def winter_growth(growth: Quantity, step: int, dialect: Dialect) -> Quantity:
    """One summer step's growth, spread over WINTERRATE steps."""
    if dialect.winter == "lump":
        elapsed = step - dialect.constants.winter_offset
        return growth if elapsed % dialect.constants.winter_rate == 0 else 0
    return divide(growth, dialect.constants.winter_rate, whole=dialect.winter == "quotient")


def seasonal_growback(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """SeasonalGrowback: the usual growth in summer, and a slower one in winter."""
    gains = [
        row
        if in_summer(state, (0, y), dialect)
        else [winter_growth(growth, state.step, dialect) for growth in row]
        for y, row in enumerate(rates(state, dialect).rows())
    ]
    after = grow(state, Grid(gains))
    return after if dialect.grow_occupied else trampled(after, state)
