"""Reads growback and harvest from what each cell holds, and from what each agent gained."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conformance.clauses.sight import visible
from conformance.identification.changes import Change, single_changes
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.reach import move_of
from conformance.identification.counts.seasons import Gain, calendars
from conformance.identification.counts.steps import Step
from conformance.identification.counts.weighing import Count, Mask, Numbers
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import GROWTH
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.rules.seasonal_growback import in_summer, winter_growth
from sugarscape_ref.state import Grid, Position

Amounts = NDArray[np.floating[Any]]
_READ = (
    *("growback", "sugar_growth", "growback_time", "grow_occupied", "depletion", "move_cost"),
    *("winter", "winter_rate", "winter_offset", "summer_first", "season_length", "season_offset"),
)
_IMMEDIATE: Change = {"Growback": True, "growback": "immediate"}
# A coin that fell the same way so often was never tossed.
_TOSSES = 7


def commonest(amounts: Amounts, most: int) -> list[Quantity]:
    found = Counter(np.round(amounts[np.isfinite(amounts)], 6).tolist())
    return [tidy(amount) for amount, _ in found.most_common(most)]


def cells_of(grids: Iterable[Grid]) -> Amounts:
    return np.array([grid.values() for grid in grids], dtype=float)


class Land(Count):
    """The observations are each cell in each step, and then each survivor's gain.

    Arrays have a row for each step and a column for each cell. `visited` marks the cells that a
    newcomer, or an agent that has since left, may have harvested.
    """

    noun, odds = "cell level(s)", 1

    def __init__(
        self, steps: Sequence[Step], dialect: Dialect, declared: Mapping[str, Any], tolerance: float
    ) -> None:
        super().__init__()
        self.steps, self._declared, self.tolerance = steps, declared, tolerance + 1e-9
        self._lattice = lattice = steps[0].before
        self._had = cells_of(step.before.sugar for step in steps)
        self._has = cells_of(step.after.sugar for step in steps)
        self._capacity = cells_of([lattice.max_sugar])[0]
        self._high = np.arange(len(self._capacity)) // lattice.width >= lattice.height // 2
        self._left = self.marked(step.before.occupants for step in steps)
        self._taken = self.marked(step.after.occupants for step in steps)
        self.harvested = self.marked([new.position for _, new in s.survivors] for s in steps)
        self.visited = self._taken & ~self.harvested | self.marked(
            [at for a in s.departed for at in visible(lattice, a.position, a.vision, dialect)]
            for s in steps
        )
        turns = [(t, *pair) for t, step in enumerate(steps) for pair in step.survivors]
        turns = [(t, old, new) for t, old, new in turns if not (old.diseases or new.diseases)]
        self._when = np.array([t for t, _, _ in turns], dtype=np.intp)
        self._where = np.array([self.cell(new.position) for _, _, new in turns], dtype=np.intp)
        self._took = np.array([new.sugar - old.sugar + old.metabolism for _, old, new in turns])
        moves = [move_of(old, new, lattice, dialect.torus)[:2] for _, old, new in turns]
        self._gaps = np.abs(np.array(moves, dtype=float).reshape(-1, 2))

    def cell(self, position: Position) -> int:
        return position[1] * self._lattice.width + position[0]

    def marked(self, positions: Iterable[Iterable[Position]]) -> Mask:
        marks = np.zeros(self._had.shape, dtype=bool)
        for row, places in zip(marks, positions, strict=True):
            row[[self.cell(at) for at in places]] = True
        return marks

    def _growth(self, dialect: Dialect) -> Amounts:
        own, rules = self._lattice.growth, dialect.rules
        rate = cells_of([own])[0] if own else np.array([float(dialect.constants.sugar_growth)])
        if "SeasonalGrowback" not in rules:
            at_once = dialect.growback == "immediate"
            return np.zeros(1) if "Growback" not in rules else self._capacity if at_once else rate
        rates, which = np.unique(rate, return_inverse=True)
        growth = []
        for step in self.steps:
            winter = np.array(
                [winter_growth(tidy(r), step.after.step, dialect) for r in rates.tolist()]
            )
            high = in_summer(step.after, (0, self._lattice.height - 1), dialect)
            growth.append(np.where(self._high == high, rate, winter[which]))
        return np.array(growth)

    def _course(self, dialect: Dialect, first: bool) -> tuple[Amounts, Amounts, Amounts]:
        """What agents find in each cell, and what it ends with if left alone and if harvested."""
        growth = self._growth(dialect)

        def grown(level: Amounts, occupied: Mask) -> Amounts:
            more = np.maximum(np.minimum(level + growth, self._capacity), 0)
            return more if dialect.grow_occupied else np.where(occupied, level, more)

        found = grown(self._had, self._left) if first else self._had
        bare = found * (not dialect.depletion)
        if first:
            return found, found, bare
        return found, grown(found, self._taken), grown(bare, self._taken)

    def _distances(self, dialect: Dialect) -> Amounts:
        straight = dialect.nearness.startswith("euclidean")
        return np.asarray(np.hypot(*self._gaps.T) if straight else self._gaps.sum(axis=1))

    def _wrong(self, dialect: Dialect, first: bool) -> tuple[Mask, Mask]:
        found, alone, reaped = self._course(dialect, first)
        untouched, emptied = (abs(x - self._has) <= self.tolerance for x in (alone, reaped))
        # The dead may have held a cell, and so kept it from growing, until the step was over.
        visited = self.visited & (emptied | ((self._has == 0) & (not dialect.grow_occupied)))
        cells = np.where(self.harvested, emptied, untouched | visited)
        took = self._took + dialect.constants.move_cost * self._distances(dialect)
        second = self.visited[self._when, self._where] & (abs(took) <= self.tolerance)
        return ~cells, (abs(took - found[self._when, self._where]) > self.tolerance) & ~second

    def _by_step(self, dialect: Dialect, first: bool) -> Numbers:
        cells, gains = self._wrong(dialect, first)
        return np.asarray(cells.sum(axis=1) + np.bincount(self._when[gains], minlength=len(cells)))

    def grows_first(self, dialect: Dialect) -> Mask:
        """For each step, whether growback comes before the moves."""
        if dialect.growback_time != "either":
            return np.full(len(self.steps), dialect.growback_time == "first")
        return self._by_step(dialect, True) <= self._by_step(dialect, False)

    def _outcome(self, dialect: Dialect) -> tuple[Mask, Mask]:
        if dialect.growback_time != "either":
            return self._wrong(dialect, dialect.growback_time == "first")
        first, early, late = (
            self.grows_first(dialect),
            *(self._wrong(dialect, x) for x in (True, False)),
        )
        return np.where(first[:, None], early[0], late[0]), np.where(
            first[self._when], early[1], late[1]
        )

    def forbidden(self, dialect: Dialect, among: Numbers | None) -> Mask:
        if among is not None:
            return self.misfits(dialect)[among]
        cells, gains = self._outcome(dialect)
        return np.concatenate([cells.ravel(), gains])

    def counted(self, telling: Mask) -> tuple[int, str]:
        cells, gains = (int(part.sum()) for part in np.split(telling, [self._has.size]))
        return (cells, self.noun) if cells >= gains else (gains, "harvest(s)")

    def may_be_harvested(self, dialect: Dialect) -> Mask:
        """The cells that end as they would after a harvest, and those that fit no reading."""
        first = self.grows_first(dialect)[:, None]
        reaped = np.where(first, self._course(dialect, True)[2], self._course(dialect, False)[2])
        held = (self._has == 0) & (not dialect.grow_occupied)
        emptied = abs(reaped - self._has) <= self.tolerance
        return np.asarray(emptied | held | self._outcome(dialect)[0])

    @cached_property
    def _laws(self) -> list[Change]:
        """The laws of growth that the cells suggest."""
        short = self._has < self._capacity - self.tolerance
        alone = short & ~(self._taken | self._left | (self.visited & (self._has <= self._had)))
        gains = np.where(self._taken, self._has, self._has - self._had)
        rates = [self._declared.get("sugar_growth", 1), *commonest(gains[alone], 3)]
        rates += [
            *commonest(gains[short & self._taken], 1),
            *commonest(gains.max(keepdims=True), 1),
        ]
        rates = [rate for rate in dict.fromkeys(rates) if rate > 0]
        # A rate that fills every cell at once is immediate growback by another name.
        gradual = [r for r in rates if r < self._capacity.max() or r == rates[0]]
        laws: list[Change] = [
            {"Growback": True, "growback": "rate", "sugar_growth": r} for r in gradual
        ]
        laws[1:1] = [_IMMEDIATE, dict.fromkeys(GROWTH, False)]
        # Where growback comes last, what an occupied cell holds has grown since it was emptied.
        telling = alone | (short & self._taken & (gains > 0))
        seen = [
            Gain(step.after.step, high, amount)
            for step, row, shown in zip(self.steps, gains, telling, strict=True)
            for high in (False, True)
            for amount in commonest(row[shown & (self._high == high)], 1)
        ]
        return laws + [law for rate in rates for law in calendars(rate, seen, self._declared)]

    def rivals(self, dialect: Dialect) -> Iterator[Change]:
        yield from single_changes(dialect, _READ)
        yield from ({rule: False} for rule in GROWTH if rule in dialect.rules)
        yield from self._laws
        yield from self._harvesting("first", "last")

    def _harvesting(self, *times: str) -> Iterator[Change]:
        """These settings can stand in for each other, so they are tried together."""
        for depletion, occupied, law, time in product(
            (True, False), (True, False), ({}, _IMMEDIATE), times
        ):
            yield {"depletion": depletion, "grow_occupied": occupied, "growback_time": time, **law}

    def remedies(self, dialect: Dialect) -> Iterator[Change]:
        yield from self._laws
        yield from self._harvesting("first", "last")
        yield from self._harvesting("either")
        far = self._distances(dialect)
        for first in (True, False):
            lost = self._course(dialect, first)[0][self._when, self._where] - self._took
            costs = commonest(lost[far > 0] / far[far > 0], 1)
            yield from ({"move_cost": cost} for cost in costs if cost >= 0)
        if dialect.sight != "cross" and self._gaps.all(axis=1).any():
            yield from ({"nearness": way} for way in ("steps", "euclidean"))

    def weigh(self, dialect: Dialect, ledger: Ledger) -> None:
        if dialect.growback_time != "either" and not set(GROWTH).isdisjoint(dialect.rules):
            first = dialect.growback_time == "first"
            ours, theirs = self._by_step(dialect, first), self._by_step(dialect, not first)
            if (steps := int((2 * ours < theirs).sum())) >= _TOSSES and (ours <= theirs).all():
                ledger.rule_out("growback_time", ["either"], steps, "all {} steps show it")
        super().weigh(dialect, ledger)

    def other_views(self, dialect: Dialect) -> list[Dialect]:
        """Rivals that fit as well, but under which movers would find other amounts."""

        def view(each: Dialect) -> bytes:
            first = self.grows_first(each)[:, None]
            return np.where(first, self._course(each, True)[0], self._had).round(6).tobytes()

        rivals = (rival for _, rival in self._tried(dialect, self.rivals(dialect)))
        alive = [rival for rival in rivals if not self.refutes(dialect, rival)]
        views = {view(dialect): dialect}
        for rival in sorted(alive, key=lambda rival: self.misfits(rival).sum()):
            views.setdefault(view(rival), rival)
        return list(views.values())[1:]

    def describe_misfits(self, dialect: Dialect, ledger: Ledger, *, gains_too: bool) -> None:
        cells, gains = self._outcome(dialect)
        if (stuck := cells & (self._has == self._had) & ~self._taken).sum() > 0.9 * cells.sum():
            ledger.lacks_reading(int(stuck.sum()), "{} time(s) an empty cell fails to grow back")
        else:
            words = "{} time(s) a cell holds other than growback and harvest would leave"
            ledger.lacks_reading(int(cells.sum()), words)
        words = "{} time(s) an agent gains other than its harvest less its metabolism"
        ledger.lacks_reading(int(gains.sum()) * gains_too, words)

    def accrues(self) -> bool:
        """Has each harvested cell regrown by its own amount, as if since a moment of its own?"""
        levels = self._has[self.harvested & (self._has < self._capacity - self.tolerance)]
        return not self._lattice.growth and len(set(levels.tolist())) > max(len(levels) / 2, 20)
