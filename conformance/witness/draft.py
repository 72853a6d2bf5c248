"""A private copy of a state whose maps change in place, for replaying a sweep of moves.

A turn of these rules never looks back at the state before it, so the reference gives the same
result on a draft. It is spared copying part of three maps in every turn, which in a large world is
mostly waiting for memory.
"""

from collections.abc import Mapping
from typing import Any, Self

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.schedule import Phase
from sugarscape_ref.state import Grid, Position, Sugarscape

_NEVER_LOOK_BACK = {"Movement", "MovementPollution", "Inheritance", "Death", "Replacement"}


class _DraftMap(dict[Any, Any]):
    __slots__ = ()

    def set(self, key: object, value: object) -> Self:
        self[key] = value
        return self

    def delete(self, key: object) -> Self:
        del self[key]
        return self

    def update(self, changes: Mapping[Any, Any]) -> Self:  # type: ignore[override]
        super().update(changes)
        return self


class _DraftGrid(Grid):
    __slots__ = ()

    def __init__(self, grid: Grid) -> None:
        self._cells, self._width, self._changes = grid._all().copy(), grid._width, None

    def set(self, at: Position, amount: Quantity) -> Self:
        self._cells[at[1] * self._width + at[0]] = amount  # always 0, which fits in a byte
        return self


def suits(phase: Phase, dialect: Dialect) -> bool:
    moves = phase[0].startswith("Movement") and dialect.schedule == "sequential"
    return moves and not dialect.own_rules and _NEVER_LOOK_BACK.issuperset(phase)


def draft(state: Sugarscape) -> Sugarscape:
    return replace(
        state,
        agents=_DraftMap(state.agents),
        occupants=_DraftMap(state.occupants),
        sugar=_DraftGrid(state.sugar),
        spice=_DraftGrid(state.spice),
    )


def settled(state: Sugarscape) -> Sugarscape:
    """A draft as an immutable state again."""
    return replace(
        state,
        agents=Map(state.agents),
        occupants=Map(state.occupants),
        sugar=Grid(state.sugar.rows()),
        spice=Grid(state.spice.rows()),
    )
