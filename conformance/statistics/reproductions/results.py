"""Sets a measured figure beside the published one, and beside the real program's."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

from msgspec import Struct

from conformance.statistics.estimates import Estimate, estimate, standing, welch_p
from conformance.statistics.pictures import Picture
from conformance.statistics.reproductions.programs import LEAST_P

Outcome = Literal["reproduced", "borderline", "not reproduced", "not judged"]
# Most published figures are single runs, or were read off a plot.
TOLERANCE = 0.05
_OUTCOMES: dict[str, Outcome] = {
    "inside": "reproduced",
    "across": "borderline",
    "outside": "not reproduced",
}


class Claim(NamedTuple):
    """What a source says, and the band within which our mean bears it out."""

    words: str
    low: float
    high: float


def about(value: float, words: str = "") -> Claim:
    return Claim(words or f"{value:g}", value * (1 - TOLERANCE), value * (1 + TOLERANCE))


def above(value: float, words: str) -> Claim:
    return Claim(f"{words} (above {value:g})", value, inf)


def below(value: float, words: str) -> Claim:
    return Claim(f"{words} (below {value:g})", -inf, value)


class Row(Struct, kw_only=True):
    """`interval` is the 95% interval of the measured mean, and `extremes` the range of the runs.

    `program` is the same figure from the source's own program, and `p` is Welch's test against it.
    """

    figure: str
    published: str | None = None
    measured: Estimate | None = None
    interval: tuple[float, float] | None = None
    extremes: tuple[float, float] | None = None
    outcome: Outcome | None = None
    cause: str | None = None
    program: Estimate | None = None
    p: float | None = None
    agrees: bool | None = None


def row(
    figure: str,
    runs: Iterable[float | None],
    claim: Claim | None = None,
    *,
    cause: str | None = None,
    program: Estimate | None = None,
    judged: bool = True,
) -> Row:
    """`cause` is the likely reason for a miss, and is shown only if there is one."""
    values = [value for value in runs if value is not None]
    result = Row(figure=figure, program=program)
    if claim:
        result.published, result.outcome = claim.words, "not judged"
    if len(values) < 2:
        return result
    result.measured = measured = estimate(values)
    result.interval, result.extremes = measured.interval(), (min(values), max(values))
    if claim and judged:
        result.outcome = _OUTCOMES[standing(result.interval, claim.low, claim.high)]
        result.cause = None if result.outcome == "reproduced" else cause
    if program:
        result.p = welch_p(measured, program)
        result.agrees = result.p >= LEAST_P
    return result


@dataclass
class Section:
    title: str
    source: str
    setting: str
    rows: list[Row]
    pictures: list[Picture] = field(default_factory=list)
