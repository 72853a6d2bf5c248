"""Lists the calendars of seasons that could give the growth seen in each half of the lattice."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import gcd
from typing import Any, NamedTuple

from conformance.identification.changes import BOOK, Change
from sugarscape_ref.quantities import Quantity

_CALENDARS, _LONGEST, _CLOSE = 16, 5000, 1e-4


class Gain(NamedTuple):
    """What most of the cells in one half gained in a step, of those that did not fill up."""

    step: int
    high: bool
    amount: Quantity


def _winters(rate: Quantity, seen: Sequence[Gain], usual: int) -> Iterator[dict[str, Any]]:
    """The ways in which a winter could give these gains."""
    lumps = sorted({gain.step for gain in seen if gain.amount > 0})
    last = max(gain.step for gain in seen)
    plain = {"winter": "lump", "winter_offset": 0}
    for slowness in (usual, gcd(*lumps) or last + 1):
        yield plain | {"winter_rate": slowness}
    for slowness in (usual, gcd(*(step - lumps[0] for step in lumps))) if lumps else ():
        yield plain | {"winter_rate": slowness, "winter_offset": lumps[0] % (slowness or 1)}
    amount = Counter(gain.amount for gain in seen).most_common(1)[0][0]
    near = max(round(rate / amount), 1) if amount else int(rate) + 1
    yield {"winter": "fraction", "winter_rate": near}
    for slowness in (usual, near, max(near - 1, 1)):
        yield {"winter": "quotient", "winter_rate": slowness}


def calendars(
    rate: Quantity, seen: Sequence[Gain], declared: Mapping[str, Any]
) -> Iterator[Change]:
    """Those with the declared length of season come first, and alone if there is one."""
    slow = [gain for gain in seen if gain.amount < rate - _CLOSE]
    last = max((gain.step for gain in seen), default=0)

    def in_winter(gain: Gain, length: int, offset: int, first: str) -> bool:
        swapped = max(gain.step - offset, 0) // length % 2 == 1
        return (gain.high == (first == "high-y")) == swapped

    def fitting(*lengths: int) -> list[tuple[int, int, str]]:
        every = product(lengths, (0, 1), ("high-y", "low-y"))
        return [year for year in every if all(in_winter(gain, *year) for gain in slow)]

    def lumps_needed(year: tuple[int, int, str]) -> int:
        return sum(in_winter(gain, *year) for gain in seen)

    years = fitting(declared["season_length"]) if "season_length" in declared else []
    lengths = (BOOK.constants.season_length, *range(1, min(last, _LONGEST) + 2))
    usual = declared.get("winter_rate", BOOK.constants.winter_rate)
    for year in (years or sorted(fitting(*lengths), key=lumps_needed))[: _CALENDARS * bool(slow)]:
        calendar = dict(zip(("season_length", "season_offset", "summer_first"), year, strict=True))
        for winter in _winters(rate, [gain for gain in seen if in_winter(gain, *year)], usual):
            yield {"SeasonalGrowback": True, "sugar_growth": rate, **calendar, **winter}
