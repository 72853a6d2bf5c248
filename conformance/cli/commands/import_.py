"""sugarscape import"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from conformance.cli import map_options
from conformance.errors import InputError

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
    decimal: map_options.Decimal = None,
) -> None:
    """Import the files that NetLogo's export-world writes."""
    from conformance.files.writing import require_writable
    from conformance.traces.importing.columns import AGENT_NAMES, CELL_NAMES, stated
    from conformance.traces.importing.netlogo import Variables, exports_in, read_exports

    paths = [path for file in files for path in exports_in(file)]
    require_writable([trace], paths)
    turtles = stated(columns or (), AGENT_NAMES, "--column")
    patches = stated(cell_columns or (), CELL_NAMES, "--cell-column")
    variables = Variables(turtles, patches, breed, map_options.chosen(decimal))
    _write(trace, read_exports(paths, variables), paths[0])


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
    where: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=VALUE", help="Read only such rows, as of one run. Repeatable."),
    ] = None,
    one_run: Annotated[
        bool, Option("--one-run", help="No column, whatever its name, tells runs apart.")
    ] = False,
    origin: Annotated[
        str | None,
        Option(metavar="N|X,Y", help="The lowest coordinate, such as 1.  [default: from the data]"),
    ] = None,
    y_down: map_options.YDown = False,
    rows_are_x: map_options.RowsAreX = False,
    map_form: map_options.MapForm = None,
    decimal: map_options.Decimal = None,
) -> None:
    """Import a table of agents: step, id, x, y, sugar, metabolism, vision and so on."""
    from conformance.files.writing import require_writable
    from conformance.traces.importing.columns import AGENT_NAMES, CELL_NAMES, stated
    from conformance.traces.importing.lattice import stated_origin
    from conformance.traces.importing.logs import Log, read_log

    require_writable([trace], [table, capacity, spice_capacity, cells])
    of_agents = stated(columns or (), AGENT_NAMES, "--column")
    of_cells = stated(cell_columns or (), CELL_NAMES, "--cell-column")
    if odd := [text for text in where or () if "=" not in text]:
        raise InputError(f"--where {odd[0]:.60}: write it as COLUMN=VALUE")
    pairs = [text.split("=", 1) for text in where or ()]
    wanted = {name.strip(): value.strip() for name, value in pairs}
    if len(wanted) < len(pairs):
        raise InputError("--where: a column can be given only one value")
    lowest = None if origin is None else stated_origin(origin)
    style = map_options.style(y_down, rows_are_x, map_form, decimal)
    files = table, capacity, spice_capacity, cells
    log = Log(*files, of_agents, of_cells, lowest, style, wanted, one_run)
    _write(trace, read_log(log), capacity or cells or table)
