"""sugarscape explain"""

from typing import Annotated

import typer


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CLAUSE|SCHEMA|ERRATUM]", help="Such as Movement.nearest, Credit or E01."
        ),
    ] = None,
) -> None:
    """Show a part of the specification: its Z, its meaning, the reference code and an example.

    With no name, list everything that can be explained.
    """
    from conformance.cli.console import say
    from conformance.teaching.explanation import contents, explanation
    from conformance.teaching.topics import topic

    say(explanation(topic(" ".join(words))) if words else contents())
