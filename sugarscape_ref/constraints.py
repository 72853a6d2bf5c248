"""The predicate part of Constants, as corrected in spec/errata.md.

Each constraint uses only comparisons, arithmetic, `&` and `|`. The one definition therefore
evaluates on numbers here, and builds a formula when it is handed a solver's variables.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sugarscape_ref.constants import Constants


@dataclass(frozen=True)
class Constraint:
    """One named conjunct. The parameters of `holds` name the constants that it reads."""

    name: str
    text: str
    holds: Callable[..., Any]

    @property
    def reads(self) -> tuple[str, ...]:
        code = self.holds.__code__
        return code.co_varnames[: code.co_argcount]


CONSTRAINTS = (
    Constraint("lattice", "width ≥ 1 and height ≥ 1",
               lambda width, height: (width >= 1) & (height >= 1)),
    Constraint("culture-odd", "culture_count ≥ 1 and culture_count mod 2 = 1",
               lambda culture_count: (culture_count >= 1) & (culture_count % 2 == 1)),
    Constraint("vision-positive", "min_vision ≥ 1", lambda min_vision: min_vision >= 1),
    Constraint("vision-range", "min_vision ≤ max_vision",
               lambda min_vision, max_vision: min_vision <= max_vision),
    Constraint("vision-within-lattice", "max_vision < the longer of width and height",
               lambda max_vision, width, height: (max_vision < width) | (max_vision < height)),
    Constraint("metabolism-natural", "min_metabolism ≥ 0",
               lambda min_metabolism: min_metabolism >= 0),
    Constraint("metabolism-range", "min_metabolism ≤ max_metabolism",
               lambda min_metabolism, max_metabolism: min_metabolism <= max_metabolism),
    Constraint("growth-positive", "sugar_growth > 0", lambda sugar_growth: sugar_growth > 0),
    Constraint("age-positive", "min_age ≥ 1", lambda min_age: min_age >= 1),
    Constraint("age-range", "min_age ≤ max_age", lambda min_age, max_age: min_age <= max_age),
    Constraint("capacity-positive", "max_sugar > 0", lambda max_sugar: max_sugar > 0),
    Constraint("duration-positive", "duration ≥ 1", lambda duration: duration >= 1),
    Constraint("rate-natural", "rate ≥ 0", lambda rate: rate >= 0),
    Constraint("endowment-natural", "initial_sugar_min ≥ 0",
               lambda initial_sugar_min: initial_sugar_min >= 0),
    Constraint("endowment-range", "initial_sugar_min ≤ initial_sugar_max",
               lambda initial_sugar_min, initial_sugar_max: initial_sugar_min <= initial_sugar_max),
    Constraint("seasons-positive", "winter_rate ≥ 1 and season_length ≥ 1",
               lambda winter_rate, season_length: (winter_rate >= 1) & (season_length >= 1)),
    Constraint("pollution-natural", "production ≥ 0 and consumption ≥ 0",
               lambda production, consumption: (production >= 0) & (consumption >= 0)),
    Constraint("diffusion-positive", "pollution_rate ≥ 1",
               lambda pollution_rate: pollution_rate >= 1),
    Constraint("combat-natural", "combat_limit ≥ 0", lambda combat_limit: combat_limit >= 0),
    Constraint("immunity-positive", "immunity_length ≥ 1",
               lambda immunity_length: immunity_length >= 1),
    Constraint("population-natural", "initial_population_size ≥ 0",
               lambda initial_population_size: initial_population_size >= 0),
    Constraint("population-fits", "initial_population_size ≤ width × height",
               lambda initial_population_size, width, height:
               initial_population_size <= width * height),
    Constraint("child-amount-natural", "child_amt ≥ 0", lambda child_amt: child_amt >= 0),
    Constraint("female-fertility-start", "12 ≤ female_fertility_start ≤ 15",
               lambda female_fertility_start:
               (female_fertility_start >= 12) & (female_fertility_start <= 15)),
    Constraint("female-fertility-end", "40 ≤ female_fertility_end ≤ 50",
               lambda female_fertility_end:
               (female_fertility_end >= 40) & (female_fertility_end <= 50)),
    Constraint("male-fertility-start", "12 ≤ male_fertility_start ≤ 15",
               lambda male_fertility_start:
               (male_fertility_start >= 12) & (male_fertility_start <= 15)),
    Constraint("male-fertility-end", "50 ≤ male_fertility_end ≤ 60",
               lambda male_fertility_end: (male_fertility_end >= 50) & (male_fertility_end <= 60)),
    Constraint("fertility-gap", "male_fertility_end = female_fertility_end + 10",
               lambda male_fertility_end, female_fertility_end:
               male_fertility_end == female_fertility_end + 10),
    Constraint("move-cost-natural", "move_cost ≥ 0", lambda move_cost: move_cost >= 0),
    Constraint("diseases-seeded", "0 ≤ initial_diseases ≤ disease_count",
               lambda initial_diseases, disease_count:
               (initial_diseases >= 0) & (initial_diseases <= disease_count)),
    Constraint("disease-length", "disease_count = 0, or 1 ≤ max_disease_length < immunity_length",
               lambda disease_count, max_disease_length, immunity_length:
               (disease_count == 0)
               | ((max_disease_length >= 1) & (max_disease_length < immunity_length))),
    Constraint("occupancy-chance", "0 ≤ occupancy ≤ 1",
               lambda occupancy: (occupancy >= 0) & (occupancy <= 1)),
)  # fmt: skip


def broken_constraints(constants: Constants) -> tuple[Constraint, ...]:
    """The constraints that `constants` break. One that reads an unset constant does not apply."""
    return tuple(
        constraint
        for constraint in CONSTRAINTS
        if None not in (values := [getattr(constants, name) for name in constraint.reads])
        and not constraint.holds(*values)
    )
