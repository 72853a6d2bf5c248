"""What each agent could see as movement began. Cells are numbered row by row, for speed."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from itertools import chain, repeat
from operator import attrgetter

from msgspec.structs import replace

from conformance.clauses.determined import GROWTH, regrown
from conformance.clauses.sight import visible
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position, Sugarscape, positions

Stencil = tuple[tuple[int, int, float], ...]
# In a world with more agents than this, only a strip that holds about so many is watched.
MOST_WATCHED = 5000


def _strip(state: Sugarscape) -> tuple[range, range, int]:
    """The rows whose agents are watched, those that no other agent sees, and how many are seen."""
    whole = range(state.height), range(state.height), state.height
    if len(state.agents) <= MOST_WATCHED:
        return whole
    reach = max(agent.vision for agent in state.agents.values())
    rows = max(state.height * MOST_WATCHED // len(state.agents), 4 * reach)
    if rows + 2 * reach >= state.height:
        return whole
    return range(reach, reach + rows), range(2 * reach, rows), rows + 2 * reach


class Outlook:
    """Everything here was settled before anyone moved, so selecting by it biases nothing.

    Only a cell in `known` is sure to have all who see it among `agents`.
    """

    def __init__(self, t: Transition, rule: str) -> None:
        self.t, self.dialect, self.width = t, t.dialect, t.before.width
        earlier = t.rules[: t.rules.index(rule)]
        self._before = state = replace(t.before, step=t.after.step)
        self._grows, self.height = not set(earlier).isdisjoint(GROWTH), state.height
        self.polluted = rule == "MovementPollution"
        watched, inner, seen = _strip(state)
        self.known = range(inner.start * self.width, inner.stop * self.width)
        self._cells = seen * self.width
        self.agents = [agent for agent in state.agents.values() if agent.position[1] in watched]
        self.agents.sort(key=attrgetter("id"))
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
        return [*self.state.sugar.values(), -1]

    @cached_property
    def goods(self) -> Sequence[Hashable]:
        """Two cells with equal entries are worth the same to anyone."""
        if not (self.dialect.spice or self.polluted):
            return self.sugar
        state, lattice = self.state, positions(self.width, self.height)[: self._cells]
        spice, dirt = state.spice.values() or repeat(0), map(state.pollution.get, lattice)
        return [*zip(state.sugar.values(), spice, dirt, strict=False), None]

    @cached_property
    def watchers(self) -> Counter[int]:
        """How many agents see each cell."""
        return Counter(chain.from_iterable(self.sights))
