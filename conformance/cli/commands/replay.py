"""sugarscape replay"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from conformance.cli import options
from conformance.cli.commands.adapter import Timeout, Words


def command(
    file: Annotated[Path, Argument(help="A failure that `sugarscape test` saved.")],
    adapter: Words,
    tries: Annotated[
        int, Option(min=1, help="How many seeds to try, since a failure may depend on chance.")
    ] = 50,
    json: options.Json = None,
    timeout: Timeout = 10.0,
) -> None:
    """Put a saved failure's world to an implementation again.

    Exit status: 1 it still fails, 0 it conformed in every try, 3 undecided or unsupported.
    """
    from conformance.adapters import Target
    from conformance.cli.console import say
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.names import one_line
    from conformance.report.terminal import headline
    from conformance.trials.replaying import replayed
    from conformance.trials.saving import read_failure, trial_in

    require_writable([json], [file, *adapter, *(word.rpartition(":")[0] for word in adapter)])
    saved, target, aside = read_failure(file), Target.from_words(adapter, timeout), is_stdout(json)
    with target.open() as session:
        trial = trial_in(saved, session.declaration, file)
        result, failure, made = replayed(session, trial, saved.finding.clause, tries, str(target))
    if json:
        write_text(json, result.to_json())
    title = one_line(f"{result.implementation}, on the world saved for: {saved.title}")
    say([title, ""], aside=aside)
    lines = [*(failure.lines() if failure else ())]
    lines += [f"undecided  {doubt.reason}" for doubt in result.undecided]
    lines += [
        f"it failed at try {made}" if failure else f"no failure, with {made} of {tries} seeds"
    ]
    say(lines, aside=aside)
    colour = {"conforms": "green", "violates": "red"}.get(result.verdict, "yellow")
    say(headline(result), aside=aside, colour=colour)
    raise Exit(result.exit_status)
