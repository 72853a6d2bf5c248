"""Writes imported records as a trace, once each is known to read back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import msgspec

from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.files.writing import atomic
from conformance.traces.decoding import header_from, lattice_of, snapshot_of
from conformance.traces.records import Header, StateRecord


@dataclass(frozen=True)
class Imported:
    """Each state comes with the place that it was read from. `notes` are for the user."""

    header: Header
    states: Iterable[tuple[str, StateRecord]]
    notes: list[str] = field(default_factory=list)


def write_imported(path: AnyPath, imported: Imported, source: object) -> list[int]:
    """The steps that were written. The file appears only when whole."""
    encode, place, steps = msgspec.json.Encoder().encode, source, []
    try:
        lattice = lattice_of(header_from(msgspec.to_builtins(imported.header)))
        with atomic(path) as stream:
            stream.write(encode(imported.header) + b"\n")
            for place, record in imported.states:  # noqa: B007 - it names the place of a fault
                snapshot_of(record, lattice)
                stream.write(encode(record) + b"\n")
                steps.append(record.step)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    if gap := next(((a, b) for a, b in pairwise(steps) if b != a + 1), None):
        imported.notes.append(
            f"there is no state between steps {gap[0]} and {gap[1]}, so the trace can never conform"
        )
    if len(steps) == 1:
        imported.notes.append("there is only one state, and a step takes two")
    return steps
