"""A set of cells, kept as a mark for each. A hash set of most of a large lattice is far slower."""

from collections.abc import Iterable

from sugarscape_ref.state import Position


class Region:
    """`marks[y * width + x]` says whether a cell is in it. Every cell must be on the lattice."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._whole, self.marks = width, False, bytearray(width * height)

    def __contains__(self, at: Position) -> bool:
        return self.marks[at[1] * self._width + at[0]] != 0

    def add(self, at: Position) -> None:
        self.marks[at[1] * self._width + at[0]] = True

    def update(self, cells: Iterable[Position]) -> None:
        marks, width = self.marks, self._width
        for x, y in cells:
            marks[y * width + x] = True

    def fill(self) -> None:
        if not self._whole:
            self._whole, self.marks = True, bytearray([True]) * len(self.marks)

    def isdisjoint(self, cells: Iterable[Position]) -> bool:
        return not any(map(self.__contains__, cells))
