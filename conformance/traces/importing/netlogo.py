"""Reads the files that NetLogo's `export-world` writes, one for each tick."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from glob import glob
from itertools import islice, pairwise
from math import floor
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files import limits
from conformance.files.reading import Line, lines
from conformance.files.tables import DecimalMark, Row, row_of, split
from conformance.names import one_line
from conformance.traces.importing.agents import LISTS, NEEDED, agent_in, forages
from conformance.traces.importing.assembly import Imported
from conformance.traces.importing.columns import (
    AGENT_NAMES,
    CAPACITIES,
    CELL_NAMES,
    LEVELS,
    Columns,
    Names,
    columns_in,
)
from conformance.traces.importing.other_formats import refuse_other_formats
from conformance.traces.records import FORMAT, VERSION, AgentRecord, Header, Rows, StateRecord

_SECTIONS = ("RANDOM STATE", "GLOBALS", "TURTLES", "PATCHES")
_LATER = ("LINKS", "DRAWING", "OUTPUT", "PLOTS", "EXTENSIONS")
_OLD = re.compile(r"NetLogo [123]\.")
_BOUNDS = ("min-pxcor", "max-pxcor", "min-pycor", "max-pycor")
_GLOBALS: Names = dict.fromkeys((*_BOUNDS, "ticks", "min-pzcor"), ())
# A model's own variables may well be called x, id or step. The built-in ones are what count.
_TURTLES = {
    name: others
    for name, others in AGENT_NAMES.items()
    if name not in ("step", "position", "alive", "fertility")
}
_TURTLES["breed"] = ()
_PATCHES = {name: others for name, others in CELL_NAMES.items() if name not in ("step", "position")}


def _title(line: Line) -> str:
    return line.text.strip('",;\t ').upper() if len(line.text) < 5000 else ""


def _rows(path: Path) -> Iterator[tuple[str, Row]]:
    """Each row up to the end of PATCHES, with its section. What follows is never read."""
    section, separator = "", None
    with closing(lines(path)) as source:  # type: ignore[type-var]
        for line in source:
            if (title := _title(line)) in _LATER and section:
                return
            if title in _SECTIONS:
                section = title
            elif section and section != "RANDOM STATE" and line.text.strip('",;\t '):
                # A spreadsheet may have saved the file again, with a separator of its own.
                separator = separator or max(",;\t", key=line.text.count)
                if (cells := split(line.text, separator)) is None:
                    raise at_line(path, line.number, "the row is cut off within a quoted value")
                yield section, row_of(line.number, cells, separator)
    if not section:
        raise InputError(
            f"{path}: this is not a file from export-world: it has no GLOBALS section. "
            "For a table of agents, use `import csv`"
        )
    raise InputError(f"{path}: the file is cut off in {section}, before its LINKS section")


@dataclass(frozen=True)
class _World:
    """What GLOBALS says of an export."""

    path: Path
    step: int
    left: int
    bottom: int
    width: int
    height: int


def _world(path: Path) -> _World:
    refuse_other_formats(path, export_wanted=True)
    rows = (row for section, row in _rows(path) if section == "GLOBALS")
    names, values = next(rows, None), next(rows, None)
    if names is None or values is None:
        raise InputError(f"{path}: GLOBALS must have a row of names and a row of values")
    try:
        columns = columns_in(names.cells, _GLOBALS, {})
        if lacking := columns.lacking((*_BOUNDS, "ticks")):
            program = _implementation(path).partition(",")[0]
            old = f", as in every export from {program}: a later NetLogo, 4.0 or after, is needed"
            raise ValueError(f"GLOBALS has no {lacking[0]}{old * bool(_OLD.match(program))}")
        if "min-pzcor" in columns:
            raise ValueError("this world has three dimensions")
        left, right, bottom, top = (columns.whole(values.cells, name) for name in _BOUNDS)
        if (step := columns.whole(values.cells, "ticks")) < 0:
            raise ValueError("the tick counter has not been started: export after reset-ticks")
        width, height = right - left + 1, top - bottom + 1
        if min(width, height) < 1 or width * height > limits.MOST_CELLS:
            raise ValueError(f"a world must have from 1 to {limits.MOST_CELLS:,} patches")
    except ValueError as error:
        raise at_line(path, values.number, str(error)) from None
    return _World(path, step, left, bottom, width, height)


@dataclass(frozen=True)
class Variables:
    """The model's names for the fields, where they are not the usual ones."""

    turtles: Mapping[str, str]
    patches: Mapping[str, str]
    breed: str | None = None
    decimal: DecimalMark | None = None


class _Export:
    """One file's turtles and patches."""

    def __init__(self, world: _World, variables: Variables) -> None:
        self._world, self._variables = world, variables
        self.agents: list[AgentRecord] = []
        self.skipped: Counter[str] = Counter()
        self._foraging: set[str] = set()
        self.columns: dict[str, Columns] = {}
        self._patches: dict[tuple[int, int], dict[str, float]] = {}
        for section, row in _rows(world.path):
            try:
                self._read(section, row.cells)
            except ValueError as error:
                raise at_line(world.path, row.number, str(error)) from None
        if mixed := sorted(self._foraging & self.skipped.keys()):
            cause = f"only some of the {mixed[0] or 'turtles'} have a metabolism or a vision"
            raise InputError(f"{world.path}: {cause}, so values are missing")
        if absent := [name for name in ("TURTLES", "PATCHES") if name not in self.columns]:
            raise InputError(f"{world.path}: there is no {absent[0]} section")
        if len(self._patches) < world.width * world.height:
            counts = f"{len(self._patches):,} of the world's {world.width * world.height:,}"
            raise InputError(f"{world.path}: PATCHES lists only {counts} patches")

    def _read(self, section: str, cells: list[str]) -> None:
        decimal = self._variables.decimal
        if section == "TURTLES" and section not in self.columns:
            given = {"id": "who", "x": "xcor", "y": "ycor", **self._variables.turtles}
            self.columns[section] = replace(columns_in(cells, _TURTLES, given), decimal=decimal)
            self.columns[section].require(NEEDED, "--column")
        elif section == "PATCHES" and section not in self.columns:
            given = {"x": "pxcor", "y": "pycor", **self._variables.patches}
            found = columns_in(cells, _PATCHES, given, "--cell-column")
            self.columns[section] = replace(found, decimal=decimal)
            self.columns[section].require(("x", "y", "capacity"), "--cell-column")
        elif section in self.columns and len(cells) > len(self.columns[section].headings):
            sizes = f"{len(cells)} values, but there are {len(self.columns[section].headings)}"
            raise ValueError(f"the row has {sizes} columns")
        elif section == "TURTLES":
            self._turtle(self.columns[section], cells)
        elif section == "PATCHES":
            self._patch(self.columns[section], cells)

    def _turtle(self, columns: Columns, cells: list[str]) -> None:
        """A variable of another breed is an empty cell, so such a turtle has no metabolism."""
        world, wanted = self._world, self._variables.breed
        breed = (columns.text(cells, "breed") or "").strip("{}").split(" ")[-1].removeprefix("all-")
        if breed.lower() != wanted.lower() if wanted else not forages(columns, cells):
            self.skipped[breed] += 1
            return
        self._foraging.add(breed)
        for name in LISTS:
            if (text := columns.text(cells, name) or "") == "0":  # a variable that was never set
                cells[columns.places[name]] = ""
            elif text.isdigit():
                cause = f"{text:.20} is not a list: leave it out with --column {name}="
                raise columns.fault(name, cause)
        # A patch reaches half a unit to each side of its centre, and holds its lower edges.
        x, y = (floor(columns.amount(cells, axis) + 0.5) for axis in ("x", "y"))
        self.agents.append(agent_in(columns, cells, (x - world.left, y - world.bottom)))

    def _patch(self, columns: Columns, cells: list[str]) -> None:
        world, x, y = self._world, columns.whole(cells, "x"), columns.whole(cells, "y")
        at = x - world.left, y - world.bottom
        if at in self._patches or not (0 <= at[0] < world.width and 0 <= at[1] < world.height):
            raise ValueError(f"patch {x} {y} is listed twice, or is outside the world")
        names = (name for name in (*LEVELS, *CAPACITIES) if name in columns)
        self._patches[at] = {name: columns.amount(cells, name) for name in names}

    def grid(self, name: str) -> Rows | None:
        if name not in self.columns["PATCHES"]:
            return None
        across, up = range(self._world.width), range(self._world.height)
        return [[self._patches[x, y][name] for x in across] for y in up]


def _implementation(path: Path) -> str:
    """One line names NetLogo's version, and the next the model."""
    opening = (line.text.strip('",;\t ') for line in islice(lines(path), 10))
    for text, after in pairwise(opening):
        if version := re.search(r"(?i)\(NetLogo(.*)\)", text[:200]):
            model = re.split(r"[/\\]", after)[-1].partition(".nlogo")[0]
            return one_line(f"NetLogo{version[1]}, {model:.200}")
    return "NetLogo"


def _in_order(paths: Sequence[Path]) -> list[_World]:
    worlds = sorted(map(_world, dict.fromkeys(paths)), key=lambda world: world.step)
    for earlier, later in pairwise(worlds):
        if earlier.step == later.step:
            raise InputError(f"{earlier.path} and {later.path} are both of tick {later.step}")
    return worlds


def read_exports(paths: Sequence[Path], variables: Variables) -> Imported:
    """The files may come in any order. Only one is in memory at a time."""
    if not (worlds := _in_order(paths)):
        raise InputError("there is no file to import")
    first, export = worlds[0], _Export(worlds[0], variables)
    capacity, spice_capacity = map(export.grid, CAPACITIES)
    header = Header(FORMAT, VERSION, first.width, first.height, capacity or [])
    header.implementation, header.spice_capacity = _implementation(first.path), spice_capacity
    if export.skipped and not export.agents:
        breeds = ", ".join(sorted(export.skipped))
        raise InputError(f"{first.path}: no turtle is an agent; the breeds are {breeds:.200}")
    notes = [f"{section.lower()}: {columns}" for section, columns in export.columns.items()]
    notes += export.columns["TURTLES"].choices("--column")
    notes += export.columns["PATCHES"].choices("--cell-column")
    if first.left or first.bottom:
        notes.append(f"patch {first.left} {first.bottom} is cell (0,0)")

    def states() -> Iterator[tuple[str, StateRecord]]:
        skipped: Counter[str] = Counter()
        seen = False
        for world in worlds:
            later = export if world is first else _Export(world, variables)
            moved = (world.left, world.bottom) != (first.left, first.bottom)
            if moved or [*map(later.grid, CAPACITIES)] != [capacity, spice_capacity]:
                raise InputError(
                    f"{world.path}: its patches' capacities are not those of {first.path}"
                )
            if (model := _implementation(world.path)) != header.implementation:
                notes.append(f"{world.path} is from {model}, unlike {first.path}: is it one run?")
            skipped += later.skipped
            seen = seen or bool(later.agents)
            sugar, spice, pollution = map(later.grid, LEVELS)
            record = StateRecord(
                step=world.step, agents=later.agents, sugar=sugar, spice=spice, pollution=pollution
            )
            yield str(world.path), record
        if not seen:
            raise InputError(f"{first.path}: TURTLES has no rows, here or in any later file")
        for breed, count in sorted(skipped.items()):
            notes.append(f"turtles of the breed {one_line(breed)} were left out, in {count:,} rows")

    return Imported(header, states(), notes)


def exports_in(path: Path) -> list[Path]:
    """The file itself, or a folder's .csv files. A shell that expands no `*` leaves that to us."""
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path's, it never raises
        found = [file for file in path.iterdir() if file.name.lower().endswith((".csv", ".csv.gz"))]
        if not found:
            raise InputError(f"{path}: the folder holds no .csv file")
        return sorted(found)
    return sorted(map(Path, glob(str(path)))) or [path] if "*" in str(path) else [path]  # noqa: PTH207
