"""Turns a dialect and a state into the header and record that an adapter is sent, and back."""

from typing import Any

import msgspec
from msgspec.structs import replace

from conformance.adapters.declaration import FIELDS, Declaration
from conformance.adapters.protocol import Record
from conformance.readings import spelt, stated
from conformance.traces.decoding import header_from, lattice_of, snapshot_of
from conformance.traces.records import Header, StateRecord, converted
from conformance.traces.snapshot import AGENT_FIELDS, Snapshot
from conformance.traces.writer import header_of, record_of, unused_fields
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.state import Sugarscape


def header_for(state: Sugarscape, dialect: Dialect) -> Header:
    """A header that spells out every option and constant, so no adapter need know a dialect."""
    header = header_of(state)
    header.dialect = dialect.name if dialect.name in DIALECTS else "book"
    header.options = spelt(dialect)
    header.constants = stated(replace(dialect.constants, width=state.width, height=state.height))
    return header


def _in_use(field: str, state: Sugarscape) -> bool:
    if field in AGENT_FIELDS:
        return any(getattr(agent, field) for agent in state.agents.values())
    return bool(getattr(state, field))


def record_for(given: Snapshot, dialect: Dialect, declaration: Declaration) -> StateRecord:
    """The state with the optional fields that matter to it and that the adapter carries."""
    state, unused = given.state, unused_fields(dialect)
    left_out = {
        field
        for field in FIELDS
        if (field in unused and not _in_use(field, state))
        or (declaration.fields is not None and field not in declaration.fields)
    }
    return record_of(Snapshot(state, missing=given.missing - {"cell_sugar"} | left_out))


def dialect_in(header: Record) -> Dialect:
    """The dialect that a request's header spells out."""
    given: dict[str, Any] = {"name": header.get("dialect", "book"), **header.get("options", {})}
    return msgspec.convert(given | {"constants": header.get("constants", {})}, Dialect)


def snapshot_in(header: Record, state: Record) -> Snapshot:
    """The state that a `load` request holds."""
    return snapshot_of(converted(state, StateRecord), lattice_of(header_from(header)))


def plain(snapshot: Snapshot) -> Record:
    """A snapshot as an adapter reports it."""
    record: Record = msgspec.to_builtins(record_of(snapshot))
    return record
