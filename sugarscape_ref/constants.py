"""Constants: the numbers that fix one Sugarscape."""

from typing import Literal

from msgspec import Struct

from sugarscape_ref.quantities import Quantity

CLOCKS = ("season_offset", "winter_offset", "pollution_start", "diffusion_start")


class Constants(Struct, frozen=True, kw_only=True):
    """The specification's constants under their own names, then those that other sources add.

    M is split into `width` and `height`. Spice shares sugar's growth, metabolism and endowment
    ranges. Agents are immortal when `min_age` and `max_age` are None. The clocks of the seasons and
    of winter's growth run late by their offsets. Pollution forms, and spreads, from its start on.
    """

    width: int = 50
    height: int = 50
    culture_count: int = 11
    max_vision: int = 6
    min_metabolism: Quantity = 1
    max_metabolism: Quantity = 4
    sugar_growth: Quantity = 1
    min_age: Quantity | None = None
    max_age: Quantity | None = None
    max_sugar: Quantity = 4
    duration: int = 10
    rate: Quantity = 0.1
    initial_sugar_min: Quantity = 5
    initial_sugar_max: Quantity = 25
    winter_rate: int = 8
    season_length: int = 50
    production: Quantity = 1
    consumption: Quantity = 1
    combat_limit: Quantity = 2
    immunity_length: int = 50
    initial_population_size: int = 400
    pollution_rate: int = 1
    child_amt: Quantity = 20
    female_fertility_start: int = 12
    female_fertility_end: int = 50
    male_fertility_start: int = 12
    male_fertility_end: int = 60

    min_vision: int = 1
    move_cost: Quantity = 0
    disease_count: int = 10
    initial_diseases: int = 4
    max_disease_length: int = 10
    season_offset: int = 0
    winter_offset: int = 0
    pollution_start: int = 0
    diffusion_start: int = 0

    landscape: Literal["two-peaks", "tiled", "kendrick", "flat"] = "two-peaks"
    occupancy: Quantity | None = None
    cell_endowment: bool = False
    real_draws: bool = False
