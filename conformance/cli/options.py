"""Options that several subcommands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

_DIALECT = "A dialect's name (see `sugarscape dialects`), or a TOML file."

DialectName = Annotated[str, Option("--dialect", metavar="NAME|FILE.toml", help=_DIALECT)]
MaybeDialect = Annotated[str | None, Option("--dialect", metavar="NAME|FILE.toml", help=_DIALECT)]
Set = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Set an option, a constant or the rules. Repeatable."
    ),
]
OwnRule = Annotated[
    list[str] | None,
    Option(
        "--rule",
        metavar="RULE=FILE.py:FUNCTION",
        help="Run your own function in the place of a rule's turn. Repeatable.",
    ),
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Json = Annotated[
    Path | None, Option("--json", metavar="FILE", help="Write the result as JSON; - prints it.")
]
Html = Annotated[Path | None, Option("--html", metavar="FILE", help="Write a report to share.")]
Junit = Annotated[Path | None, Option("--junit", metavar="FILE", help="Write JUnit XML for CI.")]
Jobs = Annotated[int, Option(min=0, help="Processes to use; 0 is one per core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler.")
]
Every = Annotated[bool, Option("--all", help="Print every finding and every clause.")]
Spec = Annotated[
    Path | None,
    Option("--spec", metavar="DIR", help="Your own copy of spec/, in place of ours."),
]
