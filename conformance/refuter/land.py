"""What a cell may hold at the end of a step, whoever may have harvested it."""

from collections.abc import Iterator
from math import inf
from typing import Any

from msgspec.structs import replace

from conformance.clauses.compare import Difference
from conformance.clauses.sight import visible
from conformance.refuter.answers import may_equal
from conformance.refuter.meetings import Meetings
from conformance.refuter.outside import Values
from conformance.refuter.unknowns import Branches, bounds
from sugarscape_ref.notation import GROWTH
from sugarscape_ref.persistent import Map
from sugarscape_ref.rules.pollution import form_pollution
from sugarscape_ref.state import Agent, Position


class Cells:
    def __init__(self, meetings: Meetings) -> None:
        self._where = where = meetings.where
        self._t, self._values = where.t, Values(meetings, Branches())
        ghosts = (where.start.agents[ghost] for ghost in where.t.departed if where.move)
        self._in_reach = {
            at for g in ghosts for at in visible(where.start, g.position, g.vision, where.dialect)
        }

    def _lander(self, at: Position) -> Agent | None:
        """The survivor who moved to the cell, or stayed on it."""
        where = self._where
        here = where.after.occupants.get(at, ()) if where.move else ()
        return next((where.start.agents[a] for a in here if a in where.start.agents), None)

    def _has_cradle(self, at: Position) -> bool:
        """Could a newborn have harvested it?"""
        where = self._where
        born = any(agent not in where.start.agents for agent in where.after.occupants.get(at, ()))
        harvests = where.dialect.newborn_harvest and "AgentMating" in where.place
        return harvests and (born or where.has_phantom(at, "AgentMating"))

    def of_goods(self, good: str, at: Position) -> Iterator[tuple[str, Difference]]:
        """The clause that the cell's level breaks, if any."""
        where, t, lander = self._where, self._t, self._lander(at)
        growth = min(where.growth, len(where.phases))
        level = getattr(where.land.fallow[growth], good)[at]
        untouched = where.final_levels(good, at, level, -1)
        emptied = where.final_levels(good, at, 0, where.moves)
        levels = emptied if lander and where.dialect.depletion else untouched
        others = emptied if at in self._in_reach else []
        if self._has_cradle(at):
            others = others + where.final_levels(good, at, 0, where.phase_of("AgentMating"))
        observed = getattr(t.after, good)[at]

        def fits(levels: list[Any]) -> bool:
            return any(may_equal(self._values.recorded(n), observed, t.tolerance) for n in levels)

        if fits(levels) or (where.dialect.depletion and fits(others)):
            return
        grower = next((rule for rule in t.rules if rule in GROWTH), None)
        mover = "Combat.depleted" if where.move == "Combat" else ""
        regrows = where.moves < where.growth < len(where.phases)
        clause = f"{grower}.rate" if grower else mover or "Movement.conservation"
        if lander and where.dialect.depletion and (not regrows or fits(untouched)):
            clause = mover or "Movement.depleted"
        elif where.move and fits(emptied) and observed != getattr(t.before, good)[at]:
            clause = clause if lander else mover or "Movement.conservation"
        agents = (lander.id,) if lander and clause.endswith("depleted") else ()
        yield clause, Difference(f"cell_{good}", levels[0], observed, agents, (at,))

    def _formed(self, at: Position) -> Any:
        """The cell's pollution once all have moved."""
        where, values = self._where, self._values
        lattice = where.land.fallow[where.moves]
        level = values.recorded(lattice.pollution.get(at, 0))
        if where.move != "MovementPollution":
            return level
        if at in where.haunts or self._has_cradle(at):
            return values.between(bounds(level)[0], inf)
        if not (lander := self._lander(at)):
            return level
        gathered = sum(values.recorded(getattr(lattice, good)[at]) for good in where.goods)
        agent = values.agent(replace(lander, position=at))
        clean = replace(lattice, pollution=Map())
        values.branches.fuel = 1
        return level + form_pollution(clean, agent, gathered, where.dialect).pollution.get(at, 0)

    def of_pollution(self, at: Position) -> Iterator[tuple[str, Difference]]:
        where, t = self._where, self._t
        spreads = where.land.diffuses and "PollutionDiffusion" in t.rules
        sources, formed = [at], self._formed
        if where.move != "MovementPollution":
            expected = self._values.recorded(where.land.fallow[-1].pollution.get(at, 0))
        elif spreads and where.moves < where.phase_of("PollutionDiffusion") < len(where.phases):
            sources, expected = where.land.sources(at), where.land.diffused(at, formed)
        else:
            expected = formed(at)
        observed = t.after.pollution.get(at, 0)
        if not may_equal(expected, observed, t.tolerance):
            fresh = any(map(self._lander, sources)) or not spreads
            clause = "MovementPollution.formed" if fresh else "PollutionDiffusion.mean"
            yield clause, Difference("pollution", expected, observed, cells=(at,))
