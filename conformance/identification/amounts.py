"""Guesses at constants from what agents gained and what cells were left with."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from math import hypot

from msgspec.structs import replace

from conformance.clauses.determined import regrown
from conformance.identification.growth import rounded
from conformance.identification.space import Change
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.pollution import pollution_diffusion
from sugarscape_ref.state import Agent, Position, Sugarscape

Step = tuple[Sugarscape, Sugarscape]
_SAMPLE = 500


def _surpluses(step: Step, dialect: Dialect) -> Iterator[tuple[Agent, Agent, Quantity, Quantity]]:
    """Each survivor before and after, what its cell held, and what it gained beyond its sugar."""
    before, after = step
    if dialect.growback_time == "first":
        before = regrown(replace(before, step=after.step), dialect)
    for old in islice(before.agents.values(), _SAMPLE):
        if new := after.agents.get(old.id):
            sugar, spice = before.sugar[new.position], before.spice.get(new.position, 0)
            yield old, new, sugar + spice, new.sugar - old.sugar + old.metabolism - sugar


def _commonest(amounts: Counter[Quantity], most: int) -> list[Quantity]:
    return [amount for amount, _ in amounts.most_common() if 0 < amount < 1e9][:most]


def move_costs(steps: Sequence[Step], dialect: Dialect) -> list[Quantity]:
    costs = Counter[Quantity]()
    for step in steps:
        sides = step[0].width, step[0].height
        for old, new, _, surplus in _surpluses(step, dialect):
            gaps = [abs(a - b) for a, b in zip(old.position, new.position, strict=True)]
            dx, dy = (min(gap, side - gap) for gap, side in zip(gaps, sides, strict=True))
            costs.update(
                {rounded(round(-surplus / far, 6)) for far in (dx + dy, hypot(dx, dy)) if far}
            )
    return _commonest(costs, 2)


def combat_limits(steps: Sequence[Step], dialect: Dialect) -> list[Quantity]:
    loot = Counter(rounded(gain) for step in steps for *_, gain in _surpluses(step, dialect))
    richest = max((a.sugar for step in steps for a in step[1].agents.values()), default=0)
    return [*_commonest(loot, 2), max([0, *loot]), 0, max(10**6, round(richest))]


def pollution_constants(steps: Sequence[Step], dialect: Dialect) -> Iterator[Change]:
    """Pollution is linear in PRODUCTION and CONSUMPTION. The dead leave outliers, so they go."""
    import numpy as np

    diffusing = replace(dialect, numbers="real", constants=Dialect().constants)
    for before, after in steps[:2]:
        moves = list(_surpluses((before, after), dialect))
        gathered = Map[Position, Quantity]({new.position: held for _, new, held, _ in moves})
        eaten = Map[Position, Quantity](
            {new.position: new.metabolism + new.spice_metabolism for _, new, *_ in moves}
        )
        layers = [replace(after, pollution=p) for p in (gathered, eaten, before.pollution)]
        for spread in ([pollution_diffusion(layer, diffusing) for layer in layers], layers):
            cells = sorted({*spread[0].pollution, *spread[1].pollution})
            table = np.array([[s.pollution.get(at, 0) for s in (*spread, after)] for at in cells])
            for _ in range(6 if len(cells) > 1 else 0):
                formed = table[:, 3] - table[:, 2]
                fit = np.linalg.lstsq(table[:, :2], formed, rcond=None)[0]
                error = np.abs(table[:, :2] @ fit - formed)
                table = table[error <= max(np.quantile(error, 0.85), 1e-9)]
            for digits in (3, 0) if len(cells) > 1 else ():
                production, consumption = (rounded(max(round(x, digits), 0)) for x in fit)
                yield {"production": production, "consumption": consumption}
