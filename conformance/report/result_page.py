"""The report of a result: its verdict, clauses, findings, plots and run."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from conformance.checking.baseline import Standing, Status
from conformance.checking.result import Result
from conformance.clauses.catalogue import CLAUSES
from conformance.report.cause import flags, identify_command, root_title
from conformance.report.dialects import shown
from conformance.report.film import Film
from conformance.report.html import (
    Badge,
    Block,
    Code,
    Exhibit,
    Page,
    Plot,
    Plots,
    Section,
    Slider,
    Table,
    Text,
    Tone,
)
from conformance.report.terminal import counted, step_list

_VERDICTS: dict[Status, tuple[str, Tone]] = {
    "conforms": ("Conforms to {}", "good"),
    "violates": ("Violates {}", "bad"),
    "undecided": ("Undecided against {}", "unsure"),
    "accepted": ("Violates {}, in accepted ways only", "unsure"),
    "warned": ("Fails on warnings, against {}", "bad"),
}
_FAIRNESS: dict[str, Tone] = {"unfair": "bad", "no bias found": "good", "too little data": "plain"}
_KEY = (
    "In each picture, a cell's number is its sugar (or sugar/spice, and p for pollution), and the "
    "outlined cells are those that the finding cites. A dark disc is an agent that it names, a "
    "grey dot is any other, an arrow is a move, and a dashed disc is an agent that has gone."
)


def _facts(standing: Standing) -> Iterator[tuple[str, str]]:
    result = standing.result
    words = {"conforms": "conforming", "violates": "violating", "undecided": "undecided"}
    if result.options:
        yield "Adjusted by", ", ".join(f"{key}={shown(to)}" for key, to in result.options.items())
    if result.implementation:
        yield "Implementation", result.implementation[:300]
    steps = ", ".join(f"{n:,} {words[verdict]}" for verdict, n in result.steps.items() if n)
    yield "Steps", steps or "none"
    yield "Turns", f"{result.agent_steps:,}"
    if result.finding_counts:
        clauses = counted(len(result.finding_counts), "clause")
        yield "Findings", f"{sum(result.finding_counts.values()):,}, under {clauses}"
    if standing.baseline:
        yield "Departures", f"{len(standing.new)} new, {len(standing.accepted)} accepted"
    if standing.warnings:
        yield "Warnings", str(len(standing.warnings))


def _cause(result: Result, root: Exhibit | None) -> Iterator[Section]:
    if (cause := result.cause) is None:
        return
    blocks: list[Block] = [Text(f"{cause.summary}{':' if cause.changes else '.'}")]
    if cause.changes:
        rows = [(meaning, change) for change, meaning in cause.changes.items()]
        blocks += [Table(("Change", "Setting"), rows), Text("Add to the command:")]
        blocks.append(Code(flags(cause)))
    if cause.finding:
        blocks += [Text(f"{root_title(cause)}:"), root or Exhibit(cause.finding)]
    blocks += [Text("To search every setting:"), Code(identify_command(result))]
    yield Section("Cause", blocks)


def _doubts_and_warnings(standing: Standing) -> Iterator[Section]:
    if doubts := standing.result.undecided + standing.result.masked:
        rows = [(step_list(d.steps).partition(" ")[2] or "all", d.reason) for d in doubts]
        yield Section("Undecided", [Table(("Steps", "Why"), rows)])
    if standing.warnings:
        rows = [(warning.clause, warning.message) for warning in standing.warnings]
        yield Section("Warnings", [Table(("Clause", "Warning"), rows)])


def _coverage_badge(clause: str, standing: Standing, pictured: set[str]) -> Badge:
    result, link = standing.result, clause if clause in pictured else ""
    if (coverage := result.coverage[clause]) != "violated":
        return Badge(coverage, "good" if coverage == "exercised" else "plain")
    count = counted(result.finding_counts.get(clause, 1), "time")
    if standing.accepted and all(departure.clause != clause for departure in standing.new):
        return Badge(f"violated {count}, accepted", "unsure", link)
    return Badge(f"violated {count}", "bad", link)


def _clauses(standing: Standing, pictured: set[str]) -> Section:
    coverage = standing.result.coverage
    head = ("Clause", "Coverage", "Says")

    def rows(*statuses: str) -> list[tuple[str, Badge, str]]:
        return [
            (c, _coverage_badge(c, standing, pictured), CLAUSES[c].meaning if c in CLAUSES else "")
            for status in statuses
            for c in coverage
            if coverage[c] == status
        ]

    counts = ", ".join(f"{n} {status}" for status, n in Counter(coverage.values()).most_common())
    broken, rest = rows("violated"), rows("not checkable", "never triggered", "exercised")
    fold = f"The other {len(rest)} clauses" if broken else f"The {len(rest)} clauses"
    blocks: list[Block] = [Text(f"{counted(len(coverage), 'clause')} in force: {counts}.")]
    blocks += [Table(head, broken)] if broken else []
    blocks.append(Table(head, rest, fold * (standing.result.verdict != "conforms")))
    return Section("Clauses", blocks)


def _baseline(standing: Standing) -> Iterator[Section]:
    rows = [(str(d), Badge("new", "bad"), d.example) for d in standing.new]
    rows += [(str(d), Badge("accepted", "unsure"), d.reason) for d in standing.accepted]
    rows += [(str(d), Badge("not seen in this run"), d.reason) for d in standing.unseen]
    if standing.baseline and rows:
        yield Section("Baseline", [Table(("Departure", "Standing", "Note"), rows)])


def _findings(standing: Standing, exhibits: Sequence[Exhibit]) -> Section:
    total = sum(standing.result.finding_counts.values())
    some = f"These are {len(exhibits)} of {total:,}. " * (total > len(exhibits))
    if (cause := standing.result.cause) and cause.changes:
        some += "They were found without the changes above. "
    blocks: list[Block] = [Text(some + _KEY)]
    for exhibit in sorted(exhibits, key=lambda exhibit: standing.accepts(exhibit.finding)):
        accepted = "Accepted by the baseline. " * standing.accepts(exhibit.finding)
        blocks.append(replace(exhibit, note=accepted + exhibit.note))
    return Section("Findings", blocks)


def _fairness(standing: Standing) -> Iterator[Section]:
    rows = [
        (
            test.name,
            Badge(test.outcome, _FAIRNESS[test.outcome]),
            f"in {test.observed:.0%} of {test.n:,} cases {test.pattern}; fair: {test.expected:.0%}"
            if test.observed is not None and test.expected is not None
            else "",
            f"{test.p:.2g}",
        )
        for test in standing.result.fairness
    ]
    if rows:
        table = Table(("Choice", "Outcome", "Most suspect pattern", "Adjusted p"), rows)
        fair = all(test.outcome != "unfair" for test in standing.result.fairness)
        yield Section("Random choices", [table], folded=fair)


def run_sections(film: Film | None) -> list[Section]:
    """The plots of a run, and its slider."""
    if film is None or film.last is None:
        return []
    from conformance.report.plots import separate_figures

    plots = Plots([Plot(*titled) for titled in separate_figures(film)])
    return [Section("Plots", [plots]), Section("The run", [Slider(film)])]


def result_sections(
    standing: Standing, exhibits: Iterable[Exhibit], film: Film | None = None
) -> list[Section]:
    exhibits = list(exhibits)
    return [
        *_doubts_and_warnings(standing),
        _clauses(standing, {exhibit.finding.clause for exhibit in exhibits}),
        *_baseline(standing),
        *([_findings(standing, exhibits)] if exhibits else []),
        *_fairness(standing),
        *run_sections(film),
    ]


def result_page(
    standing: Standing,
    exhibits: Iterable[Exhibit],
    film: Film | None = None,
    more: Iterable[Section] = (),
    root: Exhibit | None = None,
) -> Page:
    """`root` pictures the finding that the result's cause names."""
    result, (verdict, tone) = standing.result, _VERDICTS[standing.status]
    if result.verdict == "violates" and standing.status == "undecided":
        verdict = "Violates {} in accepted ways, and is undecided beyond them"
    return Page(
        f"Sugarscape conformance: {result.source}" if result.source else "Sugarscape conformance",
        verdict.format(result.dialect + " as adjusted" * bool(result.options)),
        tone,
        list(_facts(standing)),
        [*_cause(result, root), *result_sections(standing, exhibits, film), *more],
    )
