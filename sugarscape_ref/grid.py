"""An immutable function from the positions of a lattice to amounts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain, compress, count
from operator import ne
from typing import Any, TypeVar, overload

from sugarscape_ref.packing import Packed, packed, pointwise
from sugarscape_ref.quantities import Quantity, tidy

T = TypeVar("T")
Position = tuple[int, int]
Rows = Sequence[Sequence[Quantity]]
_LONG = 128


@lru_cache(maxsize=4)
def positions(width: int, height: int) -> tuple[Position, ...]:
    """POSITION, row by row."""
    columns = list(range(width))
    return tuple([(x, y) for y in range(height) for x in columns])


def _stored(row: Sequence[Any]) -> Any:
    """A private copy. A long row is kept as bytes if it can be, which copy at almost no cost."""
    amounts = list(row)
    if len(amounts) >= _LONG:
        with suppress(TypeError, ValueError):
            return bytearray(amounts)
    return list(map(tidy, amounts)) if isinstance(sum(amounts), float) else amounts


class Grid(Mapping[Position, Quantity]):
    """Made from `rows[y][x]`. A changed grid shares every other row with the one before it.

    Rows keep neighbours together in memory. In a hash trie, a step on a large lattice spends most
    of its time waiting for the processor's cache.
    """

    __slots__ = ("_bytes", "_rows")
    _bytes: Packed | None

    def __init__(self, rows: Iterable[Sequence[Quantity]] = ()) -> None:
        self._rows: list[list[Quantity]] = [_stored(row) for row in rows]

    @staticmethod
    def uniform(width: int, height: int, amount: Quantity) -> "Grid":
        grid = Grid([[amount] * width])
        row = grid._packed()
        grid._rows, grid._bytes = grid._rows * height, row and Packed(row.cells * height, row.base)
        return grid

    def _packed(self) -> Packed | None:
        if not hasattr(self, "_bytes"):
            self._bytes = packed(self._rows)
        return self._bytes

    def _unpacked(self, amounts: Packed) -> "Grid":
        """A grid of this one's shape."""
        grid, width, cells = object.__new__(Grid), len(self._rows[0]), amounts.cells
        kind: Any = bytearray if width >= _LONG else list
        grid._rows = [kind(cells[at : at + width]) for at in range(0, len(cells), width)]
        grid._bytes = amounts
        return grid

    def set(self, at: Position, amount: Quantity) -> "Grid":
        changed, (x, y) = object.__new__(Grid), at
        changed._rows = rows = self._rows.copy()
        rows[y] = row = rows[y].copy()
        try:
            row[x] = amount
        except (TypeError, ValueError):  # it does not fit in a byte
            rows[y] = [*row[:x], amount, *row[x + 1 :]]
        return changed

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

        if not self._rows:
            return self
        if quick := pointwise(advanced, self._packed(), goal._packed(), pace._packed()):
            return self._unpacked(quick)
        rows = self.rows()
        for row, aims, steps in zip(rows, goal._rows, pace._rows, strict=True):
            for x in compress(count(), map(ne, row, aims)):
                row[x] = advance(row[x], aims[x], steps[x])
        return Grid(rows)

    def rows(self) -> list[list[Quantity]]:
        """A copy, as `rows[y][x]`."""
        return list(map(list, self._rows))

    def greatest(self) -> Quantity:
        small = self._packed()
        return small.base - 1 if small else max(map(max, self._rows))

    def at(self, places: Iterable[Position]) -> list[Quantity]:
        """The amounts at several positions, all of which are on the lattice."""
        rows = self._rows
        return [rows[y][x] for x, y in places]

    def where(
        self, other: "Grid", relation: Callable[[Quantity, Quantity], bool] = ne
    ) -> list[Position]:
        """Where the two grids differ, and their amounts stand in the relation. Row by row."""

        def marked(mine: Quantity, theirs: Quantity) -> bool:
            return mine != theirs and relation(mine, theirs)

        if marks := pointwise(marked, self._packed(), other._packed()):
            width, gaps, at = len(self._rows[0]), marks.cells.split(b"\1")[:-1], -1
            return [((at := at + len(gap) + 1) % width, at // width) for gap in gaps]
        return [
            (x, y)
            for y, (mine, theirs) in enumerate(zip(self._rows, other._rows, strict=False))
            if mine != theirs
            for x in compress(range(len(mine)), map(ne, mine, theirs))
            if relation(mine[x], theirs[x])
        ]

    def __getitem__(self, at: Position) -> Quantity:
        x, y = at
        try:
            if x >= 0 and y >= 0:
                return self._rows[y][x]
        except IndexError:
            pass
        raise KeyError(at)

    @overload
    def get(self, at: Position, /) -> Quantity | None: ...
    @overload
    def get(self, at: Position, default: T, /) -> Quantity | T: ...
    def get(self, at: Position, default: object = None, /) -> object:
        try:
            return self[at] if self._rows else default
        except KeyError:
            return default

    def __iter__(self) -> Iterator[Position]:
        return iter(positions(len(self._rows[0]), len(self._rows)) if self._rows else ())

    def values(self) -> list[Quantity]:  # type: ignore[override]
        return list(chain.from_iterable(self._rows))

    def items(self) -> list[tuple[Position, Quantity]]:  # type: ignore[override]
        return list(zip(self, self.values(), strict=True))

    def __len__(self) -> int:
        return len(self._rows) and len(self._rows) * len(self._rows[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Grid):
            return self._rows == other._rows or self.rows() == other.rows()
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(tuple(self.values()))

    def __repr__(self) -> str:
        return f"Grid({self.rows()})"
