"""sugarscape compare"""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from conformance.cli import map_options, options
from conformance.errors import InputError

if TYPE_CHECKING:
    from conformance.adapters import Target
    from conformance.parallel import Workers
    from conformance.statistics.ensembles import Observed

_COLOURS = {"equivalent": "green", "different": "red", "too little evidence": "yellow"}
_RUNS, _STEPS = 10, 100


def _is_trace(word: str) -> bool:
    """Otherwise it names an adapter, or is the program that begins a command."""
    if word.lower().endswith((".jsonl", ".json", ".gz")):
        return True
    if word.partition(":")[0] in ("mesa", "reference") or word.endswith(".py"):
        return False
    is_program = os.path.isfile(word) and os.access(word, os.X_OK)  # noqa: PTH113 - never raises
    return os.path.exists(word) and not is_program  # noqa: PTH110


def _recorded(
    paths: list[Path],
    dialect: str | None,
    settings: list[str],
    steps: int | None,
    workers: "Workers",
) -> Iterator["Observed"]:
    """A cluster's workers may have been started in another folder."""
    from conformance.settings import load_dialect
    from conformance.statistics.ensembles import observe_trace

    rules = None if dialect is None else load_dialect(dialect)
    read = partial(observe_trace, dialect=rules, settings=settings, steps=steps)
    sent = [path.absolute() if workers.scheduler else path for path in paths]
    for run, path in zip(workers.map(read, sent), paths, strict=True):
        yield replace(run, source=str(path))


def _watched(
    target: "Target",
    dialect: str | None,
    settings: list[str],
    seeds: range,
    steps: int,
    landscape: Path | None,
    form: map_options.Forms | None,
    workers: "Workers",
) -> Iterator["Observed"]:
    from conformance.files.maps import read_map
    from conformance.simulation import on_map
    from conformance.statistics.ensembles import observe_adapter

    capacity = read_map(landscape, form=map_options.chosen(form)) if landscape else None
    with target.open() as session:
        declaration = session.declaration
    rules = declaration.asked(dialect, settings)
    rules = on_map(rules, capacity)
    watch = partial(observe_adapter, target=target, dialect=rules, steps=steps, capacity=capacity)
    for runs in workers.map(watch, [seeds] if workers.alone else ([seed] for seed in seeds)):
        yield from runs


def command(
    sources: Annotated[
        list[str],
        Argument(
            metavar="TRACE... | ADAPTER",
            help="Traces or folders of them; or mesa, package.module:Class, or a command after --.",
        ),
    ],
    dialect: options.MaybeDialect = None,
    settings: options.Set = None,
    runs: Annotated[
        int | None, Option(min=1, help=f"Runs of an adapter.  [default: {_RUNS}]")
    ] = None,
    steps: Annotated[
        int | None, Option(min=1, help=f"Steps of each run.  [default: a trace's, or {_STEPS}]")
    ] = None,
    seed: options.Seed = 0,
    landscape: Annotated[
        Path | None, Option("--map", metavar="FILE", help="Capacities for an adapter to run on.")
    ] = None,
    map_form: map_options.MapForm = None,
    margin: Annotated[
        list[str] | None,
        Option(metavar="PATTERN=SIZE", help="Set a margin, such as gini=0.01 or population=2%."),
    ] = None,
    timeout: Annotated[float, Option(help="Seconds allowed for an adapter's reply.")] = 10,
    json: options.Json = None,
    html: options.Html = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Test whether many runs show the same patterns as the reference.

    Exit status: 0 equivalent, 1 different, 3 too little evidence.
    """
    from conformance.adapters import Target, Unsupported
    from conformance.cli.console import progress, say
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.parallel import Workers
    from conformance.statistics import comparison_text
    from conformance.statistics.comparison import EXIT_STATUS, compare, margins_from
    from conformance.statistics.ensembles import trace_files

    margins, workers = margins_from(margin or ()), Workers(jobs, scheduler)
    paths = list(trace_files(map(Path, sources))) if _is_trace(sources[0]) else []
    require_writable([json, html], [*paths, *sources, dialect, landscape])
    if paths and (runs or landscape):
        raise InputError("--runs and --map are for adapters: each trace is one run, on its own map")
    if paths:
        observed = _recorded(paths, dialect, settings or [], steps, workers)
    else:
        target, seeds = Target.from_words(sources, timeout), range(seed, seed + (runs or _RUNS))
        plan = dialect, settings or [], seeds, steps or _STEPS, landscape, map_form
        observed = _watched(target, *plan, workers)
    try:
        with progress("reference runs") as advance:
            result = compare(observed, margins, seed=seed, workers=workers, on_run=advance)
    except Unsupported as error:
        say(f"too little evidence: {error}", aside=True, colour="yellow")
        raise typer.Exit(EXIT_STATUS["too little evidence"]) from None
    if json:
        write_text(json, result.to_json())
    if html:
        from conformance.statistics.pages import comparison_page

        write_text(html, comparison_page(result))
    aside = is_stdout(json) or is_stdout(html)
    say(comparison_text.detail_lines(result), aside=aside)
    verdict = f"{result.verdict}: {comparison_text.reason(result)}"
    say(verdict, aside=aside, colour=_COLOURS[result.verdict])
    raise typer.Exit(result.exit_status)
