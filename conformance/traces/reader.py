"""Streams a trace file, one snapshot at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from conformance.errors import InputError, at_line
from conformance.files.reading import AnyPath, Line, lines
from conformance.traces import records
from conformance.traces.decoding import header_from, lattice_of, pointed_in, snapshot_of
from conformance.traces.records import FORMAT, Header
from conformance.traces.snapshot import Snapshot

_TITLE_LINES = 10


@dataclass
class Trace:
    """An open trace. Iterating over it reads the rest of the file, so it can be done once."""

    source: str
    header: Header
    header_line: int
    lines: Iterator[Line]

    def __iter__(self) -> Iterator[Snapshot]:
        return snapshots_in(self.lines, self.header, self.source)


def _is_record(line: Line) -> bool:
    text = line.text.lstrip()
    return bool(text) and not text.startswith(("#", "//", "```"))


def _after_title(rest: Iterator[Line]) -> Line | None:
    """The header's line. A few lines of text may come first, as when a program prints a banner."""
    first = next(rest, None)
    if first is None or first.text.lstrip().startswith(("{", "[")):
        return first
    return next((line for line in islice(rest, _TITLE_LINES) if FORMAT in line.text.lower()), first)


def read_trace(path: AnyPath) -> Trace:
    """Open a trace and read its header. Raises InputError, here or later, if it is malformed."""
    rest = filter(_is_record, lines(path))
    if (first := _after_title(rest)) is None:
        raise InputError(f"{path}: the file is empty, and a trace starts with a header line")
    try:
        if first.text.strip() in ("{", "["):
            raise ValueError("a trace is JSON Lines: one whole record on each line, not indented")
        return Trace(str(path), header_from(records.parsed(first.text)), first.number, rest)
    except ValueError as error:
        tabular = not first.text.lstrip().startswith(("{", "["))
        hint = "; to convert a table or a NetLogo export, use `sugarscape import`" * tabular
        raise at_line(path, first.number, f"{error}{hint}") from None


def snapshots_in(state_lines: Iterable[Line], header: Header, source: str) -> Iterator[Snapshot]:
    lattice, step, ended = lattice_of(header), -1, True
    pointed = pointed_in({"capacity": [*header.capacity, *(header.spice_capacity or ())]})
    for line in state_lines:
        try:
            record = records.decode(line.text)
            if record.step < step:
                raise ValueError(f"step {record.step} comes after step {step}")
            if record.step == step and ended:
                raise ValueError(f"step {step} has already ended, on an earlier line")
            snapshot = snapshot_of(record, lattice)
        except ValueError as error:
            raise at_line(source, line.number, str(error)) from None
        step, ended = record.step, snapshot.after is None
        del line, record  # a large one would otherwise be held while the step is judged
        yield (
            replace(snapshot, pointed=pointed.union(snapshot.pointed or ()))
            if pointed
            else snapshot
        )
