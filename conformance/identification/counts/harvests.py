"""A step once the land is understood: what movers found, and where the dead may have gone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from msgspec.structs import replace

from conformance.clauses.sight import visible
from conformance.identification.counts.land import Land
from conformance.identification.counts.steps import Step
from conformance.identification.step_order import before_move
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import GROWTH
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.schedule import DETERMINISTIC
from sugarscape_ref.state import AgentId, Position, Sugarscape


@dataclass(frozen=True, eq=False)
class Harvest:
    """`found` is the state as the first mover finds it. `last_moves` lists the cells to which each
    departed agent may have gone. `surplus` holds the sugar and spice that survivors gained beyond
    their harvest less their metabolism, where that is anything. `untouched` holds the cells where
    a departed agent began, and that nobody harvested.
    """

    step: Step
    found: Sugarscape
    last_moves: dict[AgentId, list[Position]]
    surplus: dict[AgentId, tuple[Quantity, Quantity]]
    untouched: set[Position]

    @cached_property
    def haunted(self) -> set[Position]:
        """The cells that a departed agent may have held for a while."""
        return {at for cells in self.last_moves.values() for at in cells}

    @cached_property
    def ever_held(self) -> set[Position]:
        """Any cell but these was free throughout the step."""
        return {*self.step.before.occupants, *self.step.after.occupants, *self.haunted}


def _surpluses(
    step: Step, found: Sugarscape, dialect: Dialect, tolerance: float
) -> Iterator[tuple[AgentId, tuple[Quantity, Quantity]]]:
    cost = dialect.constants.move_cost
    for old, new in step.survivors:
        at, spice = new.position, 0.0
        fare = cost and cost * visible(found, old.position, old.vision, dialect).get(at, 0)
        sugar = new.sugar - old.sugar + old.metabolism + fare - found.sugar[at]
        if dialect.spice:
            spice = new.spice - old.spice + old.spice_metabolism - found.spice[at]
        if max(abs(sugar), abs(spice)) > tolerance:
            yield old.id, (sugar, spice)


def harvests(land: Land, dialect: Dialect) -> list[Harvest]:
    growth = [rule for rule in GROWTH if rule in dialect.rules]
    spread = ["PollutionDiffusion"] * before_move("PollutionDiffusion", dialect)
    rows = zip(land.grows_first(dialect).tolist(), land.may_be_harvested(dialect), strict=True)
    made = []
    for step, (first, reaped) in zip(land.steps, rows, strict=True):
        found = replace(step.before, step=step.after.step)
        for rule in growth * first + spread:
            found = DETERMINISTIC[rule](found, dialect)
        last_moves = {
            agent.id: [
                at
                for at in visible(found, agent.position, agent.vision, dialect)
                if reaped[land.cell(at)] or at == agent.position or at in step.after.occupants
            ]
            for agent in step.departed
        }
        surplus = dict(_surpluses(step, found, dialect, land.tolerance))
        starts = (a.position for a in step.departed if a.position not in step.after.occupants)
        untouched = {at for at in starts if not reaped[land.cell(at)]}
        made.append(Harvest(step, found, last_moves, surplus, untouched))
    return made
