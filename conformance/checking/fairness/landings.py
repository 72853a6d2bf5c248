"""Is a new agent as likely to be placed on one vacant cell as on another?

A replacement may arrive in the middle of a step, when who stands where is not known. So the chance
of its landing in a region is bounded, from who may have been there and who must have been.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from math import ceil, floor

from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.evidence import Landing
from conformance.clauses.transition import Transition
from sugarscape_ref.state import Agent, Grid, Position, Sugarscape

_BANDS: dict[str, Callable[[int, int], bool]] = {
    "in the lower half of": lambda at, side: 2 * at < side,
    "in the middle half of": lambda at, side: side <= 4 * at < 3 * side,
    "at the lowest": lambda at, side: at == 0,
    "at the highest": lambda at, side: at == side - 1,
}
_REGIONS = (
    *(f"{band} {axis}" for axis in "xy" for band in _BANDS),
    "where x equals y",
    "on a cell of more than the mean capacity",
)
_DIAGONAL, _RICH = 1 << len(_REGIONS) - 2, 1 << len(_REGIONS) - 1
# Chances are rounded outwards to multiples of one over this, so that few are distinct.
_GRAIN = 1024


def _band_bits(side: int, shift: int) -> list[int]:
    return [
        sum(holds(at, side) << bit for bit, holds in enumerate(_BANDS.values(), shift))
        for at in range(side)
    ]


def _per_region(masks: Iterable[int]) -> list[int]:
    counts = Counter(masks).items()
    return [sum(n for mask, n in counts if mask >> bit & 1) for bit in range(len(_REGIONS))]


class _Regions(dict[Position, int]):
    """Gives each cell a mask, with a bit for each region that it lies in."""

    def __init__(self, width: int, height: int, capacity: Grid) -> None:
        self.cells, self._capacity = width * height, capacity
        self._columns, self._rows = _band_bits(width, 0), _band_bits(height, len(_BANDS))
        self._mean = sum(capacity.values()) / self.cells
        bands = zip(_per_region(self._columns), _per_region(self._rows), strict=True)
        self.sizes = [columns * height + rows * width for columns, rows in bands]
        self.sizes[-2:] = min(width, height), sum(most > self._mean for most in capacity.values())

    def __missing__(self, at: Position) -> int:
        (x, y), rich = at, self._capacity[at] > self._mean
        self[at] = self._columns[x] | self._rows[y] | (x == y) * _DIAGONAL | rich * _RICH
        return self[at]

    def masks(self, agents: Iterable[Agent]) -> list[int]:
        return [self[agent.position] for agent in agents]


_regions = lru_cache(maxsize=1)(_Regions)


def _rounded(low: float, high: float) -> tuple[float, float]:
    return floor(low * _GRAIN) / _GRAIN, ceil(high * _GRAIN) / _GRAIN


def founder_landings(state: Sugarscape, sample: Sequence[Agent], shared: bool) -> Iterator[Landing]:
    """`sample` must be in an order that has nothing to do with position."""
    regions = _regions(state.width, state.height, state.max_sugar)
    masks = regions.masks(sample)
    for bit, (region, size) in enumerate(zip(_REGIONS, regions.sizes, strict=True)):
        arrivals: Counter[tuple[float, float]] = Counter()
        hits: Counter[tuple[float, float]] = Counter()
        inside, vacant = size, regions.cells
        for mask in masks:
            bounds, hit = _rounded(inside / vacant, inside / vacant), mask >> bit & 1
            arrivals[bounds] += 1
            hits[bounds] += hit
            if not shared:
                inside, vacant = inside - hit, vacant - 1
        yield from (Landing(region, *bounds, n, hits[bounds]) for bounds, n in arrivals.items())


def newcomer_landings(t: Transition, newcomers: Sequence[Agent]) -> Iterator[Landing]:
    regions, before = _regions(t.after.width, t.after.height, t.after.max_sugar), t.before.agents
    survivors = [agent for agent in t.after.agents.values() if agent.id in before]
    ends = regions.masks(survivors)
    # Replacements that come after all have moved find everyone at journey's end.
    starts, dying = ends, 0
    if t.dialect.replacement != "after-all":
        starts = regions.masks(before[agent.id] for agent in survivors)
        dying = len(before) - len(survivors)
    doubled = len(before) - len(t.before.occupants)
    always, ever = (_per_region(map(join, starts, ends)) for join in (int.__and__, int.__or__))
    landed = _per_region(regions.masks(newcomers))
    most_vacant = regions.cells - len(survivors) + doubled
    least_vacant = max(regions.cells - len(survivors) - dying - len(newcomers) + 1, 1)
    for bit, (region, size) in enumerate(zip(_REGIONS, regions.sizes, strict=True)):
        low = max(size - ever[bit] - dying - landed[bit], 0) / most_vacant
        high = min((size - always[bit] + doubled) / least_vacant, 1)
        if 0 < size < regions.cells:
            yield Landing(region, *_rounded(low, high), len(newcomers), landed[bit])


def landing_bets(landings: Iterable[Landing]) -> list[Bet]:
    bets = {region: Bet(f"the agent is placed {region}") for region in _REGIONS}
    for region, low, high, arrivals, hits in landings:
        bets[region].record(hits, low, arrivals, high)
    return list(bets.values())
