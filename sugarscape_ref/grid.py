"""An immutable function from the positions of a lattice to amounts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress, count
from operator import itemgetter, ne
from typing import Any, TypeVar, overload

from sugarscape_ref.packing import ceiling, pointwise
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity, tidy

T = TypeVar("T")
Position = tuple[int, int]
Rows = Sequence[Sequence[Quantity]]
_CHEAP_TO_COPY: dict[type, int] = {bytearray: 20_000, list: 200}


@lru_cache(maxsize=4)
def positions(width: int, height: int) -> tuple[Position, ...]:
    """POSITION, row by row."""
    columns = list(range(width))
    return tuple([(x, y) for y in range(height) for x in columns])


class Places(tuple[Position, ...]):
    """Positions whose amounts are read again and again, and so are fetched in one go."""

    fetch: Callable[[Any], Sequence[Quantity]]

    @staticmethod
    def numbered(cells: Sequence[int], lattice: Sequence[Position]) -> Sequence[Position]:
        """The positions with these numbers, counting row by row."""
        if len(cells) < 2:
            return [lattice[cell] for cell in cells]
        places = Places((fetch := itemgetter(*cells))(lattice))
        places.fetch = fetch
        return places


def _stored(amounts: list[Any]) -> Any:
    """As bytes if they fit, which copy and compare at almost no cost."""
    with suppress(TypeError, ValueError):
        return bytearray(amounts)
    if isinstance(sum(amounts), float):
        amounts = list(map(tidy, amounts))
        with suppress(TypeError, ValueError):
            return bytearray(amounts)
    return amounts


class Grid(Mapping[Position, Quantity]):
    """Made from `rows[y][x]`, and kept row after row, so that neighbours lie together in memory.

    A changed copy of a large grid shares its cells with the original, and lists the changes.
    """

    __slots__ = ("_cells", "_changes", "_width")

    def __init__(self, rows: Iterable[Sequence[Quantity]] = ()) -> None:
        amounts: list[Quantity] = []
        self._width = 0
        for row in rows:
            amounts.extend(row)
            self._width = self._width or len(amounts)
            if len(row) != self._width:
                raise ValueError("the rows of a grid must be equally long")
        self._cells: Any = _stored(amounts)
        self._changes: Map[int, Quantity] | None = None

    @staticmethod
    def uniform(width: int, height: int, amount: Quantity) -> "Grid":
        row = Grid([[amount] * width])
        return row._holding(row._cells * height)

    def _holding(self, cells: Any, changes: Map[int, Quantity] | None = None) -> "Grid":
        grid = object.__new__(Grid)
        grid._cells, grid._width, grid._changes = cells, self._width, changes
        return grid

    def _all(self) -> Any:
        """Every amount, with the changes folded in."""
        if changes := self._changes:
            cells = list(self._cells)
            for cell, amount in changes.items():
                cells[cell] = amount
            self._cells = _stored(cells)
            self._changes = None
        return self._cells

    def set(self, at: Position, amount: Quantity) -> "Grid":
        cells, cell = self._cells, at[1] * self._width + at[0]
        if self._changes or len(cells) > _CHEAP_TO_COPY[type(cells)]:
            return self._holding(cells, (self._changes or Map()).set(cell, amount))
        cells = cells.copy()
        try:
            cells[cell] = amount
        except (TypeError, ValueError):  # it does not fit in a byte
            cells = [*cells[:cell], amount, *cells[cell + 1 :]]
        return self._holding(cells)

    def update(self, changes: Mapping[Position, Quantity]) -> "Grid":
        rows = self.rows()
        for (x, y), amount in changes.items():
            rows[y][x] = amount
        return Grid(rows)

    def towards(
        self,
        goal: "Grid",
        pace: "Grid",
        advance: Callable[[Quantity, Quantity, Quantity], Quantity],
    ) -> "Grid":
        """Each amount that is not at its goal becomes `advance(amount, goal, pace)`."""

        def advanced(amount: Quantity, aim: Quantity, step: Quantity) -> Quantity:
            return amount if amount == aim else advance(amount, aim, step)

        cells, aims, steps = self._all(), goal._all(), pace._all()
        if quick := pointwise(advanced, cells, aims, steps):
            return self._holding(quick)
        cells = list(cells)
        for cell in compress(count(), map(ne, cells, aims)):
            cells[cell] = advance(cells[cell], aims[cell], steps[cell])
        return self._holding(_stored(cells))

    def rows(self) -> list[list[Quantity]]:
        """A copy, as `rows[y][x]`."""
        cells, width = self._all(), self._width or 1
        return [list(cells[start : start + width]) for start in range(0, len(cells), width)]

    def greatest(self) -> Quantity:
        cells = self._all()
        return bound - 1 if (bound := ceiling(cells)) else max(cells)

    def at(self, places: Iterable[Position]) -> Sequence[Quantity]:
        """The amounts at several positions, all of which are on the lattice."""
        cells, width = self._cells, self._width
        if changes := self._changes:
            return [changes.get(cell := y * width + x, cells[cell]) for x, y in places]
        if type(places) is Places:
            return places.fetch(cells)
        return [cells[y * width + x] for x, y in places]

    def where(
        self, other: "Grid", relation: Callable[[Quantity, Quantity], bool] = ne
    ) -> list[Position]:
        """Where the two grids differ, and their amounts stand in the relation. Row by row."""

        def marked(mine: Quantity, theirs: Quantity) -> bool:
            return mine != theirs and relation(mine, theirs)

        mine, theirs, width = self._all(), other._all(), self._width
        if marks := pointwise(marked, mine, theirs):
            gaps, cell = bytes(marks).split(b"\1")[:-1], -1
            return [((cell := cell + len(gap) + 1) % width, cell // width) for gap in gaps]
        unequal = compress(count(), map(ne, mine, theirs))
        return [(at % width, at // width) for at in unequal if relation(mine[at], theirs[at])]

    def __getitem__(self, at: Position) -> Quantity:
        x, y = at
        if 0 <= x < self._width and 0 <= (cell := y * self._width + x) < len(self._cells):
            amount: Quantity = self._cells[cell]
            return self._changes.get(cell, amount) if self._changes else amount
        raise KeyError(at)

    @overload
    def get(self, at: Position, /) -> Quantity | None: ...
    @overload
    def get(self, at: Position, default: T, /) -> Quantity | T: ...
    def get(self, at: Position, default: object = None, /) -> object:
        try:
            return self[at] if self._cells else default
        except KeyError:
            return default

    def __iter__(self) -> Iterator[Position]:
        return iter(positions(self._width, len(self) // self._width) if self._cells else ())

    def values(self) -> list[Quantity]:  # type: ignore[override]
        return list(self._all())

    def items(self) -> list[tuple[Position, Quantity]]:  # type: ignore[override]
        return list(zip(self, self._all(), strict=True))

    def __len__(self) -> int:
        return len(self._cells)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Grid):
            return super().__eq__(other)
        mine, theirs = self._all(), other._all()
        if type(mine) is not type(theirs):
            mine, theirs = list(mine), list(theirs)
        return self._width == other._width and bool(mine == theirs)

    def __hash__(self) -> int:
        return hash(tuple(self._all()))

    def __repr__(self) -> str:
        return f"Grid({self.rows()})"
