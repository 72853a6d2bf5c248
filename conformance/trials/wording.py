"""A report of trials, for a terminal, as JSON and as a page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from conformance.checking.baseline import Standing
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.finding import listed
from conformance.report.drawing import table
from conformance.report.terminal import counted
from conformance.trials.campaign import Report
from conformance.trials.failure import Failure, setting

if TYPE_CHECKING:
    from conformance.report.html import Page

_WIDTH = 100


def _wrapped(text: str, indent: str = "") -> list[str]:
    hanging = f"{indent}  "
    return wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def _size(failure: Failure) -> str:
    shown = failure.before or failure.after
    if shown is None:
        return "before any state"
    return f"{counted(failure.agents, 'agent')} on {shown.state.width} × {shown.state.height}"


def remarks(report: Report) -> Iterator[str]:
    """What was tested, beyond or short of what was asked."""
    if report.optional:
        yield (
            f"The adapter also has {listed(report.optional)}, which {report.dialect.name} leaves "
            "optional, so some trials add that. --no-optional-rules leaves it out."
        )
    if not report.declaration.load:
        yield "The adapter cannot load a state, so only runs of its own were watched."
    for defect in report.avoided:
        yield f"Known defect, which the trials avoid ({defect.when}): {defect.description}."


def opening_lines(report: Report) -> Iterator[str]:
    trials = counted(report.trials, "trial")
    yield f"{report.declaration.name} against {report.dialect.name}: {trials}"
    for remark in remarks(report):
        yield from _wrapped(remark)


def failure_lines(failure: Failure, replay: str | None) -> Iterator[str]:
    yield from (f"   {line}".rstrip() for line in failure.lines())
    if replay:
        yield f"   replay: {replay}"


def _coverage(report: Report, every: bool) -> Iterator[str]:
    coverage = report.result.coverage
    order = ("violated", "exercised", "never triggered", "not checkable")
    counts = Counter[str](coverage.values())
    yield "clauses: " + ", ".join(
        f"{counts[status]} {status}" for status in order if counts[status]
    )
    if every:
        for clause, status in coverage.items():
            yield f"  {clause:<30} {status:<16} {CLAUSES[clause].meaning}"
    elif report.result.verdict == "conforms":
        for why in dict.fromkeys(report.unchecked.values()):
            names = ", ".join(clause for clause, own in report.unchecked.items() if own == why)
            yield from _wrapped(f"{why.partition(': no trial')[0]}: {names}", "  ")


def closing_lines(report: Report, every: bool = False) -> Iterator[str]:
    """The failures in brief, then whatever qualifies the verdict."""
    result, failures = report.result, report.failures
    if failures:
        yield f"How it departs from {report.dialect.name}:"
        rows = [
            (f"  {number}.", each.finding.clause, each.title)
            for number, each in enumerate(failures, 1)
        ]
        yield from table(rows)
        shown = {failure.finding.clause for failure in failures}
        if others := [clause for clause in result.finding_counts if clause not in shown]:
            yield from _wrapped(f"Broken along with these: {', '.join(others)}", "  ")
        yield ""
    for doubt in result.undecided:
        steps = f"{counted(doubt.count, 'step')}  " * bool(doubt.count)
        yield f"undecided  {steps}{doubt.reason}"
    for warning in result.warnings:
        yield f"warning  {warning.clause}  {warning.message}"
    yield from _coverage(report, every)


def heading(number: int, failure: Failure) -> str:
    return f"{number}. {failure.title}  ({_size(failure)})"


def extra_json(report: Report, paths: Sequence[Path], replays: Sequence[str]) -> dict[str, Any]:
    """The keys that `test` adds to those of `check`."""
    failures = [
        {
            "title": failure.title,
            "clause": failure.finding.clause,
            "message": failure.finding.message,
            "population": failure.agents,
            "explained_by": dict(failure.explained_by),
            "file": str(path),
            "replay": replay,
        }
        for failure, path, replay in zip(report.failures, paths, replays, strict=True)
    ]
    about = {"trials": report.trials, "optional_rules": report.optional}
    return about | {
        "failures": failures,
        "known_defects": report.avoided,
        "unchecked": report.unchecked,
    }


def page(report: Report, standing: Standing, replays: Sequence[str]) -> "Page":
    from conformance.report.html import Exhibit, Section, Text
    from conformance.report.result_page import result_page

    exhibits = []
    for failure, replay in zip(report.failures, replays, strict=True):
        changes = listed([setting(*change) for change in failure.explained_by.items()] or [""])
        note = f"{failure.title[0].upper()}{failure.title[1:]}. "
        note += f"This conforms with {changes}. " * bool(changes) + f"Replay: {replay}"
        states = failure.before, failure.after
        exhibits.append(Exhibit(failure.finding, *states, failure.trial.dialect, note))
    about = [f"{counted(report.trials, 'trial')} were made.", *remarks(report)]
    return result_page(standing, exhibits, more=[Section("Trials", [Text(t) for t in about])])
