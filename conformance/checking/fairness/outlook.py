"""What each agent could see as movement began. Cells are numbered row by row, for speed."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from itertools import chain

from msgspec.structs import replace

from conformance.clauses.determined import GROWTH, growth_at, regrown
from conformance.clauses.sight import visible
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Position, Sugarscape, positions

Stencil = tuple[tuple[int, int, float], ...]


@lru_cache(maxsize=1)
def _tabulated(grid: Grid, width: int, height: int) -> list[Quantity]:
    return [grid[at] for at in positions(width, height)]


class Outlook:
    """Everything here was settled before anyone moved, so selecting by it biases nothing."""

    def __init__(self, t: Transition, rule: str) -> None:
        self.t, self.dialect, self.width = t, t.dialect, t.before.width
        earlier = t.rules[: t.rules.index(rule)]
        self._before = state = replace(t.before, step=t.before.step + ("Tick" in earlier))
        self._grows, self.height = not set(earlier).isdisjoint(GROWTH), state.height
        self.polluted = rule == "MovementPollution"
        self.agents = [state.agents[agent] for agent in state.population]
        self.occupied = {x + y * self.width for x, y in state.occupants}
        self.stencil = lru_cache(maxsize=None)(self._stencil)
        self._offsets = lru_cache(maxsize=None)(self._flat_stencil)
        self.sights = [self._sight(agent) for agent in self.agents]

    def _stencil(self, vision: int) -> Stencil:
        """The moves within `vision`, nearest first, with their distances."""
        state, dialect = self._before, self.dialect
        if not dialect.torus:
            state = replace(state, width=2 * state.width - 1, height=2 * state.height - 1)
        x, y = (state.width - 1) // 2, (state.height - 1) // 2
        seen = visible(state, (x, y), vision, dialect)
        return tuple((at[0] - x, at[1] - y, far) for at, far in seen.items())

    def _flat_stencil(self, vision: int) -> list[int]:
        return [dx + dy * self.width for dx, dy, _ in self.stencil(vision)]

    def _sight(self, agent: Agent) -> list[int]:
        """The cell at each of the stencil's moves, or -1 beyond an edge."""
        (x, y), vision, width, height = agent.position, agent.vision, self.width, self.height
        if vision <= x < width - vision and vision <= y < height - vision:
            here = x + y * width
            return [here + offset for offset in self._offsets(vision)]
        stencil = self.stencil(vision)
        if self.dialect.torus:
            return [(x + dx) % width + (y + dy) % height * width for dx, dy, _ in stencil]
        return [
            x + dx + (y + dy) * width if 0 <= x + dx < width and 0 <= y + dy < height else -1
            for dx, dy, _ in stencil
        ]

    def position(self, cell: int) -> Position:
        return cell % self.width, cell // self.width

    def destination(self, agent: Agent) -> int | None:
        """The cell on which the agent ended the step, if it survived."""
        later = self.t.after.agents.get(agent.id)
        return None if later is None else later.position[0] + later.position[1] * self.width

    @cached_property
    def state(self) -> Sugarscape:
        return regrown(self._before, self.dialect) if self._grows else self._before

    @cached_property
    def sugar(self) -> list[Quantity]:
        """The last entry stands for what lies beyond an edge."""
        before, lattice = self._before, positions(self.width, self.height)
        if not self._grows or before.growth or "Growback" not in self.dialect.rules:
            return [*map(self.state.sugar.__getitem__, lattice), -1]
        # The usual case: building the regrown state would cost as much as all the rest.
        gain = growth_at(before, self.dialect)((0, 0))
        limits = _tabulated(before.max_sugar, self.width, self.height)
        cells = zip(map(before.sugar.__getitem__, lattice), limits, strict=True)
        return [most if level + gain > most else level + gain for level, most in cells] + [-1]

    @cached_property
    def goods(self) -> Sequence[Hashable]:
        """Two cells with equal entries are worth the same to anyone."""
        if not (self.dialect.spice or self.polluted):
            return self.sugar
        lattice, state = positions(self.width, self.height), self.state
        grids = (map(grid.get, lattice) for grid in (state.sugar, state.spice, state.pollution))
        return [*zip(*grids, strict=True), None]

    @cached_property
    def watchers(self) -> Counter[int]:
        """How many agents see each cell."""
        return Counter(chain.from_iterable(self.sights))
