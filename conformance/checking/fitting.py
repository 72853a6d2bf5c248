"""Fits a dialect to a trace: an undeclared range is as wide as the specification allows."""

from collections.abc import Iterable
from dataclasses import replace as updated
from typing import Any

from msgspec.structs import replace

from conformance.errors import InputError
from conformance.own_rules import fields_named
from conformance.readings import is_read
from conformance.traces.snapshot import Snapshot
from conformance.validity import require_valid
from sugarscape_ref.constraints import Constraint
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid

Ranges = dict[str, Quantity]

_ANY_AMOUNT = 10**18
# These shape only a simulated initial state, so a default of theirs constrains nothing here.
_FOR_SIMULATION = {
    "initial_population_size",
    "disease_count",
    "initial_diseases",
    "max_disease_length",
}
_RANGES = {
    "vision": ("min_vision", "max_vision"),
    "metabolism": ("min_metabolism", "max_metabolism"),
    "max_age": ("min_age", "max_age"),
    "sugar": ("initial_sugar_min", "initial_sugar_max"),
}
_ANY_LIFESPAN = {"min_age": 1, "max_age": _ANY_AMOUNT}
_LENGTHS = {"culture": "culture_count", "immunity": "immunity_length"}
_SPICE = frozenset({"spice", "spice_metabolism", "initial_spice", "cell_spice"})
_OWN_AGES = frozenset({"fertility_start", "fertility_end"})


def _shown(snapshot: Snapshot) -> dict[str, Any]:
    """That agents are mortal, and the usual length of each string of bits."""
    agents = snapshot.state.agents.values()
    mortal = "max_age" not in snapshot.missing and any(a.max_age is not None for a in agents)
    shown = dict(_ANY_LIFESPAN) if mortal else {}
    for name, constant in _LENGTHS.items():
        lengths = sorted(len(getattr(agent, name)) for agent in agents)
        if lengths and lengths[len(lengths) // 2]:
            shown[constant] = lengths[len(lengths) // 2]
    return shown


def _widest(dialect: Dialect, first: Snapshot) -> dict[str, Any]:
    state, constants = first.state, dialect.constants
    widest: dict[str, Any] = {
        "min_vision": 1,
        "max_vision": max(state.width, state.height) - 1,
        "min_metabolism": 0,
        "max_metabolism": _ANY_AMOUNT,
        "initial_sugar_min": 0,
        "initial_sugar_max": _ANY_AMOUNT,
        "real_draws": True,
        "cell_endowment": False,
    }
    stated = constants.max_age is not None or constants.min_age is not None
    return widest | (_ANY_LIFESPAN if stated else {}) | _shown(first)


def refitted(dialect: Dialect, snapshot: Snapshot) -> Dialect:
    """A fitted dialect, with the constants of any field that the first snapshot did not record."""
    constants, agent = dialect.constants, next(iter(snapshot.state.agents.values()), None)
    if agent is None or (
        (constants.max_age is not None or "max_age" in snapshot.missing)
        and all(len(getattr(agent, a)) in (0, getattr(constants, c)) for a, c in _LENGTHS.items())
    ):
        return dialect
    shown = {name: n for name, n in _shown(snapshot).items() if name not in dialect.declared}
    if constants.max_age is not None or not _ANY_LIFESPAN.keys() <= shown.keys():
        shown = {name: value for name, value in shown.items() if name not in _ANY_LIFESPAN}
    return replace(dialect, constants=replace(constants, **shown)) if shown else dialect


def fitted(dialect: Dialect, first: Snapshot) -> Dialect:
    """The dialect that steps are judged by. Raises InputError if declared constants conflict."""
    state, declared, constants = first.state, dialect.declared, dialect.constants
    size = {"width": state.width, "height": state.height}
    for name, side in size.items():
        if name in declared and (stated := getattr(constants, name)) != side:
            raise InputError(f"the {name} is declared as {stated}, but the trace's is {side}")
    widest = {
        name: value for name, value in _widest(dialect, first).items() if name not in declared
    }
    constants = replace(constants, **widest, **size)
    if any(name in declared and getattr(constants, name) is None for name in _RANGES["max_age"]):
        # Declaring no lifespans says that none is drawn, and cannot undo those that are recorded.
        if "max_age" in first.missing or not state.agents:
            constants = replace(constants, min_age=None, max_age=None)
        else:
            constants = replace(constants, min_age=1, max_age=_ANY_AMOUNT)
    if dialect.whole:  # a trace that declares real draws violates, and is not bad input
        constants = replace(constants, real_draws=False)
    needed = any(agent.spice_metabolism for agent in state.agents.values())
    shown = bool(state.max_spice) or (needed and "Combat" not in dialect.rules)
    spice = dialect.spice or (shown and "spice" not in declared)
    dialect = replace(dialect, constants=constants, spice=spice)

    def applies(constraint: Constraint) -> bool:
        reads = set(constraint.reads)
        return bool((reads - size.keys()) & declared) and not reads & _FOR_SIMULATION - declared

    require_valid(dialect, applies)
    return dialect


def _blanked(snapshot: Snapshot, blank: dict[str, Any]) -> Snapshot:
    state = snapshot.state
    state = state.with_agents(replace(agent, **blank) for agent in state.agents.values())
    return updated(snapshot, state=state, missing=snapshot.missing.union(blank))


def as_recorded(snapshot: Snapshot, dialect: Dialect) -> Snapshot:
    """The snapshot without spice, own fertile ages or incomes, in a dialect that has none."""
    state, missing = snapshot.state, snapshot.missing
    blank: dict[str, Any] = {}
    if not dialect.spice and (state.max_spice or not missing >= _SPICE):
        blank |= {"spice": 0, "spice_metabolism": 0, "initial_spice": 0}
        state = replace(state, spice=Grid(), max_spice=Grid())
        snapshot = updated(snapshot, state=state, missing=missing | _SPICE)
    own_ages = dialect.fertility != "by-sex" and is_read("fertility", dialect)
    if not own_ages and not missing >= _OWN_AGES:
        blank |= dict.fromkeys(_OWN_AGES)
    incomes = dialect.creditworthy == "income" and is_read("creditworthy", dialect)
    if not incomes and "income" not in missing and "income" not in fields_named(dialect):
        blank["income"] = 0
    return _blanked(snapshot, blank) if blank else snapshot


def as_judged(snapshot: Snapshot, dialect: Dialect) -> Snapshot:
    """The same, and without lifespans where ages are not recorded."""
    snapshot = as_recorded(snapshot, dialect)
    ageless = "age" in snapshot.missing and "max_age" not in snapshot.missing
    return _blanked(snapshot, {"max_age": None}) if ageless else snapshot


def ranges_of(agents: Iterable[Agent], dialect: Dialect) -> Ranges:
    """The narrowest ranges that hold these agents. Only those aged 0 show an endowment."""
    values: dict[str, list[Quantity]] = {name: [] for name in _RANGES}
    for agent in agents:
        values["vision"].append(agent.vision)
        values["metabolism"] += [agent.metabolism] + [agent.spice_metabolism] * dialect.spice
        values["max_age"] += [] if agent.max_age is None else [agent.max_age]
        values["sugar"] += [] if agent.age else [agent.sugar] + [agent.spice] * dialect.spice
    return {
        constant: extreme(values[name])
        for name, constants in _RANGES.items()
        for constant, extreme in zip(constants, (min, max), strict=True)
        if values[name]
    }


def widened(ranges: Ranges, more: Ranges) -> Ranges:
    return ranges | {
        name: (max if "max" in name else min)(value, ranges.get(name, value))
        for name, value in more.items()
    }
