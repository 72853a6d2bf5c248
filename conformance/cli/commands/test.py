"""sugarscape test"""

from pathlib import Path
from typing import Annotated

from typer import Option

from conformance.cli import options
from conformance.cli.commands.adapter import Timeout, Words
from conformance.cli.delivery import BaselineFile, Delivery, FailOnWarnings, SaveBaseline


def command(
    adapter: Words,
    dialect: options.MaybeDialect = None,
    settings: options.Set = None,
    seed: options.Seed = 0,
    effort: Annotated[float, Option(help="Multiplies the number of worlds.")] = 1.0,
    optional_rules: Annotated[
        bool, Option(help="Also test the further rules that the adapter has.")
    ] = True,
    fail_fast: Annotated[bool, Option("--fail-fast", help="Stop at the first failure.")] = False,
    folder: Annotated[
        Path, Option("--failures", metavar="FOLDER", help="Where failures are saved.")
    ] = Path("sugarscape-failures"),
    json: options.Json = None,
    junit: options.Junit = None,
    html: options.Html = None,
    baseline: BaselineFile = None,
    save_baseline: SaveBaseline = None,
    fail_on_warnings: FailOnWarnings = False,
    every: Annotated[bool, Option("--all", help="List every clause.")] = False,
    timeout: Timeout = 10.0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Test a live implementation on generated worlds, and shrink each failure.

    Without --dialect, it is held to the one that its adapter claims. Put options before any `--`.
    """
    from conformance.adapters import Target
    from conformance.cli.console import progress, say
    from conformance.trials import run_trials, wording
    from conformance.trials.generation import leaving_no_files
    from conformance.trials.saving import replay_command, require_folder, save_failures

    target = Target.from_words(adapter, timeout)
    out = Delivery(json, junit, html, baseline, save_baseline, fail_on_warnings)
    out.prepare([dialect, *adapter, *(word.rpartition(":")[0] for word in adapter)])
    require_folder(folder)
    with leaving_no_files(), progress("trials") as advance:
        report = run_trials(
            target,
            dialect,
            settings=settings or (),
            seed=seed,
            effort=effort,
            optional_rules=optional_rules,
            fail_fast=fail_fast,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=advance,
        )
    paths = save_failures(folder, report.failures)
    replays = [replay_command(path, target) for path in paths]
    standing = out.assess(report.result)
    extra = wording.extra_json(report, paths, replays)
    out.write(standing, lambda: wording.page(report, standing, replays), extra)
    say([*wording.opening_lines(report), ""], aside=out.aside)
    for number, (failure, replay) in enumerate(zip(report.failures, replays, strict=True), 1):
        say(wording.heading(number, failure), aside=out.aside, colour="red")
        say([*wording.failure_lines(failure, replay), ""], aside=out.aside)
    say(wording.closing_lines(report, every), aside=out.aside)
    out.conclude(standing)
