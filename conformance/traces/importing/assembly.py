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
    """Each state comes with the place that it was read from. `notes` are for the user.

    `spice_flag` begins the advice on giving the spice capacities.
    """

    header: Header
    states: Iterable[tuple[str, StateRecord]]
    notes: list[str] = field(default_factory=list)
    spice_flag: str = ""


def _require_spice_capacity(imported: Imported, record: StateRecord) -> None:
    """Without it `check` would judge a world of sugar alone."""
    held = any(agent.spice or agent.spice_metabolism for agent in record.agents)
    if imported.header.spice_capacity is None and (held or any(map(any, record.spice or ()))):
        raise ValueError(
            f"spice is recorded, but not its capacities: give {imported.spice_flag}--cell-column "
            "spice_capacity=NAME. To leave spice out, give --column spice= "
            "--column spice_metabolism= --cell-column spice="
        )


def write_imported(path: AnyPath, imported: Imported, source: object) -> list[int]:
    """The steps that were written. The file appears only when whole."""
    encode, place, steps = msgspec.json.Encoder().encode, source, []
    try:
        lattice = lattice_of(header_from(msgspec.to_builtins(imported.header)))
        with atomic(path) as stream:
            stream.write(encode(imported.header) + b"\n")
            for place, record in imported.states:  # noqa: B007 - it names the place of a fault
                _require_spice_capacity(imported, record)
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
        imported.notes.append(
            "there is only one state, and a step takes two (Mesa's batch_run keeps only the last, "
            "unless data_collection_period=1)"
        )
    return steps
