"""Kinds of world that set off a known defect. Each test may say yes too often, never too seldom."""

from collections import Counter
from collections.abc import Callable
from typing import Literal

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbourhood
from sugarscape_ref.state import Sugarscape

Trigger = Literal["boxed-in", "no-agents", "shared-cell", "sight-wraps", "zero-metabolism"]


def _may_be_boxed_in(state: Sugarscape, dialect: Dialect) -> bool:
    """Could others, before or after their own moves, hold every cell that some agent sees?"""
    agents = state.agents.values()
    reach = {a.id: set(neighbourhood(state, a.position, a.vision, dialect)) for a in agents}
    claims = Counter(cell for cells in reach.values() for cell in cells)
    for agent in agents:
        seen = reach[agent.id] - {agent.position}
        if all(claims[cell] > 1 for cell in seen):
            rivals = sum(not seen.isdisjoint(reach[o]) for o in reach if o != agent.id)
            if rivals >= len(seen):
                return True
    return False


def _sight_wraps(state: Sugarscape, dialect: Dialect) -> bool:
    side = min(state.width, state.height)
    return any(2 * agent.vision >= side for agent in state.agents.values())


def _needs_nothing(state: Sugarscape, dialect: Dialect) -> bool:
    return any(
        not agent.metabolism or (bool(state.max_spice) and not agent.spice_metabolism)
        for agent in state.agents.values()
    )


TRIGGERS: dict[Trigger, Callable[[Sugarscape, Dialect], bool]] = {
    "boxed-in": _may_be_boxed_in,
    "no-agents": lambda state, _: not state.agents,
    "shared-cell": lambda state, _: len(state.occupants) < len(state.agents),
    "sight-wraps": _sight_wraps,
    "zero-metabolism": _needs_nothing,
}
