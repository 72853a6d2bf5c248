"""Reads how pollution forms and spreads from the cells that no departed agent could have fouled."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from math import gcd

import numpy as np

from conformance.identification import step_order
from conformance.identification.changes import Change, changed, single_changes
from conformance.identification.counts.harvests import Harvest
from conformance.identification.counts.land import Amounts, Land
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.weighing import Count, Mask, Numbers
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import tidy
from sugarscape_ref.rules.pollution import diffuses
from sugarscape_ref.state import rows_of

_SPREAD = "PollutionDiffusion"
_READ = ("production", "consumption", "pollution_rate", "pollution_start", "diffusion_start")


def _neighbours_sum(levels: Amounts, torus: bool) -> Amounts:
    padded = np.pad(levels, ((0, 0), (1, 1), (1, 1)), "wrap" if torus else "constant")
    above, below = padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]
    return np.asarray(above + below + padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:])


def _diffused(levels: Amounts, torus: bool) -> Amounts:
    return _neighbours_sum(levels, torus) / np.maximum(_neighbours_sum(levels * 0 + 1, torus), 1)


class Pollution(Count):
    """Arrays are indexed by step, y and x."""

    noun = "level(s) of pollution"

    def __init__(self, land: Land, harvests: Sequence[Harvest]) -> None:
        super().__init__()
        size = harvests[0].found.width, harvests[0].found.height
        self._steps, self._tolerance = [h.step.after.step for h in harvests], land.tolerance
        self._had = np.array([rows_of(h.step.before.pollution, *size) for h in harvests], float)
        self._has = np.array([rows_of(h.step.after.pollution, *size) for h in harvests], float)
        self._gathered, self._eaten = np.zeros_like(self._had), np.zeros_like(self._had)
        for t, harvest in enumerate(harvests):
            for old, new in harvest.step.survivors:
                (x, y), found = new.position, harvest.found
                self._gathered[t, y, x] += found.sugar[x, y] + found.spice.get((x, y), 0)
                self._eaten[t, y, x] += old.metabolism + old.spice_metabolism
        haunted = land.marked(harvest.haunted for harvest in harvests).reshape(self._had.shape)
        self._clear = ~haunted & (_neighbours_sum(haunted * 1.0, True) == 0)

    def forbidden(self, dialect: Dialect, among: Numbers | None) -> Mask:
        if among is not None:
            return self.misfits(dialect)[among]
        constants, steps = dialect.constants, np.array(self._steps)[:, None, None]
        formed = constants.production * self._gathered + constants.consumption * self._eaten
        formed = formed * (steps >= constants.pollution_start)
        formed *= "MovementPollution" in dialect.rules
        first = step_order.before_move(_SPREAD, dialect)
        level = self._had if first else self._had + formed
        due = [_SPREAD in dialect.rules and diffuses(step, constants) for step in self._steps]
        spread = _diffused(level, dialect.torus)
        spread = np.floor(spread + 1e-9) if dialect.whole else spread
        level = np.where(np.array(due)[:, None, None], spread, level) + formed * first
        return np.asarray(abs(level - self._has)[self._clear] > self._tolerance)

    @cached_property
    def _calendars(self) -> list[Change]:
        """When pollution forms and spreads. Only spreading lowers a level."""
        fell = (self._has < self._had - self._tolerance).any(axis=(1, 2))
        fell |= ((self._has > self._had) & (self._eaten == 0) & self._clear).any(axis=(1, 2))
        steps = [step for step, spreads in zip(self._steps, fell, strict=True) if spreads]
        fouled = [step for step, has in zip(self._steps, self._has, strict=True) if has.any()]
        start = {"pollution_start": fouled[0] if fouled and fouled[0] > self._steps[0] else 0}
        if not steps:
            return [{_SPREAD: False, **start}]
        pace = gcd(*(step - steps[0] for step in steps)) or 1
        clocks = [(gcd(*steps), 0), (pace, steps[0] % pace), (pace, steps[0])]
        return [
            {_SPREAD: True, **start, "pollution_rate": rate, "diffusion_start": first}
            for rate, first in clocks
        ]

    def _factors(self, dialect: Dialect, first: bool) -> Iterator[Change]:
        """Pollution is linear in PRODUCTION and CONSUMPTION."""
        due = [_SPREAD in dialect.rules and diffuses(s, dialect.constants) for s in self._steps]
        spreads = np.array(due)[:, None, None]
        had, gathered, eaten = (
            np.where(spreads & moves, _diffused(layer, dialect.torus), layer)
            for layer, moves in (
                (self._had, True),
                (self._gathered, not first),
                (self._eaten, not first),
            )
        )
        used = self._clear & (eaten > 0) & self._has.any(axis=(1, 2), keepdims=True)
        table, formed = np.stack([gathered[used], eaten[used]], axis=1), (self._has - had)[used]
        fit = np.linalg.lstsq(table, formed, rcond=None)[0] if len(formed) else ()
        for digits in (0, 1, 3) if len(formed) else ():
            production, consumption = (tidy(max(round(float(x), digits), 0.0)) for x in fit)
            yield {"production": production, "consumption": consumption}

    def _placed(self, dialect: Dialect, first: bool) -> Change:
        order = step_order.order_of(dialect)
        if _SPREAD not in dialect.rules or first == step_order.before_move(_SPREAD, dialect):
            return {}
        late = step_order.after_turn(order, [_SPREAD])
        return {"step": step_order.before_turn(order, _SPREAD) if first else late}

    def rivals(self, dialect: Dialect) -> Iterator[Change]:
        yield from single_changes(dialect, (*_READ, _SPREAD, "torus", "numbers"))
        yield from ({name: value} for c in self._calendars for name, value in c.items())

    def remedies(self, dialect: Dialect) -> Iterator[Change]:
        for numbers, calendar, first in product(("real", "whole"), self._calendars, (False, True)):
            if timed := changed(dialect, calendar):
                for factors in ({}, *self._factors(timed, first)):
                    yield {**calendar, **self._placed(timed, first), **factors, "numbers": numbers}
        yield from single_changes(dialect, ("torus",))

    def weigh(self, dialect: Dialect, ledger: Ledger) -> None:
        super().weigh(dialect, ledger)
        first = step_order.before_move(_SPREAD, dialect)
        other = changed(dialect, self._placed(dialect, not first))
        if other and self.refutes(dialect, other):
            fact = f"{_SPREAD} {'before' if first else 'after'} the moves"
            ledger.order[fact] = self.weakest(dialect, [other])
        words = "{} time(s) a cell's pollution is not what forming and spreading would leave"
        ledger.lacks_reading(int(self.misfits(dialect).sum()), words)
