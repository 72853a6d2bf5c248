"""sugarscape adapter"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from conformance.cli import map_options, options
from conformance.shell import command_line

command = typer.Typer(
    help="Write, diagnose, record or serve an adapter.", no_args_is_help=True, rich_markup_mode=None
)

_PYTHON = "mesa, reference, nkremerh:PATH, package.module:Class or file.py:Class"
Words = Annotated[list[str], Argument(metavar="ADAPTER", help=f"{_PYTHON}; or a command after --.")]
Timeout = Annotated[float, Option(metavar="SECONDS", help="How long to wait for each reply.")]
_SUMMARIES = {
    0: ("the adapter works; `sugarscape test` will judge its rules", "green"),
    1: ("the adapter needs mending", "red"),
    3: ("the adapter declined a check, so it is not known to work", "yellow"),
}


@command.command()
def new(
    file: Annotated[
        Path | None, Argument(help="A .py or .js file to make.  [default: my_adapter.py]")
    ] = None,
    language: Annotated[str | None, Option(help="python or javascript.")] = None,
) -> None:
    """Write a starter adapter that works as it stands."""
    from conformance.adapters.starters import write_starter
    from conformance.cli.console import say

    written, target = write_starter(file, language)
    tries = (
        f"  sugarscape {verb} {command_line(target.words)}" for verb in ("adapter smoke", "test")
    )
    say([f"wrote {written}; try it with", *tries])


@command.command()
def smoke(
    adapter: Words,
    dialect: options.MaybeDialect = None,
    settings: options.Set = None,
    timeout: Timeout = 10.0,
) -> None:
    """Check that an adapter speaks the protocol and does what it declares.

    Exit status: 0 it works, 1 it needs mending, 2 it cannot be found, 3 it declined a check.
    """
    from conformance.adapters import AdapterFailure, Target
    from conformance.adapters.smoke import Diagnosis, diagnose, exit_status
    from conformance.cli.console import say

    def diagnoses() -> Iterator[Diagnosis]:
        try:
            with Target.from_words(adapter, timeout).open() as session:
                yield from diagnose(session, session.declaration.asked(dialect, settings or ()))
        except AdapterFailure as failure:
            yield Diagnosis("describe", "FAILED", str(failure))

    found = []
    for diagnosis in diagnoses():
        found.append(diagnosis)
        message = diagnosis.message.replace("\n", "\n  ")
        say(f"{diagnosis.status:<11} {diagnosis.topic:<9} {message}")
    summary, colour = _SUMMARIES[status := exit_status(found)]
    say(summary, colour=colour)
    raise typer.Exit(status)


@command.command()
def record(
    adapter: Words,
    trace: Annotated[Path, Option(metavar="FILE", help="The trace; gzipped if it ends in .gz.")],
    dialect: options.MaybeDialect = None,
    settings: options.Set = None,
    seed: options.Seed = 0,
    steps: Annotated[int, Option(min=0, help="How many steps to take.")] = 100,
    capacity: Annotated[
        Path | None, Option("--map", metavar="FILE", help="Capacities, as in sugar-map.txt.")
    ] = None,
    map_form: map_options.MapForm = None,
    timeout: Timeout = 10.0,
) -> None:
    """Write a trace of an adapter's own run.

    Without --dialect, it runs the one that it declares.
    """
    from conformance.adapters import Target, Unsupported
    from conformance.adapters.recording import not_taken, write_run
    from conformance.cli.console import progress, say
    from conformance.files.maps import read_map
    from conformance.files.writing import is_stdout, require_writable
    from conformance.traces.snapshot import Snapshot

    sources = [*adapter, *(word.rpartition(":")[0] for word in adapter)]
    require_writable([trace], [dialect, capacity, *sources])
    landscape = read_map(capacity, form=map_options.chosen(map_form)) if capacity else None

    def counted(run: Iterator[Snapshot]) -> Iterator[Snapshot]:
        with progress("steps", steps) as advance:
            for snapshot in run:
                if snapshot.after is None and snapshot.state.step:
                    advance(snapshot)
                yield snapshot

    with Target.from_words(adapter, timeout).open() as session:
        declared = session.declaration
        rules = declared.asked(dialect, settings or ())
        for name in not_taken(declared, rules) if declared.start else ():
            say(f"warning: {declared.name} does not say that it takes {name}", aside=True)
        try:
            run = session.watch(rules, seed, steps, capacity=landscape)
            write_run(trace, session, rules, counted(run))
        except Unsupported as refusal:
            say(f"unsupported: {refusal}", aside=True)
            raise typer.Exit(3) from None
    say(f"{steps} steps of {declared.name} written to {trace}", aside=is_stdout(trace))


@command.command()
def serve(adapter: Annotated[str, Argument(metavar="ADAPTER", help=f"{_PYTHON}.")]) -> None:
    """Speak the line protocol on stdin and stdout, for a Python adapter."""
    from conformance.adapters import hosting
    from conformance.adapters.loading import instance_of

    hosting.serve(lambda: instance_of(adapter, str(Path.cwd())))
