"""What an agent can see: neighbourhoods on a torus or on a bounded lattice."""

from functools import lru_cache
from math import hypot

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import AgentId, Position, Sugarscape


def _length(dx: int, dy: int, nearness: str) -> float:
    return hypot(dx, dy) if nearness.startswith("euclidean") else abs(dx) + abs(dy)


@lru_cache(maxsize=256)
def _offsets(vision: int, sight: str, nearness: str) -> tuple[tuple[int, int, float], ...]:
    """The displacements within sight and their lengths, farthest first."""
    span = range(-vision, vision + 1)
    if sight == "cross":
        seen = [(d, 0) for d in span] + [(0, d) for d in span]
    else:
        seen = [(dx, dy) for dx in span for dy in span]
    if sight == "diamond":
        seen = [(dx, dy) for dx, dy in seen if abs(dx) + abs(dy) <= vision]
    measured = {(dx, dy, _length(dx, dy, nearness)) for dx, dy in seen}
    return tuple(sorted(measured, key=lambda offset: (-offset[2], offset)))


def neighbourhood(
    state: Sugarscape, centre: Position, vision: int, dialect: Dialect, sight: str | None = None
) -> dict[Position, float]:
    """Each location visible from `centre`, itself included, with its distance.

    A location seen from both sides of the torus counts once, at the shorter distance.
    """
    (x, y), width, height = centre, state.width, state.height
    reach = vision if 0 <= vision < width + height else (vision > 0) * (width + height)
    offsets = _offsets(reach, sight or dialect.sight, dialect.nearness)
    if dialect.torus:
        return {((x + dx) % width, (y + dy) % height): far for dx, dy, far in offsets}
    return {
        (x + dx, y + dy): far
        for dx, dy, far in offsets
        if 0 <= x + dx < width and 0 <= y + dy < height
    }


def adjacent(state: Sugarscape, centre: Position, dialect: Dialect) -> list[Position]:
    """The locations to the north, south, east and west."""
    return sorted(set(neighbourhood(state, centre, 1, dialect, "cross")) - {centre})


def visible_agents(
    state: Sugarscape, centre: Position, vision: int, dialect: Dialect, sight: str | None = None
) -> list[AgentId]:
    """visibleAgents: who stands within `vision` of `centre`, other than on it."""
    return sorted(
        agent
        for location in neighbourhood(state, centre, vision, dialect, sight)
        if location != centre
        for agent in state.occupants.get(location, ())
    )


def neighbours(state: Sugarscape, agent: AgentId, dialect: Dialect) -> list[AgentId]:
    """The agents on the locations adjacent to this one."""
    return visible_agents(state, state.agents[agent].position, 1, dialect, "cross")
