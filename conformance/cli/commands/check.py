"""sugarscape check"""

from functools import partial
from pathlib import Path
from time import monotonic, process_time
from typing import TYPE_CHECKING, Annotated

import typer

from conformance.cli import options
from conformance.cli.delivery import BaselineFile, Delivery, FailOnWarnings, SaveBaseline
from conformance.errors import InputError

if TYPE_CHECKING:
    from conformance.report.html import Page


def command(
    trace: Annotated[Path, typer.Argument(help="A trace: JSON Lines, optionally gzipped.")],
    dialect: options.MaybeDialect = None,
    settings: options.Set = None,
    own_rules: options.OwnRule = None,
    json: options.Json = None,
    html: options.Html = None,
    junit: options.Junit = None,
    picture: Annotated[
        Path | None, typer.Option(metavar="FILE.svg", help="Draw the first finding, if any.")
    ] = None,
    baseline: BaselineFile = None,
    save_baseline: SaveBaseline = None,
    fail_on_warnings: FailOnWarnings = False,
    every: options.Every = False,
    cause: Annotated[
        bool, typer.Option(help="On a violation, look for the changes of setting that explain it.")
    ] = True,
    tolerance: Annotated[
        float | None, typer.Option(help="How far two real amounts may differ.  [default: 5e-06]")
    ] = None,
    budget: Annotated[
        int | None, typer.Option(min=0, help="Solver work for one knot.  [default: 1000]")
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Judge a recorded run against a dialect.

    Without --dialect, the one named in the trace's header is used.
    """
    from conformance.checking.trace import check
    from conformance.clauses.transition import BUDGET, TOLERANCE
    from conformance.cli.console import progress
    from conformance.own_rules.loading import files_in, loaded
    from conformance.report.screen import screen

    if picture and picture.suffix.lower() != ".svg":
        raise InputError(f"{picture}: the name must end in .svg")
    delivery = Delivery(json, junit, html, baseline, save_baseline, fail_on_warnings)
    delivery.prepare([trace, dialect, *files_in(own_rules or ())], [picture])
    own = loaded(own_rules or ())
    tolerance = TOLERANCE if tolerance is None else tolerance
    budget = BUDGET if budget is None else budget
    clock = process_time if jobs == 1 and not scheduler else monotonic
    began = clock()
    with progress("steps") as advance:
        result = check(
            trace,
            dialect,
            settings=settings or (),
            tolerance=tolerance,
            budget=budget,
            jobs=jobs,
            scheduler=scheduler,
            on_step=advance,
            own_rules=own,
        )
    standing = delivery.assess(result)
    if cause and standing.status == "violates":
        from msgspec.structs import replace

        from conformance.cause import SECONDS, with_cause

        with progress("looking for the cause"):
            result = with_cause(
                result,
                trace,
                dialect,
                settings=settings or (),
                tolerance=tolerance,
                budget=budget,
                own_rules=own,
                seconds=max(SECONDS, clock() - began),
                accepted=standing.accepts,
            )
        standing = replace(standing, result=result)

    def page() -> "Page":
        from conformance.report.exhibits import from_trace, root_exhibit
        from conformance.report.film import Film
        from conformance.report.result_page import result_page

        film = Film()
        exhibits = from_trace(result, trace, dialect, settings or (), film, own)
        root = root_exhibit(result, trace, dialect, settings or (), own)
        return result_page(standing, exhibits, film, root=root)

    delivery.write(standing, page)
    if picture and result.findings:
        from conformance.files.writing import write_text
        from conformance.report.closeup import poster
        from conformance.report.exhibits import from_trace

        write_text(
            picture, poster(from_trace(result, trace, dialect, settings or (), None, own)[0])
        )
    delivery.conclude(standing, partial(screen, result, every=every))
