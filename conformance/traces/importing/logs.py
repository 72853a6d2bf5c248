"""Reads logged tables: a row for each agent in each step, and perhaps one for each cell."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files import limits
from conformance.files.maps import read_map
from conformance.files.tables import Row
from conformance.traces.importing.agents import NEEDED, agent_in, is_alive
from conformance.traces.importing.assembly import Imported
from conformance.traces.importing.columns import AGENT_NAMES, CELL_NAMES
from conformance.traces.importing.steps import Table, open_table
from conformance.traces.records import FORMAT, VERSION, AgentRecord, Header, Rows, StateRecord
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Position

_LEVELS, _CAPACITIES = ("sugar", "spice", "pollution"), ("capacity", "spice_capacity")
Grids = dict[str, Rows]


@dataclass(frozen=True)
class Log:
    """Where everything is. `origin` is the lowest coordinate, and is worked out if None.

    A map's first row is its highest y, unless `y_down` says that it is the lowest.
    """

    agents: Path
    capacity: Path | None = None
    spice_capacity: Path | None = None
    cells: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    cell_columns: Mapping[str, str] = field(default_factory=dict)
    origin: int | None = None
    y_down: bool = False


@dataclass(frozen=True)
class _Lattice:
    origin: int
    width: int
    height: int

    def cell(self, written: Position) -> Position:
        x, y = written[0] - self.origin, written[1] - self.origin
        if not (0 <= x < self.width and 0 <= y < self.height):
            lattice = f"{self.width} × {self.height} lattice, counted from {self.origin}"
            raise ValueError(f"({written[0]},{written[1]}) is off the {lattice}")
        return x, y


def _extent(table: Table) -> tuple[int, int, int]:
    """The lowest coordinate, the highest x and the highest y."""
    lowest, across, up = limits.LARGEST_NUMBER, -limits.LARGEST_NUMBER, -limits.LARGEST_NUMBER
    for row in table.rows():
        try:
            if is_alive(table.columns, row.cells):
                x, y = table.columns.position(row.cells)
                lowest, across, up = min(lowest, x, y), max(across, x), max(up, y)
        except ValueError as error:
            raise at_line(table.path, row.number, str(error)) from None
    if lowest > across:
        raise InputError(f"{table.path}: the table has no rows of values")
    return lowest, across, up


def _lattice(log: Log, agents: Table, cells: Table | None, capacity: Rows | None) -> _Lattice:
    """The origin is taken from the data only where the data leave no doubt."""
    lowest, across, up = _extent(cells or agents)
    origin = lowest if log.origin is None and cells else log.origin
    if capacity is None:
        origin = lowest if origin is None else origin
        width, height = across - origin + 1, up - origin + 1
        if min(width, height) < 1 or width * height > limits.MOST_CELLS:
            raise InputError(
                f"{log.cells}: a lattice must have from 1 to {limits.MOST_CELLS:,} cells"
            )
        return _Lattice(origin, width, height)
    width, height = len(capacity[0]), len(capacity)
    if origin is None and lowest > 0 and across < width and up < height:
        raise InputError(
            f"{log.agents}: no agent reaches an edge, so coordinates could count from 0 or from 1: "
            "give --origin"
        )
    return _Lattice(int(lowest > 0) if origin is None else origin, width, height)


def _grids(table: Table, rows: Iterable[Row], lattice: _Lattice, when: str = "") -> Grids:
    names = [name for name in (*_LEVELS, *_CAPACITIES) if name in table.columns]
    found: dict[Position, list[Quantity]] = {}
    for row in rows:
        try:
            if (at := lattice.cell(table.columns.position(row.cells))) in found:
                raise ValueError(f"this cell already has a row{when}")
            found[at] = [table.columns.amount(row.cells, name) for name in names]
        except ValueError as error:
            raise at_line(table.path, row.number, str(error)) from None
    if len(found) < lattice.width * lattice.height:
        counts = f"{len(found):,} of the {lattice.width} × {lattice.height} cells"
        raise InputError(f"{table.path}: only {counts} have a row{when}")
    return {
        name: [[found[x, y][at] for x in range(lattice.width)] for y in range(lattice.height)]
        for at, name in enumerate(names)
    }


def _cell_steps(table: Table | None, lattice: _Lattice) -> Iterator[tuple[int, Grids]]:
    for step, rows in table.steps() if table and "step" in table.columns else ():
        assert table
        yield step, _grids(table, rows, lattice, f" in step {step}")


def _agents(table: Table, rows: Iterable[Row], lattice: _Lattice) -> list[AgentRecord]:
    agents: dict[object, AgentRecord] = {}
    for row in rows:
        try:
            if is_alive(table.columns, row.cells):
                at = lattice.cell(table.columns.position(row.cells))
                agent = agent_in(table.columns, row.cells, at)
                if agents.setdefault(agent.id, agent) is not agent:
                    raise ValueError(
                        f"agent {agent.id} has two rows in one step: is this more than one run?"
                    )
        except ValueError as error:
            raise at_line(table.path, row.number, str(error)) from None
    return list(agents.values())


def _states(
    agents: Table, cells: Table | None, lattice: _Lattice, fixed: Grids, notes: list[str]
) -> Iterator[tuple[str, StateRecord]]:
    timed, bare = _cell_steps(cells, lattice), 0
    ahead = next(timed, None)
    for step, rows in agents.steps():
        while ahead and ahead[0] < step:
            ahead = next(timed, None)
        grids = ahead[1] if ahead and ahead[0] == step else {}
        if any(grids[name] != fixed.get(name) for name in _CAPACITIES if name in grids):
            raise InputError(f"{cells and cells.path}: the capacities change in step {step}")
        sugar, spice, pollution = map(grids.get, _LEVELS)
        bare += sugar is None
        present = _agents(agents, rows, lattice)
        record = StateRecord(
            step=step, agents=present, sugar=sugar, spice=spice, pollution=pollution
        )
        yield f"{agents.path}, step {step}", record
    if bare:
        notes.append(
            f"the cells' sugar is not recorded in {bare:,} of the states, so moves from those "
            "can be judged only where cells are always full: log it too, and give --cells"
        )


def read_log(log: Log) -> Imported:
    agents = open_table(log.agents, AGENT_NAMES, log.columns, ("step", *NEEDED), "--column")
    cells, notes = None, [f"agents: {agents.columns}"]
    maps = zip(_CAPACITIES, (log.capacity, log.spice_capacity), strict=True)
    fixed: Grids = {name: read_map(path)[:: -1 if log.y_down else 1] for name, path in maps if path}
    if log.cells:
        needed = ("x", "y") if log.capacity else ("x", "y", "capacity")
        cells = open_table(log.cells, CELL_NAMES, log.cell_columns, needed, "--cell-column")
        notes.append(f"cells: {cells.columns}")
    elif not log.capacity:
        raise InputError("the cells' capacities are needed: give --map, or --cells")
    lattice = _lattice(log, agents, cells, fixed.get("capacity"))
    if cells:
        grids = next((grids for _, grids in _cell_steps(cells, lattice)), None)
        grids = _grids(cells, cells.rows(), lattice) if grids is None else grids
        for name in (name for name in _CAPACITIES if name in grids):
            if fixed.setdefault(name, grids[name]) != grids[name]:
                raise InputError(f"{log.cells}: its {name} differs from the map's; try --y-down")
    if lattice.origin:
        notes.append(
            f"coordinates count from {lattice.origin} in the table, and from 0 in the trace"
        )
    header = Header(FORMAT, VERSION, lattice.width, lattice.height, fixed["capacity"])
    header.spice_capacity = fixed.get("spice_capacity")
    return Imported(header, _states(agents, cells, lattice, fixed, notes), notes)
