"""Tells the readings that version 1 of the formats knows from those that came later."""

from typing import Any

from msgspec.structs import asdict

from sugarscape_ref.constants import CLOCKS as CLOCKS
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.notation import GROWTH, SOCIAL

LATER_OPTIONS = (
    *("grow_occupied", "distance", "bare_cells", "fertility", "fertile_end", "contribution"),
    *("child_lifespan", "newborn_harvest", "creditworthy", "feared", "cure", "disease_fee"),
    *("loan_turn", "trade_across", "trade_gain", "trade_reserve"),
)
_LATER_VALUES = {
    "schedule": "rounds",
    "growback_time": "either",
    "fertile_wealth": "surplus",
    "trade_units": "nearest",
}
_USUAL = Dialect()
# The rules that read an option or a clock. One that is not listed may matter to any step.
_READERS = {
    name: frozenset(rules)
    for names, rules in {
        "winter summer_first season_offset winter_offset": ("SeasonalGrowback",),
        "growback": ("Growback",),
        "grow_occupied growback_time": GROWTH,
        "pollution_start": ("MovementPollution",),
        "diffusion_start": ("PollutionDiffusion",),
        "replacement": ("Replacement",),
        "fertile_wealth fertility fertile_end": ("AgentMating", "MakeLoans"),
        "contribution child_lifespan newborn_harvest": ("AgentMating",),
        "creditworthy loan_turn": ("MakeLoans",),
        "equal_prey retaliation feared": ("Combat",),
        "recovery cure disease_fee": ("Transmission", "ImmuneResponse"),
        "partners trade_units trade_ties trade_across trade_gain trade_reserve": ("Trade",),
        "social": SOCIAL,
    }.items()
    for name in names.split()
}


def is_read(name: str, dialect: Dialect) -> bool:
    """Can this option or clock make a difference to the dialect's rules?"""
    return name not in _READERS or not _READERS[name].isdisjoint(dialect.rules)


def is_later(option: str, value: object) -> bool:
    """Is this a value that only the general search can judge?"""
    if option in LATER_OPTIONS:
        return bool(value != getattr(_USUAL, option))
    return _LATER_VALUES.get(option) == value


def clocks_of(dialect: Dialect) -> dict[str, int]:
    """Those that are set."""
    return {name: value for name in CLOCKS if (value := getattr(dialect.constants, name))}


def later_readings(dialect: Dialect) -> dict[str, Any]:
    """The options and constants that put a dialect beyond the judges written for single rules."""
    options = {name: value for name in OPTIONS if is_later(name, value := getattr(dialect, name))}
    return {n: value for n, value in (options | clocks_of(dialect)).items() if is_read(n, dialect)}


def spelt(dialect: Dialect) -> dict[str, Any]:
    """The rules and options as files and messages give them: a later one only if it is set."""
    options = {name: getattr(dialect, name) for name in ("rules", *OPTIONS)}
    said = {n: v for n, v in options.items() if n not in LATER_OPTIONS or is_later(n, v)}
    return said | ({"step": dialect.step} if dialect.step else {})


def stated(constants: Constants) -> dict[str, Any]:
    """The constants as files and messages give them: a clock that is not set goes unsaid."""
    return {name: value for name, value in asdict(constants).items() if value or name not in CLOCKS}
