"""A comparison in words and as a table."""

from collections.abc import Iterator

from conformance.clauses.finding import listed
from conformance.statistics.columns import aligned, figure
from conformance.statistics.comparison import Comparison

HEADS = ("Pattern", "Theirs", "Reference", "Difference", "90% interval", "Margin", "Outcome")


def rows(comparison: Comparison) -> list[list[str]]:
    table = []
    for test in comparison.patterns:
        scale = test.margin or 1
        means = [figure(value, scale) for value in (test.implementation, test.reference)]
        interval = " to ".join(figure(end, scale, "+") for end in test.interval or ()) or "-"
        margin = "-" if test.margin is None else f"±{figure(test.margin, scale)}"
        difference = figure(test.difference, scale, "+")
        table.append([test.title, *means, difference, interval, margin, test.outcome])
    return table


def basis(comparison: Comparison) -> str:
    first, last = comparison.window
    return (
        f"{comparison.runs} run{'s' * (comparison.runs != 1)} of {comparison.implementation} "
        f"against {comparison.reference_runs} of the reference ({comparison.dialect}) from the "
        f"same starts, averaged over steps {first} to {last}"
    )


def reason(comparison: Comparison) -> str:
    verdict = comparison.verdict
    if verdict == "equivalent":
        return f"all {len(comparison.patterns)} patterns agree to within their margins"
    tests = [test for test in comparison.patterns if test.outcome == verdict]
    named = listed(test.pattern for test in tests)
    if verdict == "different":
        return f"beyond the margin on {named}"
    return (
        f"neither agreement nor a difference is shown for {named}; more runs narrow the intervals"
    )


def detail_lines(comparison: Comparison) -> Iterator[str]:
    yield basis(comparison)
    yield ""
    yield from aligned([HEADS, *rows(comparison)], right=range(1, 6))
    yield ""
    yield from (f"note: {note}" for note in comparison.notes)
