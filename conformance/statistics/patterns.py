"""The patterns by which a state is measured. Each is None where there is nobody to measure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import log
from statistics import fmean, quantiles

from conformance.report.summary import gini
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules.trade import can_trade, mrs
from sugarscape_ref.state import Agent, Sugarscape

Reading = dict[str, float | None]


class _Census:
    def __init__(self, state: Sugarscape, dialect: Dialect) -> None:
        self.state, self.torus = state, dialect.torus
        self.agents = [state.agents[agent] for agent in state.population]
        self.wealth = sorted(agent.sugar + agent.spice for agent in self.agents)

    @cached_property
    def twentieths(self) -> list[float]:
        if len(self.wealth) < 2:
            return [*self.wealth] * 19
        return quantiles(self.wealth, n=20, method="inclusive")

    @cached_property
    def pairs(self) -> list[tuple[Agent, Agent]]:
        """Each pair of agents on adjacent cells, once."""
        return list(self._pairs())

    def _pairs(self) -> Iterator[tuple[Agent, Agent]]:
        state = self.state
        # Two cells across, the way round the torus joins the same pair again.
        width, height = (n if self.torus and n > 2 else n + 1 for n in (state.width, state.height))
        for agent in self.agents:
            x, y = agent.position
            for beside in ((x + 1) % width, y), (x, (y + 1) % height):
                yield from ((agent, state.agents[b]) for b in state.occupants.get(beside, ()))

    @cached_property
    def valuations(self) -> list[tuple[float, float]]:
        """The logarithms of the MRSs of each pair of neighbours who could trade."""
        able = (pair for pair in self.pairs if all(map(can_trade, pair)))
        return [(log(mrs(one)), log(mrs(other))) for one, other in able]


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None


@dataclass(frozen=True)
class Pattern:
    """A `relative` margin is a share of the reference's value."""

    title: str
    measure: Callable[[_Census], float | None]
    margin: float
    relative: bool = False
    needs_spice: bool = False


PATTERNS = {
    "population": Pattern("population", lambda c: len(c.agents), 0.05, relative=True),
    "gini": Pattern("Gini", lambda c: gini(c.wealth), 0.025),
    "poor": Pattern("wealth, lower quartile", lambda c: c.twentieths[4], 0.15, relative=True),
    "median": Pattern("wealth, median", lambda c: c.twentieths[9], 0.1, relative=True),
    "rich": Pattern("wealth, top decile", lambda c: c.twentieths[17], 0.1, relative=True),
    "vision": Pattern("mean vision", lambda c: fmean(a.vision for a in c.agents), 0.15),
    "metabolism": Pattern("mean metabolism", lambda c: fmean(a.metabolism for a in c.agents), 0.1),
    "clustering": Pattern("neighbours per agent", lambda c: 2 * len(c.pairs) / len(c.agents), 0.1),
    "price": Pattern(
        "log trade price",
        lambda c: _mean([(one + other) / 2 for one, other in c.valuations]),
        0.1,
        needs_spice=True,
    ),
    "spread": Pattern(
        "log price gap",
        lambda c: _mean([abs(one - other) for one, other in c.valuations]),
        0.1,
        needs_spice=True,
    ),
}


def patterns_of(dialect: Dialect) -> list[str]:
    return [name for name, pattern in PATTERNS.items() if dialect.spice or not pattern.needs_spice]


def reading(state: Sugarscape, dialect: Dialect) -> Reading:
    census, names = _Census(state, dialect), patterns_of(dialect)
    if not state.agents:
        return dict.fromkeys(names) | {"population": 0}
    return {name: PATTERNS[name].measure(census) for name in names}
