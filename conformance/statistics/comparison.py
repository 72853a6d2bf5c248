"""Compares an ensemble of an implementation's runs with the reference's, on every pattern."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import ceil, inf
from statistics import fmean

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from conformance.clauses.finding import amount
from conformance.errors import InputError
from conformance.files.tables import number
from conformance.parallel import Workers
from conformance.settings import suggestion
from conformance.statistics.ensembles import (
    Observed,
    Rerun,
    Series,
    founders_ranges,
    rerun,
    with_ranges,
)
from conformance.statistics.equivalence import (
    FEWEST_RUNS,
    Agreement,
    Pair,
    PatternTest,
    decide,
    overall,
)
from conformance.statistics.patterns import PATTERNS, patterns_of
from sugarscape_ref.choices import Seeded

EXIT_STATUS: dict[Agreement, int] = {"equivalent": 0, "different": 1, "too little evidence": 3}
# Each margin, and whether it is a share of the reference's value.
Margins = Mapping[str, tuple[float, bool]]
_FEWEST_RERUNS = 12


class Curve(Struct):
    """The mean of the runs at each step, and the least and greatest of them."""

    steps: list[int] = []
    mean: list[float] = []
    least: list[float] = []
    most: list[float] = []


class Comparison(Struct, kw_only=True):
    """`window` is the first and last of the steps, counted from each start, that were averaged."""

    format: str = "sugarscape-comparison"
    version: int = 1
    verdict: Agreement
    implementation: str
    dialect: str
    runs: int
    reference_runs: int
    window: tuple[int, int]
    patterns: list[PatternTest]
    notes: list[str]
    curves: dict[str, dict[str, Curve]]

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    def to_json(self) -> str:
        return msgspec.json.format(msgspec.json.encode(self), indent=1).decode() + "\n"


def margins_from(settings: Iterable[str]) -> Margins:
    """The default margins, with each `NAME=VALUE` or `NAME=VALUE%` applied."""
    margins = {name: (pattern.margin, pattern.relative) for name, pattern in PATTERNS.items()}
    for setting in settings:
        name, _, text = (part.strip().lower() for part in setting.partition("="))
        if name not in PATTERNS:
            hint = suggestion(name, PATTERNS) or f"; the patterns are {', '.join(PATTERNS)}"
            raise InputError(f"--margin {setting:.60}: no such pattern{hint}")
        try:
            size = float(number(text.removesuffix("%").strip()))
        except ValueError:
            size = 0
        if size <= 0:
            advice = f"write a number above 0, as in {name}=0.5 or {name}=10%"
            raise InputError(f"--margin {setting:.60}: {advice}")
        margins[name] = (size / 100, True) if text.endswith("%") else (size, False)
    return margins


def _independent(runs: Iterable[Observed], notes: list[str]) -> list[Observed]:
    """A run that is given twice is no more evidence than it was once."""
    kept: list[Observed] = []
    for run in runs:
        if kept and _model(run) != _model(kept[0]):
            sources = f"{kept[0].source} and {run.source}"
            raise InputError(f"{sources} differ in rules, constants or size: compare them apart")
        if twin := next((other for other in kept if other.series == run.series), None):
            notes.append(f"{run.source} repeats {twin.source}, and was left out")
        else:
            kept.append(run)
    return kept


def _model(run: Observed) -> object:
    return replace(run.dialect, name="", declared=frozenset())


def _horizon(runs: Sequence[Observed], notes: list[str]) -> int:
    shortest, longest = min(runs, key=lambda run: run.length), max(max(r.series) for r in runs)
    if shortest.length == 0:
        raise InputError(f"{shortest.source}: there is no step to compare after its first state")
    if shortest.length < longest:
        notes.append(f"every run was cut to the {shortest.length} steps of {shortest.source}")
    return int(min(shortest.length, longest))


def _up_to(run: Observed, steps: int) -> Series:
    last = max(run.series)
    lifeless = range(last + 1, steps + 1) if run.length == inf else ()
    series = {at: reading for at, reading in run.series.items() if at <= steps}
    return series | dict.fromkeys(lifeless, run.series[last])


def _average(series: Series, pattern: str, steps: Iterable[int]) -> float | None:
    values = [value for at in steps if (value := series[at][pattern]) is not None]
    return fmean(values) if values else None


def _pairs(
    pattern: str, theirs: Sequence[Series], ours: Sequence[Sequence[Series]], start: int
) -> Iterator[Pair]:
    for series, reruns in zip(theirs, ours, strict=True):
        steps = [at for at in series if at >= start]
        value = _average(series, pattern, steps)
        values = [v for rerun in reruns if (v := _average(rerun, pattern, steps)) is not None]
        if value is not None and values:
            yield value, values


def _curve(ensemble: Sequence[Series], pattern: str) -> Curve:
    curve = Curve()
    for at in sorted({at for series in ensemble for at in series}):
        values = [v for s in ensemble if at in s and (v := s[at][pattern]) is not None]
        if values:
            curve.steps.append(at)
            curve.mean.append(round(fmean(values), 4))
            curve.least.append(round(min(values), 4))
            curve.most.append(round(max(values), 4))
    return curve


def compare(
    observed: Iterable[Observed],
    margins: Margins,
    *,
    seed: int = 0,
    workers: Workers | None = None,
    on_run: Callable[[object], object] = lambda _: None,
) -> Comparison:
    """Rerun the reference from the start of each run, and compare the later half of the steps."""
    notes: list[str] = []
    runs = _independent(observed, notes)
    steps, ranges = _horizon(runs, notes), founders_ranges(runs)
    dialect, each = with_ranges(runs[0].dialect, ranges), max(2, ceil(_FEWEST_RERUNS / len(runs)))
    if ranges:
        ends = ", ".join(f"{name}={amount(end)}" for name, end in ranges.items())
        notes.append(f"newcomers take the ranges of the starting agents: {ends}")
    if len(runs) < FEWEST_RUNS:
        notes.append(f"a verdict needs at least {FEWEST_RUNS} different runs, and 10 are advisable")
    # Hashed, so that none is a seed that the implementation, which may be the reference, was given.
    jobs = (
        Rerun(run.first.state, dialect, Seeded(seed).integer(("rerun", at, n), 2**62, 2**63), steps)
        for at, run in enumerate(runs)
        for n in range(each)
    )
    reruns = []
    for series in (workers or Workers()).map(rerun, jobs):
        reruns.append(series)
        on_run(series)
    theirs = [_up_to(run, steps) for run in runs]
    ours = [reruns[at : at + each] for at in range(0, len(reruns), each)]
    names, start = patterns_of(dialect), steps // 2 + 1
    pairs = {name: list(_pairs(name, theirs, ours, start)) for name in names}
    tests = [decide(n, PATTERNS[n].title, pairs[n], *margins[n], len(names)) for n in names]
    return Comparison(
        verdict=overall(tests),
        implementation=_name_of(runs),
        dialect=dialect.name,
        runs=len(runs),
        reference_runs=len(reruns),
        window=(start, steps),
        patterns=tests,
        notes=notes,
        curves={
            name: {"implementation": _curve(theirs, name), "reference": _curve(reruns, name)}
            for name in names
        },
    )


def _name_of(runs: Sequence[Observed]) -> str:
    names = {run.implementation for run in runs}
    return (len(names) == 1 and runs[0].implementation) or "the implementation"
