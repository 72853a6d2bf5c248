"""Test vectors: tiny states, each with every outcome that one step from it may have."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, Literal

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from conformance.adapters.worlds import header_for
from conformance.clauses.acts import acts_after
from conformance.clauses.transition import TOLERANCE
from conformance.traces.records import AgentRecord, Amount, Header, StateRecord
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import record_of, unused_fields
from conformance.trials.aims import Aim, aims_for
from conformance.trials.generation import drawn, require_testable
from conformance.trials.plan import derived
from conformance.trials.scope import Scope, World
from sugarscape_ref import Agent, Choices, Dialect, Sugarscape, exhaustive
from sugarscape_ref.notation import LAND, SOCIAL
from sugarscape_ref.rules.initial import FERTILITY_ENDS, FERTILITY_STARTS
from sugarscape_ref.schedule import Phase, apply_phase, phases
from sugarscape_ref.state import populated
from sugarscape_ref.timing import timings

_MOST_AGENTS, _MOST_CELLS, _RUNS_PER_OUTCOME, _DRAWS_PER_VECTOR = 3, 36, 60, 8


class Range(Struct):
    """Any number from min to max, both included. Only a whole one, if whole is true."""

    min: Amount
    max: Amount
    whole: bool


class AnyBits(Struct):
    """Any string of this many 0s and 1s."""

    bits: int


class OutcomeAgent(AgentRecord):
    """An agent. Only a new one has attributes that are drawn, each independently."""

    sugar: Amount | Range  # type: ignore[assignment]
    metabolism: Amount | Range  # type: ignore[assignment]
    vision: int | Range  # type: ignore[assignment]
    max_age: Amount | Range | None = None  # type: ignore[assignment]
    spice: Amount | Range | None = None  # type: ignore[assignment]
    spice_metabolism: Amount | Range | None = None  # type: ignore[assignment]
    culture: str | AnyBits | None = None  # type: ignore[assignment]
    fertility_start: Amount | Range | None = None  # type: ignore[assignment]
    fertility_end: Amount | Range | None = None  # type: ignore[assignment]


class Outcome(StateRecord, kw_only=True):
    """A state that may follow. The ids in new_ids stand for any that were not in use."""

    agents: list[OutcomeAgent]  # type: ignore[assignment]
    new_ids: list[int]


class Vector(Struct):
    """header and state are those of an adapter's load request. outcomes is complete."""

    name: str
    aim: str
    header: Header
    state: StateRecord
    outcomes: list[Outcome]


class Vectors(Struct, kw_only=True):
    """Amounts that are not whole match when they differ by no more than the tolerance."""

    format: Literal["sugarscape-vectors"]
    version: Literal[1]
    dialect: str
    tolerance: float
    vectors: list[Vector]


class _TooMany(Exception):  # noqa: N818
    pass


def _every_outcome(state: Sugarscape, dialect: Dialect, runs: int) -> list[Sugarscape]:
    """As the reference's `outcomes`, but it gives up after so many runs of a rule."""
    ends: list[Sugarscape] = []

    def counted(before: Sugarscape, phase: Phase, timed: Dialect, choices: Choices) -> Sugarscape:
        nonlocal runs
        if (runs := runs - 1) < 0:
            raise _TooMany
        return apply_phase(before, phase, timed, choices, len(state.agents))

    for timed in timings(dialect):
        reached = [state]
        for phase in phases(timed):
            found = (exhaustive(partial(counted, before, phase, timed)) for before in reached)
            reached = list(dict.fromkeys(after for results in found for _, after in results))
        ends += reached
    return ends


def _renamed(after: Sugarscape, before: Sugarscape) -> Sugarscape:
    """New agents numbered by position, so that outcomes which differ only in their ids are one."""
    new = sorted((a.position, a.id) for a in after.agents.values() if a.id not in before.agents)
    names = dict(zip((old for _, old in new), sorted(old for _, old in new), strict=True))

    def name(agent: int) -> int:
        return names.get(agent, agent)

    agents = (
        replace(a, id=name(a.id), children=frozenset(map(name, a.children)))
        for a in after.agents.values()
    )
    loans = (replace(n, lender=name(n.lender), borrower=name(n.borrower)) for n in after.loans)
    return populated(after, agents, loans)


def _draws(dialect: Dialect) -> dict[str, Any]:
    c, whole = dialect.constants, not dialect.constants.real_draws
    endowment = Range(c.initial_sugar_min, c.initial_sugar_max, whole)
    appetite = Range(c.min_metabolism, c.max_metabolism, whole)
    return {
        "sugar": endowment,
        "spice": endowment,
        "metabolism": appetite,
        "spice_metabolism": appetite,
        "vision": Range(c.min_vision, c.max_vision, True),
        "max_age": Range(c.min_age or 0, c.max_age or 0, whole),
        "culture": AnyBits(c.culture_count),
    }


def _birth_draws(child: Agent, dialect: Dialect) -> dict[str, Any]:
    drawn = {"max_age": _draws(dialect)["max_age"]} if dialect.child_lifespan == "drawn" else {}
    if dialect.fertility == "drawn":
        drawn["fertility_start"] = Range(*FERTILITY_STARTS, True)
        drawn["fertility_end"] = Range(*FERTILITY_ENDS[child.sex or "male"], True)
    return drawn


def _written(after: Sugarscape, before: Sugarscape, dialect: Dialect) -> Outcome:
    record = msgspec.to_builtins(record_of(Snapshot(after, missing=unused_fields(dialect))))
    new = [agent for agent in after.population if agent not in before.agents]
    for agent in (agent for agent in record["agents"] if agent["id"] in new):
        born = "Replacement" not in dialect.rules
        drawn = _birth_draws(after.agents[agent["id"]], dialect) if born else _draws(dialect)
        agent |= {name: msgspec.to_builtins(span) for name, span in drawn.items() if name in agent}
    return msgspec.convert(record | {"new_ids": new}, Outcome)


def _draws_are_read(dialect: Dialect) -> bool:
    """Could what a new agent draws change the rest of its step? Then no range can describe it."""
    rules = dialect.rules
    infant_deaths = (dialect.constants.min_age or 2) < 2
    if "AgentMating" in rules and dialect.child_lifespan == "drawn" and infant_deaths:
        return True
    if dialect.step and "Replacement" in rules:
        later = set(acts_after("Replacement", phases(dialect), dialect)) - {*LAND, "Ageing"}
        return bool(later or {*rules} & {*SOCIAL, "Combat"})
    attacked = "Combat" in rules and dialect.replacement != "after-all"
    return "Replacement" in rules and (rules[-1] != "Replacement" or attacked)


def listed_outcomes(world: World, most: int) -> list[Outcome] | None:
    """Every outcome, or None if there are more than `most` or they cannot all be listed."""
    state, dialect = world
    # Among three agents, real-valued loans made all at once can be split in endless ways.
    endless = (
        "MakeLoans" in dialect.rules and dialect.schedule != "sequential" and not dialect.whole
    )
    if len(state.agents) > (2 if endless else _MOST_AGENTS):
        return None
    try:
        reached = _every_outcome(state, dialect, _RUNS_PER_OUTCOME * most)
    except _TooMany:
        return None
    if _draws_are_read(dialect) and any(after.next_id != state.next_id for after in reached):
        return None
    written = (_written(_renamed(after, state), state, dialect) for after in reached)
    distinct = {msgspec.json.encode(outcome): outcome for outcome in written}
    return [distinct[text] for text in sorted(distinct)] if 0 < len(distinct) <= most else None


def _of_aim(scope: Scope, aim: Aim, count: int, most: int, seed: int) -> Iterator[Vector]:
    sized = not scope.dialect.declared.isdisjoint(("width", "height", "max_vision"))
    worlds = drawn(scope, aim, count * _DRAWS_PER_VECTOR, derived(seed, aim.name))
    # Hypothesis begins with the plainest worlds, and draws those that are alike in a row.
    spread = sorted(enumerate(worlds), key=lambda entry: -entry[0] % _DRAWS_PER_VECTOR)
    tiny = (
        w for _, w in spread if scope.admits(w) and (sized or len(w.state.sugar) <= _MOST_CELLS)
    )
    listed = ((world, found) for world in tiny if (found := listed_outcomes(world, most)))
    for number, ((state, dialect), outcomes) in enumerate(islice(listed, count), 1):
        record = record_of(Snapshot(state, missing=unused_fields(dialect)))
        about = aim.draw.__doc__ or ""
        yield Vector(f"{aim.name}-{number}", about, header_for(state, dialect), record, outcomes)


def vectors_for(dialect: Dialect, *, count: int = 10, most: int = 24, seed: int = 0) -> Vectors:
    """Up to `count` vectors for each aim, each with at most `most` outcomes."""
    require_testable(dialect)
    scope = Scope(dialect)
    found = [vector for aim in aims_for(scope) for vector in _of_aim(scope, aim, count, most, seed)]
    stamp: dict[str, Any] = {"format": "sugarscape-vectors", "version": 1}
    return Vectors(**stamp, dialect=dialect.name, tolerance=TOLERANCE, vectors=found)


def as_json(vectors: Vectors) -> str:
    """One vector to a line, so that a change to the file reads well in a diff."""
    opening = msgspec.json.encode(replace(vectors, vectors=[])).decode().removesuffix("]}")
    lines = (msgspec.json.encode(vector).decode() for vector in vectors.vectors)
    return opening + "\n" + ",\n".join(lines) + "\n]}\n"


def schema() -> dict[str, Any]:
    """What spec/schemas/vectors.schema.json holds."""
    about = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return about | {"title": "What `sugarscape vectors` writes"} | msgspec.json.schema(Vectors)
