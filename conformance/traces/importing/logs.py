"""Reads logged tables: a row for each agent in each step, and perhaps one for each cell."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from conformance.errors import InputError, at_line
from conformance.files.headings import bare
from conformance.files.maps import LAYOUTS, Map, Style, open_map
from conformance.files.tables import Row
from conformance.names import agent_id
from conformance.traces.importing.agents import NEEDED, agent_in, forages, is_alive
from conformance.traces.importing.assembly import Imported
from conformance.traces.importing.columns import (
    AGENT_NAMES,
    CAPACITIES,
    CELL_NAMES,
    LEVELS,
    RUNS,
    Columns,
    place_of,
)
from conformance.traces.importing.heading import Sheet, open_sheet
from conformance.traces.importing.landscape import (
    Grids,
    grids_in,
    misfit,
    not_a_cell,
    size_of,
    timed_grids,
    turnings,
)
from conformance.traces.importing.lattice import (
    Lattice,
    Origin,
    lattice_of_cells,
    lattice_of_map,
    lattices_of_map,
)
from conformance.traces.importing.steps import Table
from conformance.traces.importing.survey import surveyed
from conformance.traces.records import FORMAT, VERSION, AgentRecord, Header, StateRecord

_OTHER_KIND = "agents of another kind, with no metabolism and no vision"


@dataclass(frozen=True)
class Log:
    """Where everything is. `origin` has the lowest coordinates, and is worked out if None.

    `where` has the value that a column must hold for a row to be read. With `one_run`, no
    column is taken to tell runs apart.
    """

    agents: Path
    capacity: Path | None = None
    spice_capacity: Path | None = None
    cells: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    cell_columns: Mapping[str, str] = field(default_factory=dict)
    origin: Origin | None = None
    style: Style = field(default_factory=Style)
    where: Mapping[str, str] = field(default_factory=dict)
    one_run: bool = False


def _not_an_agent(columns: Columns, row: Row) -> str | None:
    """A row that is cut short is a fault, and no agent of another kind."""
    if row.width >= len(columns.headings) and not forages(columns, row.cells):
        dead = columns.text(row.cells, "alive") and not is_alive(columns, row.cells)
        return "not alive" if dead else _OTHER_KIND
    return None if is_alive(columns, row.cells) else "not alive"


def _agent_table(log: Log) -> Table:
    needed = ("step", *NEEDED)
    sheet = open_sheet(log.agents, AGENT_NAMES, log.columns, needed, "--column")
    try:
        wanted = {place_of(name, sheet.columns.headings): text for name, text in log.where.items()}
    except ValueError as error:
        raise InputError(f"{log.agents}: for --where, {error}") from None
    return surveyed(sheet, wanted, log.one_run, log.style.decimal, "--column", _not_an_agent)


def _in_the_agents_units(sheet: Sheet, agents: Columns) -> Sheet:
    """Of several columns that could be a cell's x, the one that the agents have too."""
    columns = sheet.columns
    places, rivals = dict(columns.places), dict(columns.rivals)
    for axis in (axis for axis in ("x", "y") if axis in agents):
        for at in columns.rivals.get(axis, ()):
            if bare(columns.headings[at]) == bare(agents.heading(axis)):
                places[axis], rivals[axis] = at, [places[axis]]
    return replace(sheet, columns=replace(columns, places=places, rivals=rivals))


def _cell_table(log: Log, path: Path, agents: Table) -> Table:
    """`--where` chooses a run here too, but not a kind of agent."""
    needed = ("x", "y") if log.capacity else ("x", "y", "capacity")
    sheet = open_sheet(path, CELL_NAMES, log.cell_columns, needed, "--cell-column")
    keys = [bare(heading) for heading in sheet.columns.headings]
    chosen = {bare(agents.columns.headings[at]): text for at, text in agents.wanted.items()}
    wanted = {
        keys.index(key): text
        for key, text in chosen.items()
        if key in keys and (key in RUNS or path != log.agents)
    }
    sheet = _in_the_agents_units(sheet, agents.columns)
    return surveyed(sheet, wanted, log.one_run, log.style.decimal, "--cell-column", not_a_cell)


class _Census:
    """Reads each step's agents. An id that lacks its traits in only some steps is a fault."""

    def __init__(self, table: Table, lattice: Lattice) -> None:
        self._table, self._lattice = table, lattice
        self._foragers: set[str | None] = set()
        self._others: dict[str | None, Row] = {}
        self._shared: set[str | None] = set()

    def agents(self, rows: Iterable[Row]) -> list[AgentRecord]:
        columns, path = self._table.columns, self._table.path
        agents: dict[object, AgentRecord] = {}
        foragers, others = set(), {}
        for row in rows:
            try:
                if (reason := _not_an_agent(columns, row)) == _OTHER_KIND:
                    others[columns.text(row.cells, "id")] = row
                elif not reason:
                    foragers.add(columns.text(row.cells, "id"))
                    at = self._lattice.cell(columns.position(row.cells))
                    agent = agent_in(columns, row.cells, at)
                    if agents.setdefault(agent.id, agent) is not agent:
                        raise ValueError(
                            f"agent {agent_id(agent.id)} has two rows in one step: is this more "
                            "than one run? Choose one with --where COLUMN=VALUE"
                        )
            except ValueError as error:
                raise at_line(path, row.number, str(error)) from None
        # Kinds that are numbered apart have the same id in one step.
        self._shared |= foragers & others.keys()
        self._foragers |= foragers
        self._others |= others
        changed = (foragers & self._others.keys() | self._foragers & others.keys()) - self._shared
        if changed:
            line = min(self._others[name].number for name in changed)
            cause = columns.fault("metabolism", "a value is missing, which other steps have")
            raise at_line(path, line, str(cause))
        return list(agents.values())


def _states(
    agents: Table, cells: Table | None, lattice: Lattice, fixed: Grids, notes: list[str]
) -> Iterator[tuple[str, StateRecord]]:
    timed, census, bare, unused = timed_grids(cells, lattice), _Census(agents, lattice), 0, []
    ahead = next(timed, None)
    for step, rows in agents.steps():
        while ahead and ahead[0] < step:
            unused.append(ahead[0])
            ahead = next(timed, None)
        grids: Grids = {}
        if ahead and ahead[0] == step:
            grids, ahead = ahead[1], next(timed, None)
        if any(grids[name] != fixed.get(name) for name in CAPACITIES if name in grids):
            raise InputError(f"{cells and cells.path}: the capacities change in step {step}")
        sugar, spice, pollution = map(grids.get, LEVELS)
        bare += sugar is None
        present = census.agents(rows)
        record = StateRecord(
            step=step, agents=present, sugar=sugar, spice=spice, pollution=pollution
        )
        yield f"{agents.path}, step {step}", record
    if cells and (unused := unused + [step for step, _ in ([ahead, *timed] if ahead else ())]):
        notes.append(
            f"{cells.path}: {len(unused):,} of its steps, from step {unused[0]}, were left out, "
            "since no agent has a row in them"
        )
    if bare:
        fix = "add a column of steps" if cells and "sugar" in cells.columns else "log it too"
        fix = "log it in every step" if cells and "step" in cells.columns else fix
        notes.append(
            f"the cells' sugar is not recorded in {bare:,} of the states, so moves from those "
            f"can be judged only where cells are always full: {fix}, and give --cells"
        )


def _lattice_of_map(log: Log, agents: Table, drawn: Map) -> Lattice:
    fitting = [
        way for way in LAYOUTS if lattices_of_map(agents, *size_of(drawn.grid(way)), log.origin)
    ]
    width, height = size_of(drawn.grid(log.style.layout))
    if fitting and log.style.layout not in fitting:
        cause = f"agents are off the map's {width} × {height} cells{turnings(fitting)}"
        raise InputError(f"{log.capacity}: {cause}")
    return lattice_of_map(agents, width, height, log.origin)


def read_log(log: Log) -> Imported:
    agents, layout = _agent_table(log), log.style.layout
    cells = _cell_table(log, log.cells, agents) if log.cells else None
    notes = [f"agents: {agents.columns}", *([f"cells: {cells.columns}"] if cells else [])]
    notes += agents.notes + (cells.notes if cells else [])
    paths = dict(zip(CAPACITIES, (log.capacity, log.spice_capacity), strict=True))
    maps = {name: (path, open_map(path, log.style)) for name, path in paths.items() if path}
    first: Grids = {}
    if cells:
        lattice = lattice_of_cells(cells, log.origin)
        timed = next(timed_grids(cells, lattice), None)
        first = timed[1] if timed else grids_in(cells, cells.rows(), lattice)
    elif log.capacity:
        lattice = _lattice_of_map(log, agents, maps["capacity"][1])
    else:
        raise InputError("the cells' capacities are needed: give --map, or --cells")
    fixed = {name: first[name] for name in CAPACITIES if name in first}
    for name, (path, drawn) in maps.items():
        fixed[name] = drawn.grid(layout)
        if remark := misfit(path, drawn, layout, name, lattice, first):
            notes.append(remark)
        elif not drawn.located and name not in first:
            notes.append(f"{path}: read so that {LAYOUTS[layout]} (see --y-down and --rows-are-x)")
    header = Header(FORMAT, VERSION, *lattice.size, fixed["capacity"])
    header.spice_capacity = fixed.get("spice_capacity")
    notes += lattice.notes()
    return Imported(header, _states(agents, cells, lattice, fixed, notes), notes, "--spice-map or ")
