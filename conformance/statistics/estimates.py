"""Means with Student's intervals, and what an interval says of a margin."""

from collections.abc import Sequence
from math import sqrt
from statistics import fmean, stdev
from typing import Literal

from msgspec import Struct

Standing = Literal["inside", "outside", "across"]


class Estimate(Struct, frozen=True):
    """The mean and standard deviation of one figure over independent runs."""

    mean: float
    sd: float
    runs: int

    @property
    def error(self) -> float:
        return self.sd / sqrt(self.runs)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """There must be at least two runs."""
        from scipy.special import stdtrit

        reach = float(stdtrit(self.runs - 1, (1 + level) / 2)) * self.error
        return self.mean - reach, self.mean + reach


def estimate(values: Sequence[float]) -> Estimate:
    return Estimate(fmean(values), stdev(values) if len(values) > 1 else 0.0, len(values))


def standing(interval: tuple[float, float], low: float, high: float) -> Standing:
    """Where an interval lies in relation to the band from `low` to `high`."""
    if low <= interval[0] and interval[1] <= high:
        return "inside"
    return "outside" if interval[1] < low or high < interval[0] else "across"


def welch_p(one: Estimate, other: Estimate) -> float:
    """The two-sided p-value of Welch's test that two means are equal."""
    from scipy.stats import ttest_ind_from_stats

    summaries = (one.mean, one.sd, one.runs, other.mean, other.sd, other.runs)
    return float(ttest_ind_from_stats(*summaries, equal_var=False).pvalue)
