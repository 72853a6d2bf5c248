"""sugarscape prove"""

from pathlib import Path
from typing import Annotated

import typer

from conformance.cli import options

_COLOURS = {"proved": "green", "refuted": "red", "unknown": "yellow"}


def command(
    constants: Annotated[
        Path | None,
        typer.Argument(metavar="[CONSTANTS.toml]", help="Constants to judge: all, or only some."),
    ] = None,
    as_printed: Annotated[
        bool, typer.Option("--as-printed", help="Take the specification without our errata.")
    ] = False,
    json: options.Json = None,
    spec: options.Spec = None,
    only: Annotated[
        list[str] | None,
        typer.Option("--only", metavar="NAME", help="Only the claims about this rule; repeatable."),
    ] = None,
    jobs: options.Jobs = 0,
) -> None:
    """Prove the specification's obligations with z3, or judge a file of constants.

    Exit status: 0 all proved, 1 something refuted, 2 bad input, 3 something unknown.
    """
    from conformance.cli.console import progress, say
    from conformance.errors import InputError
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.proofs import results
    from conformance.proofs.claims import claims, examine, preamble, tasks
    from conformance.settings import read_dialect

    if (spec or only) and (constants or as_printed):
        flag = "--spec" if spec else "--only"
        raise InputError(f"{flag} goes with neither --as-printed nor a file of constants")
    require_writable([json], [constants, *(spec.glob("*.md") if spec else [])])
    dialect, aside, lines = read_dialect(constants) if constants else None, is_stdout(json), []
    chosen = [] if dialect or as_printed else tasks(only or ())
    groups = examine(chosen, spec, jobs) if chosen else [claims(dialect, as_printed=as_printed)]
    say(preamble(dialect, spec, as_printed=as_printed), aside=aside)
    with progress("proving", len(chosen) or 1) as advance:
        for group in groups:
            for line in group:
                say(line.text(), aside=aside)
                lines.append(line)
            advance(group)
    if json:
        write_text(json, results.to_json(lines))
    say(results.headline(lines), aside=aside, colour=_COLOURS[results.overall(lines)])
    raise typer.Exit(results.exit_status(lines))
