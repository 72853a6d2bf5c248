"""The phases that act on the land, worked out for one cell at a time."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from sugarscape_ref.choices import Scripted
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import adjacent
from sugarscape_ref.notation import LAND, Phase
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity, divide
from sugarscape_ref.rules.pollution import diffuses
from sugarscape_ref.schedule import sweep
from sugarscape_ref.state import Grid, Position, Sugarscape


class Land:
    """`fallow[n]` is the lattice as phase n begins, had no agent moved or harvested."""

    def __init__(self, start: Sugarscape, phases: Sequence[Phase], dialect: Dialect) -> None:
        self._phases, self._dialect = phases, dialect
        self._from_level: dict[Quantity, Sugarscape] = {}
        self.diffuses = diffuses(start.step, dialect.constants)
        self.fallow = [start]
        for phase in phases:
            state = self.fallow[-1]
            self.fallow.append(self._swept(state, phase) if phase[0] in LAND else state)

    def _swept(self, state: Sugarscape, phase: Phase) -> Sugarscape:
        return sweep(state, phase, self._dialect, Scripted(), 0)

    def grown(
        self, phase: int, good: str, at: Position, level: Quantity, occupied: bool
    ) -> Quantity:
        """A cell's level of a good after the phase of growth. Few levels occur: most are 0."""
        if occupied and not self._dialect.grow_occupied:
            return level
        if level not in self._from_level:
            state = self.fallow[phase]
            even = Grid.uniform(state.width, state.height, level)
            state = replace(state, sugar=even, spice=state.spice and even, occupants=Map())
            self._from_level[level] = self._swept(state, self._phases[phase])
        grid: Grid = getattr(self._from_level[level], good)
        return grid[at]

    def sources(self, at: Position) -> list[Position]:
        """The cells whose mean pollution a cell takes, which are also those that take its own."""
        return adjacent(self.fallow[0], at, self._dialect) or [at]

    def diffused(self, at: Position, level: Callable[[Position], Quantity]) -> Quantity:
        around = self.sources(at)
        return divide(sum(map(level, around)), len(around), whole=self._dialect.whole)
