"""What an agent can see: neighbourhoods on a torus or on a bounded lattice."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from math import hypot

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.grid import Places
from sugarscape_ref.state import AgentId, Position, Sugarscape, positions

View = tuple[Sequence[Position], Sequence[float]]
_WORTH_KEEPING = 200_000


def _offsets(vision: int, sight: str, nearness: str) -> list[tuple[float, int, int]]:
    """The length and the two parts of each displacement within sight, shortest first."""
    span = range(-vision, vision + 1)
    if sight == "cross":
        seen = {(d, 0) for d in span} | {(0, d) for d in span}
    else:
        seen = {(dx, dy) for dx in span for dy in span}
    if sight == "diamond":
        seen = {(dx, dy) for dx, dy in seen if abs(dx) + abs(dy) <= vision}
    straight = nearness.startswith("euclidean")
    return sorted((hypot(dx, dy) if straight else abs(dx) + abs(dy), dx, dy) for dx, dy in seen)


@lru_cache(maxsize=4)
def _numbers(count: int) -> list[int]:
    """The views that are kept share these, so that they take less of the processor's cache."""
    return list(range(count))


@lru_cache(maxsize=64)
def _viewer(
    width: int, height: int, torus: bool, vision: int, sight: str, nearness: str
) -> Callable[[Position], View]:
    vision = min(max(vision, 0), width + height)
    offsets, lattice = _offsets(vision, sight, nearness), positions(width, height)
    lengths, shifts = [far for far, _, _ in offsets], [dy * width + dx for _, dx, dy in offsets]

    def columns(x: int) -> list[int]:
        return [x + dx for _, dx, _ in offsets]

    def rows(y: int) -> list[int]:
        return [y + dy for _, _, dy in offsets]

    def view(centre: Position) -> View:
        x, y = centre
        if vision <= x < width - vision and vision <= y < height - vision:  # no edge is in sight
            if small:
                here = y * width + x
                return Places.numbered([numbers[here + s] for s in shifts], lattice), lengths
            return list(zip(columns(x), rows(y))), lengths  # noqa: B905
        seen: dict[int, float] = {}
        for across, up, far in zip(columns(x), rows(y), lengths, strict=True):
            if 0 <= across < width and 0 <= up < height:
                seen.setdefault(up * width + across, far)
            elif torus:
                seen.setdefault(up % height * width + across % width, far)
        return Places.numbered([numbers[cell] for cell in seen], lattice), tuple(seen.values())

    if (width + height) * len(offsets) <= _WORTH_KEEPING:
        columns, rows = cache(columns), cache(rows)
    small = len(lattice) * len(offsets) <= _WORTH_KEEPING
    numbers = _numbers(len(lattice)) if small else range(len(lattice))
    return cache(view) if small else view


def unwrapped(view: View, dialect: Dialect) -> View:
    """distance=plain: the same locations, each as far away as its coordinates make it seem."""
    (x, y), straight = view[0][0], dialect.nearness.startswith("euclidean")
    seen = sorted(
        (hypot(a - x, b - y) if straight else abs(a - x) + abs(b - y), (a, b)) for a, b in view[0]
    )
    return [at for _, at in seen], [far for far, _ in seen]


def look(
    state: Sugarscape, centre: Position, vision: int, dialect: Dialect, sight: str | None = None
) -> View:
    """The locations visible from `centre`, from itself outwards, and their distances.

    A location seen from both sides of the torus counts once, at the shorter distance.
    """
    shape = sight or dialect.sight
    viewer = _viewer(state.width, state.height, dialect.torus, vision, shape, dialect.nearness)
    return viewer(centre) if dialect.distance == "wrapped" else unwrapped(viewer(centre), dialect)


def neighbourhood(
    state: Sugarscape, centre: Position, vision: int, dialect: Dialect, sight: str | None = None
) -> dict[Position, float]:
    """The distance of each visible location, nearest first."""
    return dict(zip(*look(state, centre, vision, dialect, sight), strict=True))


def adjacent(state: Sugarscape, centre: Position, dialect: Dialect) -> list[Position]:
    """The locations to the north, south, east and west."""
    return sorted(look(state, centre, 1, dialect, "cross")[0][1:])


def visible_agents(
    state: Sugarscape, centre: Position, vision: int, dialect: Dialect, sight: str | None = None
) -> list[AgentId]:
    """visibleAgents: who stands within `vision` of `centre`, other than on it."""
    seen, occupants = look(state, centre, vision, dialect, sight)[0][1:], state.occupants
    return sorted([agent for at in seen if at in occupants for agent in occupants[at]])


def neighbours(state: Sugarscape, agent: AgentId, dialect: Dialect) -> list[AgentId]:
    """The agents on the locations adjacent to this one."""
    return visible_agents(state, state.agents[agent].position, 1, dialect, "cross")
