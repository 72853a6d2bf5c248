"""What an adapter says of itself, and what follows from that for a dialect or a world."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from conformance.adapters.protocol import FORMAT, VERSION
from conformance.adapters.triggers import TRIGGERS, Trigger
from conformance.clauses.finding import listed
from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.settings import (
    Settings,
    adjusted,
    load_dialect,
    named_dialect,
    suggestion,
    with_trace_constants,
)
from conformance.traces.snapshot import AGENT_FIELDS
from conformance.traces.writer import unused_fields
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import GROWTH, MOVES, StepError, parse, rules_in
from sugarscape_ref.sequence import RULES
from sugarscape_ref.state import Sugarscape
from sugarscape_ref.timing import narrowed, with_step

FIELDS = (*AGENT_FIELDS, "loans", "pollution", "growth")
CONSTANTS = Constants.__struct_fields__
TIMING = ("step", "social", "death", "growback_time", "metabolism", "replacement", "schedule")
_DISPENSABLE = frozenset({"age", "growth", "children", "max_age", "income"})

Count = Annotated[int, Meta(ge=0)]


class Limits(Struct, frozen=True, kw_only=True):
    """The worlds that an implementation can hold. Sizes bound both the width and the height."""

    min_size: Count = 1
    max_size: Count | None = None
    square: bool = False
    whole: bool = False
    min_agents: Count = 0
    min_metabolism: int | float = 0
    max_vision: Count | None = None

    def broken_by(self, state: Sugarscape) -> Iterator[str]:
        sides, agents = (state.width, state.height), state.agents.values()
        needs = [a.metabolism for a in agents]
        needs += [a.spice_metabolism for a in agents if state.max_spice]
        if min(sides) < self.min_size:
            yield f"a lattice at least {self.min_size} cells across"
        if self.max_size is not None and max(sides) > self.max_size:
            yield f"a lattice at most {self.max_size} cells across"
        if self.square and state.width != state.height:
            yield "a square lattice"
        if len(agents) < self.min_agents:
            yield f"a population of at least {self.min_agents}"
        if any(need < self.min_metabolism for need in needs):
            yield f"metabolisms of at least {self.min_metabolism}"
        if self.max_vision is not None and any(a.vision > self.max_vision for a in agents):
            yield f"visions of at most {self.max_vision}"
        if self.whole:
            grids = (state.max_sugar, state.sugar, state.max_spice, state.spice, state.pollution)
            held = [amount for a in agents for amount in (a.sugar, a.spice)]
            if any(x % 1 for xs in (needs, held, *(g.values() for g in grids)) for x in xs):
                yield "whole amounts"


class Defect(Struct, frozen=True):
    """A fault that the adapter's author knows of, and the kind of world that sets it off."""

    when: Trigger
    description: str


class Declaration(Struct, frozen=True, kw_only=True):
    """The reply to `describe`. docs/adapters.md explains each key."""

    format: str = FORMAT
    version: int
    name: str
    dialect: str | None = None
    options: dict[str, Any] = {}
    rules: tuple[str, ...] = ()
    step: str | None = None
    load: bool = True
    start: bool = False
    fields: tuple[str, ...] | None = None
    constants: tuple[str, ...] | Literal["all"] = ()
    fixed: dict[str, Any] = {}
    limits: Limits = Limits()
    snapshots: bool = False
    order: bool = False
    seeded: bool = False
    known_defects: tuple[Defect, ...] = ()

    def own_dialect(self) -> Dialect:
        """The dialect that it claims to follow, which is `book` if it names none."""
        return self.fitted(adjusted(named_dialect(self.dialect or "book"), self.options, "option"))

    def in_own_order(self, dialect: Dialect) -> Dialect:
        """The dialect, with each of its rules where the declared `step` has it."""
        if self.step is None:
            return dialect
        try:
            ordered = with_step(dialect, narrowed(self.step, dialect.rules))
        except StepError:
            return dialect
        return ordered if {"Tick", *ordered.rules} == {"Tick", *dialect.rules} else dialect

    def times_itself(self, dialect: Dialect | AnyPath | None, settings: Settings) -> bool:
        """Does its `step` apply? Not once the user has named a dialect or set the timing."""
        own = replace(self.own_dialect(), declared=frozenset())
        return not dialect and adjusted(own, settings).declared.isdisjoint(TIMING)

    def asked(self, dialect: Dialect | AnyPath | None, settings: Settings = ()) -> Dialect:
        """The dialect that a command is to use: the one named, or else its own."""
        settings = settings if isinstance(settings, Mapping | str) else list(settings)
        chosen = self.fitted(load_dialect(dialect or self.own_dialect(), settings))
        return self.in_own_order(chosen) if self.times_itself(dialect, settings) else chosen

    def fitted(self, dialect: Dialect) -> Dialect:
        """The dialect with the adapter's fixed constants, wherever the user has set none."""
        return with_trace_constants(dialect, self.fixed, "fixed") if self.fixed else dialect

    def accepts(self, constant: str) -> bool:
        """Does it take this constant from the header?"""
        return constant not in self.fixed and (
            self.constants == "all" or constant in self.constants
        )

    def carries(self, field: str, dialect: Dialect) -> bool:
        """Does it load and report this optional field? By default, if the rules use it."""
        if self.fields is None:
            return field != "growth" and field not in unused_fields(dialect)
        return field in self.fields

    def refusal(self, dialect: Dialect, state: Sugarscape | None = None) -> str | None:
        """Why it cannot run this dialect, or load this state. None if it can."""
        if absent := [rule for rule in dialect.rules if rule not in self.rules]:
            return f"{self.name} does not implement {listed(absent)}"
        needed = set(FIELDS) - unused_fields(dialect) - _DISPENSABLE
        needed |= {"children"} if "Inheritance" in dialect.rules else set()
        needed |= {"growth"} if state and state.growth else set()
        lifespans = (a.max_age for a in state.agents.values()) if state else ()
        if self.fields is not None and (dialect.constants.max_age or any(lifespans)):
            needed |= {"age", "max_age"}
        if absent := sorted(field for field in needed if not self.carries(field, dialect)):
            return f"{self.name} has no {listed(absent, 'or')}"
        own = self.fitted(replace(dialect, declared=frozenset())).constants
        for name in self.fixed:
            has, asked = getattr(own, name), getattr(dialect.constants, name)
            if state and name in ("width", "height"):
                asked = getattr(state, name)
            if has != asked:
                return f"{self.name} has {name} fixed at {has}, not {asked}"
        if state and not self.load:
            return f"{self.name} cannot load a state: it can only start and be watched"
        if state and (needs := list(self.limits.broken_by(state))):
            return f"{self.name} needs {listed(needs)}"
        return None

    def defect_in(self, state: Sugarscape) -> Defect | None:
        """A known defect that one step from this state might set off."""
        if not self.known_defects:
            return None
        own = self.own_dialect()
        return next((d for d in self.known_defects if TRIGGERS[d.when](state, own)), None)


def _require_known(names: tuple[str, ...], known: tuple[str, ...], key: str) -> None:
    for name in names:
        if name not in known:
            hint = suggestion(name, known) or f"; choose from {', '.join(known)}"
            raise ValueError(f"its declaration has {name!r:.40} under {key}{hint}")


def _has_place(rule: str, step: str) -> bool:
    rivals = next((group for group in (MOVES, GROWTH) if rule in group), (rule,))
    return not set(rivals).isdisjoint(rules_in(parse(step)))


def declaration_from(reply: object) -> Declaration:
    """Raises ValueError on what is not a declaration of this version."""
    if isinstance(reply, dict) and reply.get("version", VERSION) != VERSION:
        found = f"{reply['version']!r:.20}"
        raise ValueError(f"it speaks version {found} of the protocol, and this program {VERSION}")
    try:
        declared = msgspec.convert(reply, Declaration)
    except msgspec.ValidationError as error:
        raise ValueError(f"its declaration is not valid: {error}") from None
    if declared.format != FORMAT:
        raise ValueError(f"its declaration has a format other than {FORMAT!r}")
    if not (declared.load or declared.start):
        raise ValueError("it can neither load a state nor start a run")
    _require_known(declared.rules, RULES, "rules")
    _require_known(declared.fields or (), FIELDS, "fields")
    _require_known(tuple(declared.fixed), CONSTANTS, "fixed")
    if declared.constants != "all":
        _require_known(declared.constants, CONSTANTS, "constants")
    try:
        rules = {"Tick", *(declared.rules or declared.own_dialect().rules)}
        own = declared.own_dialect()
        if declared.step is not None:
            placed = adjusted(own, {"step": declared.step}, "its").step
            for rule in (rule for rule in RULES if rule in rules - {"Tick"}):
                if not _has_place(rule, placed):
                    raise InputError(f"its step has no place for {rule}")
    except InputError as error:
        raise ValueError(f"its declaration is not valid: {error}") from None
    return replace(declared, rules=tuple(rule for rule in RULES if rule in rules))
