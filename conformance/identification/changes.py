"""The settings of a dialect by name, and how to change one together with all that it entails.

A setting is an option, a constant of behaviour, the `step`, or a rule, which is true or false.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from msgspec.structs import replace

from conformance.identification import step_order as steps
from conformance.identification.step_order import AT_DEATH, Order, names_in, order_of, turn_of
from conformance.readings import is_read
from sugarscape_ref.constraints import broken_constraints
from sugarscape_ref.dialect import OPTIONS, Dialect, dialect_fault
from sugarscape_ref.notation import CAUSES, GROWTH, MOVES, SOCIAL, StepError, written
from sugarscape_ref.sequence import RULES
from sugarscape_ref.timing import phases

Change = Mapping[str, Any]
BOOK = Dialect(name="identified")

_BREEDING = ("AgentMating", "MakeLoans")
FERTILE_AGES = tuple(
    f"{sex}_fertility_{at}" for at in ("start", "end") for sex in ("female", "male")
)
# The constants that say what agents and cells do, as against how a run starts, by their readers.
BEHAVIOUR: dict[str, tuple[str, ...]] = {
    "sugar_growth": GROWTH,
    **dict.fromkeys(("season_length", "season_offset"), ("SeasonalGrowback",)),
    **dict.fromkeys(("winter_rate", "winter_offset"), ("SeasonalGrowback",)),
    "move_cost": ("Movement", "MovementPollution"),
    **dict.fromkeys(("production", "consumption", "pollution_start"), ("MovementPollution",)),
    **dict.fromkeys(("pollution_rate", "diffusion_start"), ("PollutionDiffusion",)),
    "combat_limit": ("Combat",),
    **dict.fromkeys(("child_amt", *FERTILE_AGES), _BREEDING),
    **dict.fromkeys(("duration", "rate"), ("MakeLoans",)),
}
_DYING = ("Death", "Inheritance")
_READERS = BEHAVIOUR | {"starvation": _DYING, "old_age": _DYING, "death": ("Death",)}
_TOGETHER = {"sweep": "agents", "shared_start": False}
# What else has to change for a value to make a model.
_ENTAILED: dict[tuple[str, object], Change] = {
    ("schedule", "synchronous"): _TOGETHER,
    ("schedule", "rounds"): _TOGETHER,
    ("schedule", "simultaneous"): _TOGETHER
    | {"stay": True, "bare_cells": True, "equal_prey": False, "feared": "attacks"},
    ("sweep", "cells"): {
        "schedule": "sequential",
        "social": "own-sweep",
        "replacement": "after-all",
    },
    ("social", "in-turn"): {"schedule": "sequential", "sweep": "agents", "death": "in-turn"},
    ("replacement", "cell-freed"): {"schedule": "sequential", "death": "in-turn"},
    ("replacement", "cell-held"): {"schedule": "sequential", "death": "in-turn"},
    ("death", "in-turn"): {"schedule": "sequential"},
    ("trade_units", "real"): {"numbers": "real"},
    ("shared_start", True): {"schedule": "sequential"},
}
# Each allows nearly all that the option's other values do, so it is taken only where it is needed.
LAXER = frozenset(
    {
        "growback_time": "either",
        "nearness": "none",
        "feared": "all-sites",
        "child_lifespan": "drawn",
        "shared_start": True,
        "initial_age": "any",
        "trade_ties": "either",
        "welfare_ties": "relative",
    }.items()
)
_PAIRED = {"MakeLoans": "PayLoans", "Transmission": "ImmuneResponse"}


def applies(name: str, dialect: Dialect) -> bool:
    """Does any rule of the dialect read this option or constant?"""
    if not is_read(name, dialect) or set(_READERS.get(name, RULES)).isdisjoint(dialect.rules):
        return False
    return {
        "welfare_ties": dialect.spice,
        "distance": dialect.torus
        and (dialect.nearness != "none" or dialect.constants.move_cost > 0),
        "metabolism": "Metabolism" not in dialect.step,
        "death": dialect.schedule == "sequential",
        "cure": dialect.recovery,
        "child_amt": dialect.fertile_wealth == "child-amt",
        "sugar_growth": dialect.growback == "rate" or "SeasonalGrowback" in dialect.rules,
        "winter_offset": dialect.winter == "lump",
        **dict.fromkeys(FERTILE_AGES, dialect.fertility == "by-sex"),
    }.get(name, True)


def value_of(name: str, dialect: Dialect) -> Any:
    if name in RULES:
        return name in dialect.rules
    if name == "step":
        return written(phases(dialect))
    if name == "death" and dialect.schedule != "sequential" and not dialect.step:
        return "after-all"
    return getattr(dialect.constants if name in BEHAVIOUR else dialect, name)


def settings_of(dialect: Dialect) -> dict[str, Any]:
    """Each rule that the dialect applies, then every option and constant that they read."""
    read = [name for name in (*OPTIONS, *BEHAVIOUR) if applies(name, dialect)]
    return {name: value_of(name, dialect) for name in (*dialect.rules, *read)}


def differing(one: Dialect, other: Dialect) -> Iterator[tuple[str, Any]]:
    """The settings of the first that the other gives another value, with that value."""
    for name in dict.fromkeys((*settings_of(one), *other.rules)):
        if (value := value_of(name, other)) != value_of(name, one) and (
            name in RULES or name == "death" or applies(name, other)
        ):
            yield name, value


def other_values(name: str, dialect: Dialect) -> list[Any]:
    """An option's other values, or the nearest ones to a constant's."""
    value = value_of(name, dialect)
    if name in RULES:
        return [not value]
    if name in OPTIONS:
        return [other for other in OPTIONS[name] if other != value]
    pace = 0.01 if name == "rate" else 1
    near = [round(value + pace, 9), round(value - pace, 9)]
    near += [value + dialect.constants.pollution_rate] * (name == "diffusion_start")
    return [other for other in dict.fromkeys(near) if changed(dialect, {name: other})]


def _with_rule(order: Order, rule: str, dialect: Dialect) -> Order:
    names = names_in(order)
    for kind in (GROWTH, MOVES):
        if rule in kind and (old := next((name for name in names if name in kind), None)):
            order = tuple(tuple(rule if name == old else name for name in phase) for phase in order)
            order = steps.without(order, ["PollutionDiffusion"] * (kind == MOVES))
            return steps.after_turn(order, ["PollutionDiffusion"] * (rule == "MovementPollution"))
    if rule in GROWTH:
        return steps.before_turn(order, rule)
    if rule == "Tick":
        return (("Ageing",), *order)
    added = list(CAUSES) if rule == "Death" else [*filter(None, [_PAIRED.get(rule)]), rule]
    added = [name for name in (*AT_DEATH, *RULES) if name in added and name not in names]
    turn = order[turn_of(order)]
    joins = {
        "Death": dialect.schedule == "sequential",
        "Inheritance": "OldAge" in turn,
        **dict.fromkeys(SOCIAL, not set(turn).isdisjoint(SOCIAL)),
    }.get(rule)
    return (steps.in_turn if joins else steps.after_turn)(order, added)


def _retimed(order: Order, name: str, value: Any) -> Order:
    """The order once a shorthand for timing has this value."""
    names, turn = names_in(order), order[turn_of(order)]

    def present(wanted: tuple[str, ...]) -> list[str]:
        return [name for name in names if name in wanted]

    if name == "growback_time":
        for growth in present(GROWTH):
            last = value == "last"
            order = steps.at_end(order, [growth]) if last else steps.before_turn(order, growth)
    elif name == "social":
        order = (steps.in_turn if value == "in-turn" else steps.after_turn)(order, present(SOCIAL))
    elif (name, value) == ("death", "in-turn"):
        aged = "Ageing" not in names_in(order[turn_of(order) + 1 :])
        order = steps.in_turn(order, present(AT_DEATH if aged else ("Starvation",)))
    elif name == "death":
        order = steps.after_turn(order, [n for n in (*AT_DEATH, "Replacement") if n in turn])
    elif name == "replacement":
        place = steps.after_turn if value == "after-all" else steps.in_turn
        order = place(order, present(("Replacement",)))
    elif name == "metabolism":
        follows = "Ageing" if value == "tick" and "Ageing" in names else present(MOVES)[0]
        order = steps.beside(
            order, ["Metabolism"], follows, after=value == "turn" or follows == "Ageing"
        )
    elif name == "schedule" and value != "sequential":
        order = steps.in_sweeps(order)
    return order


def _set(dialect: Dialect, name: str, value: Any) -> Dialect:
    if name == "step":
        return steps.with_order(dialect, value)
    if value == value_of(name, dialect):
        return dialect
    if name in BEHAVIOUR:
        both = {name: value}
        if name.endswith("fertility_end"):  # the specification keeps the two ten apart
            end = value - 10 * name.startswith("male")
            both = {"female_fertility_end": end, "male_fertility_end": end + 10}
        constants = replace(dialect.constants, **both)
        return replace(dialect, constants=constants, declared=dialect.declared | {*both})
    if name in MOVES and not value:
        return _set(dialect, "Movement", True)
    order = order_of(dialect)
    if name in RULES:
        gone = {"Tick": ["Ageing"], "Death": CAUSES}.get(name, [name])
        timed = _with_rule(order, name, dialect) if value else steps.without(order, gone)
        return steps.with_order(dialect, timed)
    dialect = replace(dialect, **{name: value})
    if name == "numbers" and value == "whole" and dialect.trade_units == "real":
        dialect = replace(dialect, trade_units="whole")
    timed = _retimed(order, name, value)
    return dialect if timed == order and name != "schedule" else steps.with_order(dialect, timed)


@lru_cache(maxsize=4096)
def _changed(dialect: Dialect, change: tuple[tuple[str, Any], ...]) -> Dialect | None:
    if ("Movement", False) in change:
        return None
    try:
        for name, value in change:
            for setting in _ENTAILED.get((name, value), {}).items():
                dialect = _set(dialect, *setting)
            dialect = _set(dialect, name, value)
    except StepError:
        return None
    if len(phases(dialect)[turn_of(phases(dialect))]) > 1 and dialect.schedule != "sequential":
        return None
    broken = (set(rule.reads) & dialect.declared for rule in broken_constraints(dialect.constants))
    return None if dialect_fault(dialect) or any(broken) else dialect


def changed(dialect: Dialect, change: Change) -> Dialect | None:
    """The dialect with a change, or None if that makes no model."""
    return _changed(dialect, tuple(change.items()))


def single_changes(dialect: Dialect, names: Iterator[str] | tuple[str, ...]) -> Iterator[Change]:
    """Each other value of each of these settings that the dialect reads."""
    for name in names:
        if name in RULES or applies(name, dialect):
            yield from ({name: value} for value in other_values(name, dialect))


def tidied(dialect: Dialect, given: Dialect) -> Dialect:
    """The dialect with what no rule reads as it was given, and only new constants declared."""
    unread = [name for name in (*OPTIONS, *BEHAVIOUR) if not applies(name, dialect)]
    options = {
        n: getattr(given, n) for n in unread if n in OPTIONS and n not in ("death", "social")
    }
    constants = replace(
        dialect.constants, **{n: value_of(n, given) for n in unread if n in BEHAVIOUR}
    )
    dialect = replace(dialect, constants=constants, **options)
    new = (name for name in BEHAVIOUR if value_of(name, dialect) != value_of(name, given))
    return replace(dialect, declared=frozenset({"spice", *new}))
