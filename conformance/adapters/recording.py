"""Writes an adapter's run as a trace."""

from collections.abc import Iterable

import msgspec

from conformance.adapters.declaration import CONSTANTS, Declaration
from conformance.adapters.session import Session
from conformance.files.reading import AnyPath
from conformance.files.writing import atomic
from conformance.traces.records import Header
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import declaring, record_of
from sugarscape_ref.dialect import Dialect


def not_taken(declaration: Declaration, dialect: Dialect) -> list[str]:
    """The constants that the user has set, and that the adapter does not say it reads."""
    stated = (name for name in CONSTANTS if name in dialect.declared - declaration.fixed.keys())
    return [name for name in stated if not declaration.accepts(name)]


def _header(session: Session, dialect: Dialect) -> Header:
    """A trace's constants are held against it, so it declares only those known to be in force."""
    declared, own = session.declaration, session.header
    header = declaring(own, dialect)
    header.implementation = declared.name
    header.constants = {
        name: value
        for name, value in (header.constants or {}).items()
        if declared.accepts(name) or name in dialect.declared
    }
    return header


def write_run(path: AnyPath, session: Session, dialect: Dialect, run: Iterable[Snapshot]) -> None:
    """`run` is what the session's latest `watch` yields. The file appears only when whole."""
    encode = msgspec.json.Encoder().encode
    with atomic(path) as stream:
        stream.write(encode(_header(session, dialect)) + b"\n")
        for snapshot in run:
            stream.write(encode(record_of(snapshot)) + b"\n")
