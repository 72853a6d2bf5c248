"""sugarscape outcomes"""

from pathlib import Path
from typing import Annotated

import typer

from conformance.cli import options


def command(
    world: Annotated[Path, typer.Argument(help="A drawing, or a trace whose first state is used.")],
    dialect: options.DialectName = "spec",
    rules: Annotated[
        list[str] | None,
        typer.Option(
            "--rule",
            metavar="RULE[=FILE.py:FUNCTION]",
            help="Apply this rule, not a whole step; or, with a function, run that in the place of "
            "the rule's turn. Repeatable.",
        ),
    ] = None,
    settings: options.Set = None,
    every: Annotated[bool, typer.Option("--all", help="Draw every outcome.")] = False,
) -> None:
    """List every state that a tiny world may be in after one step.

    \b
    A world is drawn like this, with the sugar of each cell and agents in brackets:
      y=1 | 2     0     3
      y=0 | 0[1]  1[2]  2
      agent  sugar  metabolism  vision
      1      5      1           1
      2      5      2           1
    """
    from conformance.cli.console import say
    from conformance.settings import load_dialect
    from conformance.teaching.listing import outcome_lines
    from conformance.teaching.tiny import read_world, tiny

    alone = [rule for rule in rules or () if "=" not in rule]
    own = [rule for rule in rules or () if "=" in rule]
    chosen = load_dialect(dialect, settings or (), own_rules=own)
    say(outcome_lines(tiny(read_world(world), chosen, alone, str(world)), every=every))
