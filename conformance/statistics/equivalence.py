"""Decides whether paired runs agree on a pattern to within a margin."""

from collections.abc import Sequence
from math import sqrt
from statistics import fmean, variance
from typing import Literal

from msgspec import Struct

from conformance.statistics.estimates import Estimate, estimate, standing

Agreement = Literal["equivalent", "different", "too little evidence"]
ALPHA = 0.05
FEWEST_RUNS = 3
# The implementation's value in one run, and the reference's in several from the same start.
Pair = tuple[float, Sequence[float]]


class PatternTest(Struct, kw_only=True):
    """`difference` is the implementation's mean less the reference's, in the units of `margin`.

    `interval` is its 90% interval, and `wide_interval` one that holds for all patterns at once.
    """

    pattern: str
    title: str
    outcome: Agreement = "too little evidence"
    runs: int = 0
    implementation: float | None = None
    reference: float | None = None
    difference: float | None = None
    margin: float | None = None
    interval: tuple[float, float] | None = None
    wide_interval: tuple[float, float] | None = None


def _difference(pairs: Sequence[Pair]) -> Estimate:
    """A few runs may agree by luck, so the spread is at least what the reference's own implies."""
    seen = estimate([value - fmean(reruns) for value, reruns in pairs])
    implied = [variance(reruns) * (1 + 1 / len(reruns)) for _, reruns in pairs if len(reruns) > 1]
    return Estimate(seen.mean, max(seen.sd, sqrt(fmean(implied or [0]))), seen.runs)


def decide(
    pattern: str, title: str, pairs: Sequence[Pair], margin: float, relative: bool, family: int
) -> PatternTest:
    """Equivalence is two one-sided tests. It needs no adjustment, since every pattern must pass.

    Any one pattern can make the verdict `different`, so that test is shared among the `family`.
    """
    test = PatternTest(pattern=pattern, title=title, runs=len(pairs))
    if not pairs:
        return test
    difference = _difference(pairs)
    test.implementation = fmean(value for value, _ in pairs)
    test.reference = fmean(fmean(reruns) for _, reruns in pairs)
    test.difference = difference.mean
    test.margin = band = margin * abs(test.reference) if relative else margin
    if len(pairs) < FEWEST_RUNS:
        return test
    test.interval = difference.interval(1 - 2 * ALPHA)
    test.wide_interval = difference.interval(1 - ALPHA / family)
    if standing(test.interval, -band, band) == "inside":
        test.outcome = "equivalent"
    elif standing(test.wide_interval, -band, band) == "outside":
        test.outcome = "different"
    return test


def overall(tests: Sequence[PatternTest]) -> Agreement:
    outcomes = {test.outcome for test in tests}
    if "different" in outcomes:
        return "different"
    return "equivalent" if outcomes == {"equivalent"} else "too little evidence"
