"""E-values for a series of yes-or-no events whose chances under fairness are known.

Staking on odds that are θ times the fair ones multiplies the stake by θ^hit / (1 - p + pθ), which
averages 1 if the chance really is p. So the product reaches E with probability at most 1/E (Ville's
inequality), even when each chance depends on what went before and whenever the series is stopped.
"""

from collections.abc import Iterable
from math import exp, fsum, log, log1p, sqrt

_LOG_ODDS = tuple(sign * 0.1 * 2**doubling for sign in (1, -1) for doubling in range(7))


def log_mean_exp(logs: Iterable[float]) -> float:
    values = list(logs)
    top = max(values)
    return top + log(fsum(exp(value - top) for value in values) / len(values))


class Bet:
    """Counts how often `pattern` came about, against how often it should have."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self.hits = 0
        self._trials: dict[tuple[float, float], int] = {}

    def record(self, hits: int, chance: float, trials: int = 1, most: float | None = None) -> None:
        """The chance is known exactly, or else to lie between `chance` and `most`."""
        bounds = chance, chance if most is None else most
        if bounds[0] < 1 and bounds[1] > 0:
            self.hits += hits
            self._trials[bounds] = self._trials.get(bounds, 0) + trials

    @property
    def trials(self) -> int:
        return sum(self._trials.values())

    @property
    def expected(self) -> float:
        return fsum(count * (low + high) / 2 for (low, high), count in self._trials.items())

    def surprise(self) -> float:
        """How many standard deviations the hits lie outside what the bounds allow."""
        counts = self._trials.items()
        least, most = (fsum(n * bounds[end] for bounds, n in counts) for end in (0, 1))
        variance = fsum(n * high * (1 - low) for (low, high), n in counts)
        return (self.hits - min(max(self.hits, least), most)) / sqrt(variance) if variance else 0

    def add(self, other: "Bet") -> None:
        self.hits += other.hits
        for bounds, count in other._trials.items():
            self._trials[bounds] = self._trials.get(bounds, 0) + count

    def log_e_value(self) -> float:
        """The mean over stakes, each paid at whichever bound on the chance pays least."""

        def winnings(log_odds: float) -> float:
            excess, worst = exp(log_odds) - 1, log_odds > 0
            costs = (n * log1p(bounds[worst] * excess) for bounds, n in self._trials.items())
            return self.hits * log_odds - fsum(costs)

        return log_mean_exp(map(winnings, _LOG_ODDS))

    def odds_ratio(self) -> float:
        """The odds seen over those expected, with half an event added to each count."""
        trials, expected = self.trials, self.expected
        seen = (self.hits + 0.5) / (trials - self.hits + 0.5)
        return seen / ((expected + 0.5) / (trials - expected + 0.5))
