"""sugarscape import"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

if TYPE_CHECKING:
    from conformance.traces.importing.assembly import Imported

command = Typer(
    help="Turn other programs' files into a trace.", no_args_is_help=True, rich_markup_mode=None
)

Trace = Annotated[
    Path, Option("--trace", metavar="FILE", help="The trace to write; gzipped if it ends in .gz.")
]
Column = Annotated[
    list[str] | None,
    Option("--column", metavar="FIELD=NAME", help="Where an agent's field is. Repeatable."),
]
CellColumn = Annotated[
    list[str] | None,
    Option("--cell-column", metavar="FIELD=NAME", help="Where a cell's field is. Repeatable."),
]


def _write(trace: Path, imported: "Imported", source: Path) -> None:
    from conformance.cli.console import say
    from conformance.files.writing import is_stdout
    from conformance.report.terminal import step_list
    from conformance.traces.importing.assembly import write_imported

    steps, header = write_imported(trace, imported, source), imported.header
    written = f"{step_list(steps)} on {header.width} × {header.height} cells written to {trace}"
    say([*imported.notes, written], aside=is_stdout(trace))


@command.command()
def netlogo(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="One for each tick, in any order; or a folder."),
    ],
    trace: Trace,
    columns: Column = None,
    cell_columns: CellColumn = None,
    breed: Annotated[
        str | None, Option(help="The breed that forages.  [default: any with a metabolism]")
    ] = None,
) -> None:
    """Import the files that NetLogo's export-world writes."""
    from conformance.files.writing import require_writable
    from conformance.traces.importing.columns import AGENT_NAMES, CELL_NAMES, stated
    from conformance.traces.importing.netlogo import Variables, exports_in, read_exports

    paths = [path for file in files for path in exports_in(file)]
    require_writable([trace], paths)
    turtles = stated(columns or (), AGENT_NAMES, "--column")
    patches = stated(cell_columns or (), CELL_NAMES, "--cell-column")
    _write(trace, read_exports(paths, Variables(turtles, patches, breed)), paths[0])


@command.command()
def csv(
    table: Annotated[Path, Argument(metavar="FILE", help="A row for each agent in each step.")],
    trace: Trace,
    capacity: Annotated[
        Path | None, Option("--map", metavar="FILE", help="Capacities, as in sugar-map.txt.")
    ] = None,
    spice_capacity: Annotated[
        Path | None, Option("--spice-map", metavar="FILE", help="The same, for spice.")
    ] = None,
    cells: Annotated[
        Path | None, Option(metavar="FILE", help="A row for each cell in each step.")
    ] = None,
    columns: Column = None,
    cell_columns: CellColumn = None,
    origin: Annotated[
        int | None, Option(help="The lowest coordinate, such as 1.  [default: from the data]")
    ] = None,
    y_down: Annotated[
        bool, Option("--y-down", help="A map's first row has the lowest y, as in a matrix.")
    ] = False,
) -> None:
    """Import a table of agents: step, id, x, y, sugar, metabolism, vision and so on."""
    from conformance.files.writing import require_writable
    from conformance.traces.importing.columns import AGENT_NAMES, CELL_NAMES, stated
    from conformance.traces.importing.logs import Log, read_log

    require_writable([trace], [table, capacity, spice_capacity, cells])
    of_agents = stated(columns or (), AGENT_NAMES, "--column")
    of_cells = stated(cell_columns or (), CELL_NAMES, "--cell-column")
    log = Log(table, capacity, spice_capacity, cells, of_agents, of_cells, origin, y_down)
    _write(trace, read_log(log), capacity or cells or table)
