"""Neighbourhoods, measured afresh so that they check the reference's own."""

from functools import lru_cache
from math import sqrt

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import AgentId, Position, Sugarscape


def _in_sight(across: int, up: int, vision: int, shape: str) -> bool:
    if shape == "square":
        return True
    return across + up <= vision and (shape == "diamond" or across == 0 or up == 0)


@lru_cache(maxsize=512)
def _stencil(
    vision: int, shape: str, straight: bool, width: int, height: int, torus: bool
) -> tuple[tuple[int, int, float], ...]:
    """One shortest displacement to each visible cell, nearest first, with its distance."""

    def span(side: int) -> range:
        back, forward = ((side - 1) // 2, side // 2) if torus else (side - 1, side - 1)
        return range(-min(vision, back), min(vision, forward) + 1)

    cells = [
        (dx, dy, sqrt(dx * dx + dy * dy) if straight else abs(dx) + abs(dy))
        for dx in span(width)
        for dy in (span(height) if shape != "cross" or dx == 0 else (0,))
        if _in_sight(abs(dx), abs(dy), vision, shape)
    ]
    return tuple(sorted(cells, key=lambda displacement: displacement[2]))


def stencil(
    vision: int, width: int, height: int, dialect: Dialect, shape: str | None = None
) -> tuple[tuple[int, int, float], ...]:
    straight = dialect.nearness in ("euclidean", "euclidean-1%")
    return _stencil(max(vision, 0), shape or dialect.sight, straight, width, height, dialect.torus)


def visible(
    state: Sugarscape, centre: Position, vision: int, dialect: Dialect, shape: str | None = None
) -> dict[Position, float]:
    """The cells in sight of `centre`, from itself outwards, with their distances."""
    (x, y), width, height = centre, state.width, state.height
    moves = stencil(vision, width, height, dialect, shape)
    if vision <= x < width - vision and vision <= y < height - vision:
        return {(x + dx, y + dy): far for dx, dy, far in moves}
    if dialect.torus:
        return {((x + dx) % width, (y + dy) % height): far for dx, dy, far in moves}
    return {
        (x + dx, y + dy): far
        for dx, dy, far in moves
        if 0 <= x + dx < width and 0 <= y + dy < height
    }


def beside(state: Sugarscape, centre: Position, dialect: Dialect) -> list[Position]:
    """The cells one step away."""
    return list(visible(state, centre, 1, dialect, "cross"))[1:]


def agents_beside(state: Sugarscape, agent: AgentId, dialect: Dialect) -> list[AgentId]:
    cells = beside(state, state.agents[agent].position, dialect)
    return sorted(other for at in cells for other in state.occupants.get(at, ()))


def nearer(far: float, than: float, dialect: Dialect) -> bool:
    """Does the first distance win a tie against the second?"""
    if dialect.nearness == "euclidean-1%":
        return far < than * 0.99
    return far < than and dialect.nearness != "none"
