"""The dialects that can be searched, and how one leads to the next."""

from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import asdict, replace

from conformance.readings import LATER_OPTIONS
from conformance.settings import adjusted
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.sequence import GRAMMAR

Change = Mapping[str, Any]
BOOK = Dialect(name="identified")

_SOCIAL = ("AgentMating", "Trade", "Culture", "MakeLoans", "Transmission")
_BREEDING = ("AgentMating", "MakeLoans")
# The constants that say what agents and cells do, as against how a run starts.
BEHAVIOUR = {
    "sugar_growth": ("Growback", "SeasonalGrowback"),
    "season_length": ("SeasonalGrowback",),
    "winter_rate": ("SeasonalGrowback",),
    "move_cost": ("Movement", "MovementPollution"),
    "production": ("MovementPollution",),
    "consumption": ("MovementPollution",),
    "pollution_rate": ("MovementPollution",),
    "combat_limit": ("Combat",),
    "child_amt": _BREEDING,
    "female_fertility_start": _BREEDING,
    "male_fertility_start": _BREEDING,
    "female_fertility_end": _BREEDING,
    "male_fertility_end": _BREEDING,
    "duration": ("MakeLoans",),
    "rate": ("MakeLoans",),
}
_READ_BY = BEHAVIOUR | {
    "social": _SOCIAL,
    "growback": ("Growback",),
    "winter": ("SeasonalGrowback",),
    "summer_first": ("SeasonalGrowback",),
    "starvation": ("Death", "Inheritance"),
    "old_age": ("Death", "Inheritance"),
    "death": ("Death",),
    "replacement": ("Replacement",),
    "fertile_wealth": _BREEDING,
    "equal_prey": ("Combat",),
    "retaliation": ("Combat",),
    "recovery": ("Transmission",),
    "partners": ("Trade",),
    "trade_units": ("Trade",),
    "trade_ties": ("Trade",),
}
_ONE_AT_A_TIME = {"schedule": "sequential", "sweep": "agents", "death": "in-turn"}
_APART = {"social": "own-sweep", "replacement": "after-all"}
_TOGETHER = _APART | {"sweep": "agents", "shared_start": False}
# What else has to change for a value to make a model.
_ENTAILED: dict[tuple[str, object], Change] = {
    ("schedule", "synchronous"): _TOGETHER,
    ("schedule", "simultaneous"): _TOGETHER | {"stay": True, "equal_prey": False},
    ("sweep", "cells"): _APART | {"schedule": "sequential"},
    ("social", "in-turn"): _ONE_AT_A_TIME,
    ("replacement", "cell-freed"): _ONE_AT_A_TIME,
    ("replacement", "cell-held"): _ONE_AT_A_TIME,
    ("death", "after-all"): _APART,
    ("numbers", "whole"): {"trade_units": "whole"},
    ("trade_units", "real"): {"numbers": "real"},
    ("shared_start", True): {"schedule": "sequential"},
}


def applies(name: str, dialect: Dialect) -> bool:
    """Does any rule of the dialect read this option or constant?"""
    if name in LATER_OPTIONS:
        return False
    if name in _READ_BY and set(_READ_BY[name]).isdisjoint(dialect.rules):
        return False
    return {
        "welfare_ties": dialect.spice,
        "death": dialect.schedule == "sequential",
        "child_amt": dialect.fertile_wealth == "child-amt",
        "sugar_growth": dialect.growback == "rate" or "SeasonalGrowback" in dialect.rules,
    }.get(name, True)


def value_of(name: str, dialect: Dialect) -> Any:
    return getattr(dialect.constants if name in BEHAVIOUR else dialect, name)


def changed(dialect: Dialect, change: Change) -> Dialect:
    """The dialect with a change and all that it entails. What no rule reads is the book's.

    A constant that is changed to None is left for the run to declare.
    """
    wanted = {name: value_of(name, dialect) for name in ("rules", *OPTIONS)}
    for setting in change.items():
        wanted |= _ENTAILED.get(setting, {})
    if change.get("stay") is False and dialect.schedule == "simultaneous":
        wanted["schedule"] = "sequential"
    stated = {name: value_of(name, dialect) for name in BEHAVIOUR if name in dialect.declared}
    for name, value in change.items():
        (stated if name in BEHAVIOUR else wanted)[name] = value
    draft = replace(BOOK, **wanted)
    unread = {name: getattr(BOOK, name) for name in OPTIONS if not applies(name, draft)}
    stated = {
        name: value for name, value in stated.items() if value is not None and applies(name, draft)
    }
    declared = frozenset({"spice", *stated})
    return replace(draft, **unread, constants=Constants(**stated), declared=declared)


def like(model: Dialect) -> Change:
    """The change that gives another dialect's rules, options and declared behaviour."""
    usual = asdict(BOOK.constants)
    stated = [name for name in BEHAVIOUR if value_of(name, model) != usual[name]]
    return {name: value_of(name, model) for name in ("rules", *OPTIONS, *stated)}


def with_rules(rules: tuple[str, ...], *added: str) -> tuple[str, ...]:
    return adjusted(Dialect(rules=rules), {"rules+": ",".join(added)}).rules


def other_sequences(rules: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The sequences that differ from this one in a single slot of the grammar."""
    now = [max((c for c in slot if set(c) <= set(rules)), key=len) for slot in GRAMMAR]
    for at, slot in enumerate(GRAMMAR):
        for choice in slot:
            if choice != now[at]:
                yield tuple(rule for part in (*now[:at], choice, *now[at + 1 :]) for rule in part)
