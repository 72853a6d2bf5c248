"""sugarscape run"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Option

from conformance.cli import map_options, options


def command(
    dialect: options.DialectName = "book",
    seed: options.Seed = 0,
    steps: Annotated[int, Option(min=0, help="How many steps to take.")] = 100,
    settings: options.Set = None,
    own_rules: options.OwnRule = None,
    capacity: Annotated[
        Path | None, Option("--map", metavar="FILE", help="Capacities, as in sugar-map.txt.")
    ] = None,
    growth: Annotated[
        Path | None, Option("--growth-map", metavar="FILE", help="A growback rate for each cell.")
    ] = None,
    y_down: map_options.YDown = False,
    rows_are_x: map_options.RowsAreX = False,
    map_form: map_options.MapForm = None,
    decimal: map_options.Decimal = None,
    trace: Annotated[
        Path | None, Option(metavar="FILE", help="Write a trace; gzipped if it ends in .gz.")
    ] = None,
    per_rule: Annotated[
        bool, Option("--per-rule", help="Trace the state after each rule.")
    ] = False,
    log_order: Annotated[bool, Option("--log-order", help="Trace the order of turns.")] = False,
    plot: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Plot population, Gini, traits and wealth: .png, .svg or .pdf."
        ),
    ] = None,
    animation: Annotated[
        Path | None, Option(metavar="FILE", help="Animate the lattice: .gif, .png or .html.")
    ] = None,
) -> None:
    """Simulate the reference."""
    from conformance.cli.console import progress, say
    from conformance.files.maps import read_map
    from conformance.files.writing import is_stdout, require_writable
    from conformance.own_rules import labels
    from conformance.own_rules.loading import files_in
    from conformance.report.summary import summary
    from conformance.settings import load_dialect
    from conformance.simulation import run
    from conformance.traces.snapshot import Snapshot
    from conformance.traces.writer import write_trace

    require_writable(
        [trace, plot, animation], [dialect, capacity, growth, *files_in(own_rules or ())]
    )
    pictures = None
    if plot or animation:
        from conformance.report.run_pictures import RunPictures

        pictures = RunPictures(plot, animation)
    rules = load_dialect(dialect, settings or (), own_rules=own_rules or ())
    style = vars(map_options.style(y_down, rows_are_x, map_form, decimal))
    snapshots = run(
        rules,
        seed=seed,
        steps=steps,
        capacity=read_map(capacity, **style) if capacity else None,
        growth=read_map(growth, **style) if growth else None,
        per_rule=per_rule,
        log_order=log_order,
    )
    figures: list[dict[str, str]] = []

    def watched() -> Iterator[Snapshot]:
        with progress("steps", steps) as advance:
            for snapshot in snapshots:
                if snapshot.after is None and snapshot.state.step in (0, steps):
                    figures.append(summary(snapshot.state))
                if snapshot.after is None and snapshot.state.step:
                    advance(snapshot)
                if snapshot.after is None and pictures:
                    pictures.film.add(snapshot.state)
                yield snapshot

    own = "".join(f", {rule} replaced by {label}" for rule, label in labels(rules).items())
    if trace:
        write_trace(trace, watched(), dialect=rules, implementation=f"reference, seed {seed}{own}")
    else:
        for _ in watched():
            pass
    table = [f"{name:<16}" + "".join(f" {row[name]:>9}" for row in figures) for name in figures[0]]
    heading = f"{rules.name}, seed {seed}{own}"
    if pictures:
        pictures.save(heading)
    files = {"trace": trace, "plot": plot, "animation": animation}
    written = [
        f"{k} written to {path}" for k, path in files.items() if path and not is_stdout(path)
    ]
    say([heading, *table, *written], aside=is_stdout(trace))
