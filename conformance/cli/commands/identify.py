"""sugarscape identify"""

import os
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from conformance.cli import options
from conformance.errors import InputError

_STEPS, _WORLDS = 20, 200


def _is_trace(words: list[str]) -> bool:
    """Otherwise they name an adapter, or a command. A misspelt file name is still a trace."""
    word = words[0]
    if word.lower().endswith((".jsonl", ".json", ".gz", ".csv")):
        return True
    if len(words) > 1 or word == "mesa" or word.endswith(".py") or not os.path.exists(word):  # noqa: PTH110
        return False
    return not (os.path.isfile(word) and os.access(word, os.X_OK))  # noqa: PTH113


def command(
    source: Annotated[
        list[str],
        Argument(
            metavar="TRACE | ADAPTER",
            help="A trace; or mesa, package.module:Class, or a command after --.",
        ),
    ],
    save: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Save the dialect, if one fits.")
    ] = None,
    json: options.Json = None,
    html: options.Html = None,
    every: Annotated[
        bool, Option("--all", help="Print every setting with its evidence, and every finding.")
    ] = False,
    effort: Annotated[float, Option(help="How long to search, as a multiple of the usual.")] = 1,
    tolerance: Annotated[
        float | None, Option(help="How far two real amounts may differ.  [default: 5e-06]")
    ] = None,
    dialect: Annotated[
        str | None,
        Option(metavar="NAME|FILE.toml", help="What to ask an adapter to run.  [default: its own]"),
    ] = None,
    settings: options.Set = None,
    steps: Annotated[int, Option(min=1, help="Steps of an adapter's own run.")] = _STEPS,
    worlds: Annotated[int, Option(min=0, help="Tiny worlds to load into an adapter.")] = _WORLDS,
    seed: options.Seed = 0,
    timeout: Annotated[float, Option(help="Seconds allowed for an adapter's reply.")] = 10,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the rules and options that explain a trace or an adapter.

    Exit status: 0 when a dialect explains every step, else 1.
    """
    from conformance.cli.console import progress, say
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.identification import documents, terminal, wording
    from conformance.identification.evidence import from_trace
    from conformance.identification.outcome import PROGRESS, identify
    from conformance.parallel import Workers

    if not (isfinite(effort) and effort > 0 and isfinite(tolerance or 0) and (tolerance or 0) >= 0):
        raise InputError("--effort must be above 0, and --tolerance 0 or more")
    require_writable([save, json, html], [*source, dialect])
    workers = Workers(jobs, scheduler)
    if not _is_trace(source):
        from conformance.adapters import Target
        from conformance.identification.adapter_evidence import from_adapter

        target = Target.from_words(source, timeout)
        evidence = from_adapter(
            target, dialect, settings or (), seed=seed, steps=steps, count=worlds
        )
    elif len(source) > 1 or dialect or settings:
        raise InputError("give one trace, and no --dialect or --set: those are for adapters")
    else:
        evidence = from_trace(Path(source[0]))
    if tolerance is not None:
        evidence = replace(evidence, tolerance=tolerance)
    name = save.stem if save and not is_stdout(save) else "identified"
    with progress("identifying", PROGRESS) as advance:
        found = identify(evidence, name=name, effort=effort, workers=workers, advance=advance)
    if json:
        write_text(json, documents.to_json(found))
    if html:
        from conformance.identification.page import to_page
        from conformance.report.html import render

        write_text(html, render(to_page(found)))
    room = terminal.SCREEN - 1 - bool(save)
    lines = list(terminal.everything(found) if every else terminal.summary(found, room))
    aside = any(map(is_stdout, (save, json, html)))
    if save and found.explained:
        write_text(save, documents.to_toml(found))
    if save:
        lines.append(f"dialect saved to {save}" if found.explained else f"{save} was not written")
    say(lines, aside=aside)
    say(wording.headline(found), aside=aside, colour="green" if found.explained else "red")
    raise typer.Exit(0 if found.explained else 1)
