"""Reads the rate of growback, and any seasons, from the cells that nobody harvested."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from math import gcd
from typing import Any, NamedTuple

from msgspec.structs import replace

from conformance.clauses.determined import growth_at
from conformance.identification.space import BOOK, Change, changed
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import Sugarscape, world

_SAMPLE, _SEASONS_TRIED, _CLOSE = 600, 24, 1e-4
_SEASONAL = ("Tick", "SeasonalGrowback", "Movement")
_HALVES = world([[1], [1]])


class Gain(NamedTuple):
    """What the cells of one half gained in a step. If all filled up, it is a lower bound."""

    step: int
    high: bool
    amount: Quantity
    exact: bool


def rounded(amount: float) -> Quantity:
    return tidy(round(float(amount), 9))


def gains(before: Sugarscape, after: Sugarscape) -> Iterator[Gain]:
    short = [*islice(after.sugar.where(after.max_sugar), 100 * _SAMPLE)]
    short += islice(before.sugar.where(before.max_sugar), 100 * _SAMPLE)
    for high in (False, True):
        cells = [at for at in short if (at[1] >= after.height // 2) == high]
        exact, least = Counter[Quantity](), 0.0
        for at in cells[:: len(cells) // _SAMPLE + 1]:
            had, has = before.sugar[at], after.sugar[at]
            # An occupied cell was emptied, so whatever it holds has grown since.
            gain = has if at in after.occupants else has - had
            if has >= after.max_sugar[at]:
                least = max(least, gain if at not in after.occupants else 0)
            elif gain > 0 or (gain == 0 and at not in after.occupants):
                exact[rounded(gain)] += 1
        if exact or least:
            amount = exact.most_common(1)[0][0] if exact else rounded(least)
            yield Gain(after.step, high, amount, bool(exact))


def _misses(change: Change, seen: Sequence[Gain]) -> int:
    dialect, misses = changed(BOOK, change), 0
    for gain in seen:
        due = growth_at(replace(_HALVES, step=gain.step), dialect)((0, int(gain.high)))
        misses += abs(due - gain.amount) > _CLOSE if gain.exact else due < gain.amount - _CLOSE
    return misses


def _winters(rate: Quantity, seen: Sequence[Gain]) -> Iterator[dict[str, Any]]:
    """The ways in which a winter could give these gains."""
    usual, last = BOOK.constants.winter_rate, max((gain.step for gain in seen), default=0)
    lumps = gcd(*(gain.step for gain in seen if gain.amount > 0))
    for slowness in (usual, lumps):
        yield {"winter": "lump", "winter_rate": max(slowness, 1)}
    for amount, _ in Counter(gain.amount for gain in seen if gain.exact).most_common(1):
        near = max(round(rate / amount), 1) if amount else int(rate) + 1
        yield {"winter": "fraction", "winter_rate": near}
        for slowness in (usual, near, max(near - 1, 1)):
            yield {"winter": "quotient", "winter_rate": slowness}
    yield {"winter": "lump", "winter_rate": last + 1}


def _seasons(rate: Quantity, seen: Sequence[Gain]) -> Iterator[Change]:
    slow = [gain for gain in seen if gain.exact and gain.amount < rate - _CLOSE]
    last = max(gain.step for gain in seen)

    def in_winter(gain: Gain, first: str, length: int) -> bool:
        return (gain.high == (first == "high-y")) == (gain.step // length % 2 == 1)

    lengths = (BOOK.constants.season_length, *range(1, min(last, 5000) + 1), last + 1)
    calendars = (
        (first, length)
        for length in lengths
        for first in ("high-y", "low-y")
        if all(in_winter(gain, first, length) for gain in slow)
    )
    for first, length in islice(calendars, _SEASONS_TRIED if slow else 0):
        calendar = {"sugar_growth": rate, "summer_first": first, "season_length": length}
        for winter in _winters(rate, [gain for gain in seen if in_winter(gain, first, length)]):
            yield calendar | winter


def growth_models(seen: Sequence[Gain]) -> list[tuple[str, Change]]:
    """Rules of growback with their settings, those that fit the gains best coming first."""
    exact = Counter(gain.amount for gain in seen if gain.exact and gain.amount)
    bound = max((gain.amount for gain in seen), default=0)
    rates = dict.fromkeys((1, *(amount for amount, _ in exact.most_common(2)), bound or 1))
    steady: list[Change] = [{"growback": "rate", "sugar_growth": rate} for rate in rates]
    steady.insert(1, {"growback": "immediate"})
    models = [(_misses(change, seen), "Growback", change) for change in steady]
    if min(misses for misses, _, _ in models):
        seasonal = (change for rate in rates for change in _seasons(rate, seen))
        fits = ((_misses({**c, "rules": _SEASONAL}, seen), "SeasonalGrowback", c) for c in seasonal)
        models += sorted(fits, key=lambda model: model[0])[:6]
    return [(rule, change) for _, rule, change in sorted(models, key=lambda model: model[0])]
