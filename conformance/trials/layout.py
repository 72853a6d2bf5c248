"""A state in a form that is easy to edit."""

from dataclasses import dataclass, field

from sugarscape_ref import Agent, Loan, Sugarscape, world
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Position, rows_of

# Each good's levels, with the grid of its capacities.
GOODS = {"sugar": "capacity", "spice": "spice_capacity"}


@dataclass
class Layout:
    """`grids` holds rows under the names that `world` takes."""

    grids: dict[str, list[list[Quantity]]] = field(default_factory=dict)
    agents: list[Agent] = field(default_factory=list)
    loans: list[Loan] = field(default_factory=list)
    step: int = 1

    @classmethod
    def of(cls, state: Sugarscape) -> "Layout":
        maps = {
            "capacity": state.max_sugar,
            "sugar": state.sugar,
            "spice_capacity": state.max_spice,
            "spice": state.spice,
            "pollution": state.pollution,
            "growth": state.growth,
        }
        grids = {name: rows_of(m, state.width, state.height) for name, m in maps.items() if m}
        return cls(grids, [state.agents[a] for a in state.population], state.loans, state.step)

    @property
    def goods(self) -> list[str]:
        return [good for good in GOODS if good in self.grids]

    def stock(self, good: str, at: Position, amount: Quantity) -> None:
        """Make a cell full, at this amount."""
        x, y = at
        self.grids[good][y][x] = self.grids[GOODS[good]][y][x] = amount

    def state(self) -> Sugarscape:
        grids = dict(self.grids)
        return world(grids.pop("capacity"), self.agents, loans=self.loans, step=self.step, **grids)
