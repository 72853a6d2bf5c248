"""Turns states into records, and writes traces."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import msgspec

from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.files.writing import atomic
from conformance.names import written_id
from conformance.own_rules import fields_named
from conformance.readings import stated
from conformance.settings import departures
from conformance.traces.records import (
    FORMAT,
    VERSION,
    AgentRecord,
    Header,
    LoanRecord,
    Rows,
    StateRecord,
)
from conformance.traces.snapshot import AGENT_FIELDS, Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position, Sugarscape, rows_of

# These only say how a landscape was made, and the header holds the landscape itself.
_NOT_DECLARED = ("width", "height", "landscape", "max_sugar")


def unused_fields(dialect: Dialect) -> frozenset[str]:
    """The optional fields that no rule of the dialect reads or writes."""
    rules = set(dialect.rules)
    breeds = bool(rules & {"AgentMating", "MakeLoans"})
    sickly = bool(rules & {"Transmission", "ImmuneResponse"})
    used = {
        "max_age": dialect.constants.max_age is not None,
        "spice": dialect.spice,
        "spice_metabolism": dialect.spice,
        "cell_spice": dialect.spice,
        "sex": breeds,
        "initial_sugar": breeds,
        "initial_spice": breeds and dialect.spice,
        "culture": bool(rules & {"Culture", "Combat"}),
        "immunity": sickly,
        "diseases": sickly,
        "children": bool(rules & {"AgentMating", "Inheritance"}),
        "fertility_start": breeds and dialect.fertility != "by-sex",
        "fertility_end": breeds and dialect.fertility != "by-sex",
        "income": "MakeLoans" in rules and dialect.creditworthy == "income",
        "loans": bool(rules & {"PayLoans", "MakeLoans"}),
        "pollution": bool(rules & {"MovementPollution", "PollutionDiffusion"}),
    }
    return frozenset(name for name, needed in used.items() if not needed) - fields_named(dialect)


def _rows(levels: Mapping[Position, Quantity], state: Sugarscape) -> Rows:
    return rows_of(levels, state.width, state.height)


def header_of(state: Sugarscape, implementation: str | None = None) -> Header:
    """The header for a state's lattice. It declares no dialect and no constants."""
    header = Header(FORMAT, VERSION, state.width, state.height, _rows(state.max_sugar, state))
    header.implementation = implementation
    header.spice_capacity = _rows(state.max_spice, state) if state.max_spice else None
    header.growth = _rows(state.growth, state) if state.growth else None
    return header


def declaring(header: Header, dialect: Dialect) -> Header:
    """The header, declaring the rules, options and constants with which the run was made."""
    base = DIALECTS.get(dialect.name, DIALECTS["book"])
    constants = {k: v for k, v in stated(dialect.constants).items() if k not in _NOT_DECLARED}
    if dialect.constants.occupancy is not None:
        del constants["initial_population_size"]
    options = departures(dialect, base) or None
    header = msgspec.structs.replace(header, replaced=[*dict(dialect.own_rules)] or None)
    return msgspec.structs.replace(header, dialect=base.name, options=options, constants=constants)


def _agent_record(agent: Agent, fields: Iterable[str]) -> AgentRecord:
    optional: dict[str, Any] = {name: getattr(agent, name) for name in fields}
    if "diseases" in optional:
        optional["diseases"] = sorted(agent.diseases)
    if "children" in optional:
        optional["children"] = [written_id(child) for child in sorted(agent.children)]
    name, (x, y) = written_id(agent.id), agent.position
    return AgentRecord(name, x, y, agent.sugar, agent.metabolism, agent.vision, **optional)


def record_of(snapshot: Snapshot) -> StateRecord:
    """The record of everything in a snapshot that is not `missing`."""
    state, missing, log = snapshot.state, snapshot.missing, snapshot.log
    fields = [name for name in AGENT_FIELDS if name not in missing]
    agents = [_agent_record(state.agents[agent], fields) for agent in state.population]
    record = StateRecord(step=state.step, after=snapshot.after, agents=agents)
    if "cell_sugar" not in missing:
        record.sugar = _rows(state.sugar, state)
    if "cell_spice" not in missing and state.max_spice:
        record.spice = _rows(state.spice, state)
    if "pollution" not in missing:
        record.pollution = _rows(state.pollution, state)
    if "loans" not in missing:
        record.loans = [
            LoanRecord(written_id(loan.lender), written_id(loan.borrower), loan.principal, loan.due)
            for loan in state.loans
        ]
    if log.order or log.cells:
        record.order = {rule: list(map(written_id, turns)) for rule, turns in log.order.items()}
    if log.cells and isinstance(record.order, dict):
        record.order["Movement"] = [list(at) for at in log.cells]
    if log.meetings:
        record.meetings = {
            rule: [(written_id(one), written_id(other)) for one, other in pairs]
            for rule, pairs in log.meetings.items()
        }
    return record


def as_snapshot(state: Snapshot | Sugarscape) -> Snapshot:
    """A bare state counts as recording an attribute if any agent has a value for it."""
    if isinstance(state, Snapshot):
        return state
    agents = state.agents.values()
    unset = ("max_age", "sex", "culture", "immunity", "fertility_start", "fertility_end", "income")
    missing = {name for name in unset if agents and not any(getattr(a, name) for a in agents)}
    if agents and not any(agent.initial_sugar for agent in agents):
        missing |= {"initial_sugar", "initial_spice"}
    if not state.max_spice:
        missing |= {"cell_spice", "spice", "spice_metabolism", "initial_spice"}
    return Snapshot(state, missing=frozenset(missing))


def write_trace(
    path: AnyPath,
    states: Iterable[Snapshot | Sugarscape],
    *,
    dialect: Dialect | None = None,
    implementation: str | None = None,
) -> None:
    """Write states as a trace, gzipped if `path` ends in .gz. The file appears only when whole."""
    snapshots: Iterator[Snapshot] = map(as_snapshot, states)
    if (first := next(snapshots, None)) is None:
        raise InputError(f"{path}: there is no state to write")
    header = header_of(first.state, implementation)
    encode = msgspec.json.Encoder().encode
    with atomic(path) as stream:
        stream.write(encode(declaring(header, dialect) if dialect else header) + b"\n")
        for snapshot in chain((first,), snapshots):
            stream.write(encode(record_of(snapshot)) + b"\n")
