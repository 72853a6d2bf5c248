"""The agents whose turn was unremarkable, read in one quick pass.

Nearly every agent survives, sees its new cell and holds exactly what that gave it. It then has one
possible plan, which need not be built unless something unusual happened close by.
"""

from array import array
from collections.abc import Sequence
from functools import lru_cache, reduce
from math import inf
from operator import attrgetter, iadd
from typing import TypeVar

from msgspec.structs import replace

from conformance.clauses.determined import cause_of_death
from conformance.clauses.movement.scene import Scene
from conformance.clauses.sight import nearer, stencil
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import AgentId, Position, Sugarscape

T = TypeVar("T")
Shifts = tuple[list[int], list[int]]


class Routine:
    """A turn is an agent, its origin, its destination and the better cells it passed over.

    For speed those cells are numbered, row by row. `starters` and `enders` hold, under each number,
    the routine agent that began or ended the step there.
    """

    def __init__(self, state: Sugarscape) -> None:
        self.width = state.width
        self.turns: list[tuple[AgentId, Position, Position, list[int]]] = []
        self.moves: dict[AgentId, Position] = {}
        self.starters: list[AgentId | None] = [None] * (state.width * state.height)
        self.enders = self.starters.copy()

    def starter(self, at: Position) -> AgentId | None:
        return self.starters[at[1] * self.width + at[0]]

    def ender(self, at: Position) -> AgentId | None:
        return self.enders[at[1] * self.width + at[0]]


def _padded(rows: list[list[T]], across: int, up: int, outside: T | None) -> list[T]:
    """The rows end to end, with margins so that sight meets no edge. On a torus they wrap round."""
    if outside is None:
        rows = [*rows[len(rows) - up :], *rows, *rows[:up]]
        rows = [row[len(row) - across :] + row + row[:across] for row in rows]
    else:
        margin, blank = [outside] * across, [[outside] * len(rows[0])] * up
        rows = [margin + row + margin for row in (*blank, *rows, *blank)]
    return reduce(iadd, rows, [])


@lru_cache(maxsize=2)
def _padded_numbers(width: int, height: int, across: int, up: int) -> Sequence[int]:
    rows = [list(range(y * width, (y + 1) * width)) for y in range(height)]
    return array("i", _padded(rows, across, up, None))


class _Contenders(dict[tuple[int, int, int], Shifts | None]):
    """For a vision and a move: the shifts to the cells that would win a tie with the destination,
    and to the others in sight. None if the move is not one that a routine turn could make.
    """

    def __init__(self, dialect: Dialect, width: int, height: int, row: int) -> None:
        self._dialect, self._size, self._row = dialect, (width, height), row

    def __missing__(self, key: tuple[int, int, int]) -> Shifts | None:
        (vision, *move), dialect, (width, height) = key, self._dialect, self._size
        seen = {(dx, dy): far for dx, dy, far in stencil(vision, width, height, dialect)}
        if not dialect.stay:
            del seen[0, 0]
        across, up = (width, height) if dialect.torus else (0, 0)
        ways = ((move[0] + i * across, move[1] + j * up) for i in (0, 1, -1) for j in (0, 1, -1))
        shifts: Shifts | None = None
        if (distance := next((seen[way] for way in ways if way in seen), None)) is not None:
            shifts = [], []
            for (dx, dy), far in seen.items():
                shifts[not nearer(far, distance, dialect)].append(dy * self._row + dx)
        self[key] = shifts
        return shifts


_contenders = lru_cache(maxsize=2)(_Contenders)


def _applies(scene: Scene) -> bool:
    """Only where turns are in an unknown order, and a cell is worth exactly its sugar."""
    t, start = scene.t, scene.start
    doubted = scene.lenient and isinstance(sum(start.sugar.values()), float)
    known_order = t.log.order.get(scene.rule)
    return (
        scene.sequential
        and scene.preference.plain
        and not (known_order or doubted or "sugar" in t.missing)
    )


def routine_turns(scene: Scene, special: set[AgentId]) -> Routine:
    """The routine turns among those of the agents that are not `special`."""
    start, dialect, routine = scene.start, scene.dialect, Routine(scene.start)
    if not (start.agents and _applies(scene)):
        return routine
    for state in (start, scene.after):
        if len(state.occupants) < len(state.agents):
            special = special.union(*(here for here in state.occupants.values() if len(here) > 1))
    agents, width = start.agents.values(), start.width
    farthest = max(0, *map(attrgetter("vision"), agents))
    across, up = min(farthest, width - 1), min(farthest, start.height - 1)
    sugar, row = start.sugar.rows(), width + 2 * across
    levels = _padded(sugar, across, up, None if dialect.torus else -inf)
    numbers, corner = _padded_numbers(width, start.height, across, up), up * row + across
    contenders = _contenders(dialect, width, start.height, row)
    eats, ageless = dialect.metabolism == "turn", "age" in scene.t.missing
    ended, emptied, slack = scene.after.agents.get, scene.emptied, 2 * scene.t.tolerance
    turns, moves, starters, enders = routine.turns, routine.moves, routine.starters, routine.enders
    richest = start.sugar.greatest()
    for old in agents:
        new = ended(agent := old.id)
        if new is None or (special and agent in special):
            continue
        x, y = old.position
        to_x, to_y = to = new.position
        shifts, mine = contenders[old.vision, to_x - x, to_y - y], sugar[to_y][to_x]
        due, holds = old.sugar + mine - old.metabolism if eats else old.sugar + mine, new.sugar
        if 0 < mine <= slack or (due != holds and (due % 1 == 0 or not scene.t.close(due, holds))):
            continue
        expected = replace(old, position=to, sugar=holds)
        if shifts is None or new != (replace(expected, age=new.age) if ageless else expected):
            continue
        frail = due <= slack or (new.max_age is not None and new.age >= new.max_age)
        if frail and scene.deaths and (due <= slack or cause_of_death(new, dialect)):
            continue
        if to not in emptied and not scene.may_be_harvested(to):
            continue
        here, passed = corner + y * row + x, []
        for shift in shifts[0]:
            if levels[here + shift] >= mine:
                passed.append(numbers[here + shift])
        for shift in shifts[1] if mine < richest else ():
            if levels[here + shift] > mine:
                passed.append(numbers[here + shift])
        turns.append((agent, old.position, to, passed))
        moves[agent] = to
        starters[y * width + x] = enders[to_y * width + to_x] = agent
    return routine
