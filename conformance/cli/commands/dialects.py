"""sugarscape dialects"""

from typing import Annotated

import typer

from conformance.cli import options


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[DIALECT [OTHER]]", help="Names or TOML files.")
    ] = None,
    settings: options.Set = None,
    toml: Annotated[bool, typer.Option("--toml", help="Print one dialect as a file.")] = False,
) -> None:
    """List the dialects, describe one, or show how two differ."""
    from conformance.cli.console import say
    from conformance.errors import InputError
    from conformance.report.dialects import description, difference, listing
    from conformance.settings import dialect_toml, load_dialect

    names = names or []
    if len(names) > 2 or (toml and len(names) != 1) or (settings and not names):
        raise InputError("name one dialect to describe or print, or two to compare")
    if not names:
        say(listing())
        return
    last = load_dialect(names[-1], settings or ())
    if len(names) == 2:
        say(difference(load_dialect(names[0]), last))
    else:
        say(dialect_toml(last).rstrip() if toml else description(last))
