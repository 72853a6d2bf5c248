"""Printing, and progress bars."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import typer

from conformance.report.terminal import printable


def say(lines: str | Iterable[str], *, aside: bool = False, colour: str | None = None) -> None:
    """Print text. It goes `aside`, to stderr, when stdout is taken by a file."""
    text = printable(lines if isinstance(lines, str) else "\n".join(lines))
    if colour and "NO_COLOR" not in os.environ:
        text = typer.style(text, fg=colour, bold=True)
    try:
        typer.echo(text, err=aside)
    except BrokenPipeError:  # the reader has seen enough, and the exit status still matters
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[object], None]]:
    """A function to call as each item is done. The bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda _: bar.advance(task)
