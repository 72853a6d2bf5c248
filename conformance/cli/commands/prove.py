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
) -> None:
    """Prove the specification's obligations with z3, or judge a file of constants.

    Exit status: 0 all proved, 1 something refuted, 2 bad input, 3 something unknown.
    """
    from conformance.cli.console import say
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.proofs import results
    from conformance.proofs.claims import claims, preamble
    from conformance.settings import read_dialect

    require_writable([json], [constants])
    dialect, aside, lines = read_dialect(constants) if constants else None, is_stdout(json), []
    say(preamble(dialect, as_printed=as_printed), aside=aside)
    for line in claims(dialect, as_printed=as_printed):
        say(line.text(), aside=aside)
        lines.append(line)
    if json:
        write_text(json, results.to_json(lines))
    say(results.headline(lines), aside=aside, colour=_COLOURS[results.overall(lines)])
    raise typer.Exit(results.exit_status(lines))
