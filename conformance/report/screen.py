"""What `check` prints before its verdict, cut to fit one screen."""

from collections.abc import Iterable, Sequence

from conformance.checking.result import Result
from conformance.report.cause import cause_lines
from conformance.report.terminal import (
    brief_findings,
    doubt_lines,
    figure_lines,
    findings_lines,
    warning_lines,
)

_ROOM = 39
# After a cause, more findings than this are listed by clause.
_FEW = 3


def _split(lines: Iterable[str]) -> list[str]:
    return [part for line in lines for part in line.split("\n")]


def _cut(lines: list[str], most: int) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[: most - 1], f"  and {len(lines) - most + 1:,} more lines: see --all"]


def screen(result: Result, closing: Sequence[Iterable[str]], *, every: bool = False) -> list[str]:
    """The cause, the details, then the `closing` groups of lines. Unless `every` is set, first
    the examples and then the longest groups give way until all fits.
    """
    cause = _split(cause_lines(result))
    cause += [""] * bool(cause)
    details = doubt_lines(result), warning_lines(result), figure_lines(result, every=every)
    rest = [_split(group) for group in (*details, *closing)]
    findings = _split(findings_lines(result, every=every))
    if not every:
        spare = _ROOM - len(cause) - sum(map(len, rest))
        if result.cause and result.findings == [result.cause.finding]:
            findings = []
        elif len(findings) > spare or (result.cause and len(result.findings) > _FEW):
            findings = _split(brief_findings(result))
    groups = [findings, *rest]
    room = _ROOM - len(cause := cause if every else _cut(cause, _ROOM - 2 * len(groups)))
    most = max(map(len, groups))
    while not every and sum(min(len(group), most) for group in groups) > room:
        most -= 1
    return [*cause, *(line for group in groups for line in _cut(group, most))]
