"""sugarscape vectors"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from conformance.cli import options


def command(
    file: Annotated[Path, Argument(help="Where to write them; - prints them.")] = Path("-"),
    dialect: options.DialectName = "book",
    settings: options.Set = None,
    seed: options.Seed = 0,
    count: Annotated[int, Option(min=1, max=10_000, help="Vectors for each kind of world.")] = 10,
    most_outcomes: Annotated[
        int, Option(min=1, max=100_000, help="Leave out a state with more outcomes than this.")
    ] = 24,
    schema: Annotated[bool, Option("--schema", help="Write their JSON Schema instead.")] = False,
) -> None:
    """Write tiny states, each with all the outcomes that one step may have, as JSON."""
    import json

    from conformance.cli.console import say
    from conformance.errors import InputError
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.report.terminal import counted
    from conformance.settings import load_dialect
    from conformance.trials import vectors
    from conformance.trials.generation import leaving_no_files

    require_writable([file], [dialect])
    if schema:
        write_text(file, json.dumps(vectors.schema(), indent=1) + "\n")
        return
    with leaving_no_files():
        rules = load_dialect(dialect, settings or ())
        made = vectors.vectors_for(rules, count=count, most=most_outcomes, seed=seed)
    if not made.vectors:
        raise InputError(f"no world of {rules.name} has so few outcomes: raise --most-outcomes")
    write_text(file, vectors.as_json(made))
    outcomes = counted(sum(len(vector.outcomes) for vector in made.vectors), "outcome")
    where = "" if is_stdout(file) else f", written to {file}"
    summary = f"{counted(len(made.vectors), 'vector')} of {rules.name}, with {outcomes}{where}"
    say(summary, aside=is_stdout(file))
