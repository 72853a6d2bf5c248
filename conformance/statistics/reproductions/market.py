"""Epstein and Axtell's market for sugar and spice. The book's figures are second-hand."""

from math import exp
from statistics import fmean, stdev

from conformance.statistics.pictures import Picture, band, curves
from conformance.statistics.reproductions.book import BOOK, REPLICATION
from conformance.statistics.reproductions.lab import Lab, Plan, Run, at, less
from conformance.statistics.reproductions.results import Section, about, above, row

_STRETCH = 20
_CAUSES = {
    "scatter": (
        "The book's figure was read off a plot of one run. Ours passes through it and is still "
        "falling, so a small difference in the pace of trade would explain the gap."
    ),
    "exchanges": (
        "About two thirds of our traders starve, so few are left to meet. The book puts this "
        "world's capacity near 160, so its agents may live under an easier rule than it states. "
        f"{REPLICATION} also misses the book's volume of trade."
    ),
}


def _price(run: Run, steps: slice) -> float | None:
    logs = [price for prices in run.log_prices[steps] for price in prices]
    return exp(fmean(logs)) if logs else None


def _scatter(run: Run, steps: slice) -> float | None:
    spreads = [stdev(prices) for prices in run.log_prices[steps] if len(prices) > 1]
    return fmean(spreads) if spreads else None


def trade(lab: Lab) -> Section:
    """The price of trade tending to 1."""
    steps = lab.steps(1000)
    traders = ("rules+=Trade", "population=200", "max_vision=5", "max_metabolism=5")
    endowment = ("initial_sugar_min=25", "initial_sugar_max=50")
    runs = lab.ensemble(Plan("book", steps, 5, (*traders, *endowment)))
    first, last, whole = slice(1, 1 + _STRETCH), slice(-steps // 5, None), steps == 1000
    late = f"steps {steps - steps // 5 + 1}-{steps}"
    rows = [
        row(f"mean price, {late}", (_price(run, last) for run in runs), about(1), judged=whole),
        row(
            f"fall in the sd of log price from steps 1-{_STRETCH}",
            less((_scatter(run, first) for run in runs), (_scatter(run, last) for run in runs)),
            above(0, "prices converge"),
        ),
        row(
            f"sd of log price, {late}",
            (_scatter(run, last) for run in runs),
            about(0.05, "about 0.05"),
            cause=_CAUSES["scatter"],
            judged=whole,
        ),
        row(
            "exchanges per step",
            (sum(map(len, run.log_prices)) / steps for run in runs),
            about(150, "about 150"),
            cause=_CAUSES["exchanges"],
            judged=whole,
        ),
        row(f"population at step {steps}", at(runs, "population")),
    ]
    starts = range(1, steps, _STRETCH)
    prices, scatter = (
        band([[measure(run, slice(n, n + _STRETCH)) for n in starts] for run in runs], starts)
        for measure in (_price, _scatter)
    )
    panels = [
        curves({"measured": prices}, "geometric mean price", published=1),
        curves({"measured": scatter}, "sd of log price", published=0.05),
    ]
    setting = (
        "`book` with Trade: 200 immortal agents, vision and metabolisms 1-5, endowments 25-50. "
        "The spice is the sugar's mirror image."
    )
    caption = f"Prices, in stretches of {_STRETCH} steps."
    return Section("The price of trade", BOOK, setting, rows, [Picture("price", caption, panels)])
