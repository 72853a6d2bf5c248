"""sugarscape reproduce"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from conformance.cli import options

if TYPE_CHECKING:
    from conformance.statistics.reproductions.lab import Lab


def _notes(lab: "Lab", given: Path | None) -> list[str]:
    uses = "NetLogo's, the book's and the overview's results"
    unchecked = "so they are not checked against NetLogo's own figures"
    if lab.has_library_map:
        notes = [f"{uses} use NetLogo's sugar-map.txt."]
    elif given:
        notes = [f"{uses} use {given.name}, which is not NetLogo's map, {unchecked}."]
    else:
        remedy = "Give --map, or install Mesa, which has a copy."
        notes = [f"sugar-map.txt was not found. {uses} use Downey's hills, {unchecked}. {remedy}"]
    return notes + ["In quick mode, a figure that needs a longer run is not judged."] * lab.quick


def command(
    names: Annotated[
        list[str] | None,
        Argument(metavar="[NAME]...", help="A result or a source (see --list). Without one, all."),
    ] = None,
    listing: Annotated[bool, Option("--list", help="List the results, and run nothing.")] = False,
    runs: Annotated[
        int | None, Option(min=2, help="Runs of each setting.  [default: 5 to 30]")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="3 runs, of at most 100 steps.")] = False,
    seed: options.Seed = 0,
    landscape: Annotated[
        Path | None,
        Option("--map", metavar="FILE", help="NetLogo's sugar-map.txt.  [default: Mesa's copy]"),
    ] = None,
    json: options.Json = None,
    html: options.Html = None,
    markdown: Annotated[
        Path | None, Option(metavar="FILE.md", help="Write Markdown, with pictures beside it.")
    ] = None,
    jobs: options.Jobs = 0,
    scheduler: options.Scheduler = None,
) -> None:
    """Rerun the sources' published results with the reference.

    Exit status: 1 if a mean disagrees with the one measured from the source's own program.
    """
    from conformance.cli.console import progress, say
    from conformance.files.maps import read_map
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.parallel import Workers
    from conformance.statistics.columns import aligned
    from conformance.statistics.reproductions import EXPERIMENTS, selected, wording
    from conformance.statistics.reproductions.lab import Lab
    from conformance.statistics.reproductions.library import installed_map, require_usable

    chosen = selected(names or ())
    if listing:
        say(aligned([(name, EXPERIMENTS[name].__doc__ or "") for name in chosen]))
        return
    require_writable([json, html, markdown], [landscape])
    if markdown:
        wording.picture_folder(markdown)
    found = landscape or installed_map()
    capacity = require_usable(read_map(found), found) if found else None
    aside, sections = is_stdout(json) or is_stdout(html), {}
    for name in chosen:
        with progress(f"{name}: runs") as advance:
            lab = Lab(capacity, seed, runs, quick, Workers(jobs, scheduler), advance)
            sections[name] = EXPERIMENTS[name](lab)
        say(wording.section_lines(name, sections[name]), aside=aside)
    given = {"--runs": runs, "--seed": seed, "--map": landscape, "--markdown": markdown}
    words = [*(names or ()), *["--quick"] * quick]
    words += [str(word) for pair in given.items() if pair[1] for word in pair]
    remake = shlex.join(["sugarscape", "reproduce", *words])
    result = wording.Reproduction(sections, _notes(lab, landscape), remake)
    if json:
        write_text(json, result.to_json())
    if markdown:
        result.write_markdown(markdown)
    if html:
        from conformance.statistics.pages import reproduction_page

        write_text(html, reproduction_page(result))
    say(result.notes, aside=aside)
    say(result.headline, aside=aside, colour="red" if result.disagrees else "green")
    raise typer.Exit(int(result.disagrees))
