"""sugarscape check"""

from pathlib import Path
from typing import Annotated

import typer

from conformance.cli import options


def command(
    trace: Annotated[Path, typer.Argument(help="A trace: JSON Lines, optionally gzipped.")],
    dialect: options.MaybeDialect = None,
    settings: options.Set = None,
    json: options.Json = None,
    every: options.Every = False,
    tolerance: Annotated[
        float | None, typer.Option(help="How far two real amounts may differ.  [default: 5e-06]")
    ] = None,
    budget: Annotated[
        int | None, typer.Option(min=0, help="Solver work for one knot.  [default: 1000]")
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Judge a recorded run against a dialect.

    Without --dialect, the one named in the trace's header is used.
    """
    from conformance.checking.trace import check
    from conformance.clauses.transition import BUDGET, TOLERANCE
    from conformance.cli.console import progress, show_result
    from conformance.files.writing import is_stdout, require_writable, write_text

    require_writable([json], [trace, dialect])
    with progress("steps") as advance:
        result = check(
            trace,
            dialect,
            settings=settings or (),
            tolerance=TOLERANCE if tolerance is None else tolerance,
            budget=BUDGET if budget is None else budget,
            jobs=jobs,
            scheduler=scheduler,
            on_step=advance,
        )
    if json:
        write_text(json, result.to_json())
    show_result(result, every=every, aside=is_stdout(json))
    raise typer.Exit(result.exit_status)
