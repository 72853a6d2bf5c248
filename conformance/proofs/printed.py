"""The constraints on the constants exactly as the digest prints them."""

from dataclasses import dataclass

from conformance.logic.terms import is_whole
from sugarscape_ref.constraints import CONSTRAINTS, Constraint


@dataclass(frozen=True)
class _Declaration(Constraint):
    constant: str

    @property
    def reads(self) -> tuple[str, ...]:
        return (self.constant,)


def _declared(constant: str, least: int) -> Constraint:
    name = {"width": "M", "winter_rate": "WINNERRATE"}.get(constant, constant)
    text = f"{name.replace('_', '').upper()} : {'ℕ₁' if least else 'ℕ'}"
    return _Declaration(f"{constant}-type", text, lambda n: is_whole(n) & (n >= least), constant)


_POSITIVE = (
    *("width", "culture_count", "max_vision", "sugar_growth", "max_age", "min_age"),
    *("max_sugar", "duration", "winter_rate", "season_length"),
)
_NATURAL = (
    *("min_metabolism", "max_metabolism", "initial_sugar_min", "initial_sugar_max"),
    *("production", "consumption", "combat_limit", "immunity_length"),
    *("initial_population_size", "pollution_rate", "child_amt"),
)

PRINTED = (
    *(_declared(constant, 1) for constant in _POSITIVE),
    *(_declared(constant, 0) for constant in _NATURAL),
    Constraint("square", "the lattice is M by M", lambda width, height: width == height),
    Constraint("culture-odd", "CULTURECOUNT mod 2 = 1",
               lambda culture_count: culture_count % 2 == 1),
    Constraint("metabolism-order", "MINMETABOLISM < MAXMETABOLISM",
               lambda min_metabolism, max_metabolism: min_metabolism < max_metabolism),
    Constraint("age-order", "MAXAGE < MINAGE", lambda min_age, max_age: max_age < min_age),
    Constraint("vision-within-lattice", "MAXVISION < M",
               lambda max_vision, width: max_vision < width),
    Constraint("endowment-order", "INITIALSUGARMIN < INITIALSUGARMAX",
               lambda initial_sugar_min, initial_sugar_max: initial_sugar_min < initial_sugar_max),
    Constraint("population-fits", "INITIALPOPULATIONSIZE ≤ M ∗ M",
               lambda initial_population_size, width: initial_population_size <= width * width),
    *(rule for rule in CONSTRAINTS if "fertility" in rule.name),
)  # fmt: skip

# The only clause of the invariant that the printed constants can leave without a solution.
A_LIFESPAN = Constraint(
    "Agents.lifespan",
    "the agent invariant, MINAGE ≤ maxAge(x) ≤ MAXAGE",
    lambda min_age, max_age: min_age <= max_age,
)
