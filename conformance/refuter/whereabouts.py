"""Who may have stood on a cell, or harvested it, in each phase of a step.

A *ghost* is in the first snapshot alone, so where it went is not known. A *phantom* is in neither:
it came and went within the step.
"""

from collections.abc import Iterator
from functools import cache, cached_property

from conformance.clauses.acts import acts_in
from conformance.clauses.sight import beside, visible
from conformance.clauses.transition import Transition
from conformance.witness.search.land import Land
from conformance.witness.search.turns import opening
from sugarscape_ref.notation import GROWTH, LAND, MOVES
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.mating import fertile_ages
from sugarscape_ref.schedule import by_turns
from sugarscape_ref.state import Agent, AgentId, Position

PHANTOM = -(2**70)
BIRTHS = ("AgentMating", "Replacement")


class Whereabouts:
    """`start` is the state before `phases`. `place` has each act's phase and its rank in the step.

    `moves` is the phase of the `move`, or else one past the last.
    """

    def __init__(self, t: Transition) -> None:
        self.t, self.dialect, self.after = t, t.dialect, t.after
        self.start, self.phases = opening(t, (*LAND, "Tick", "Ageing", "Metabolism"))
        acts = [(n, a) for n, phase in enumerate(self.phases) for a in acts_in([phase], t.dialect)]
        self.place = {act: (phase, rank) for rank, (phase, act) in enumerate(acts)}
        self.move = next((act for act in self.place if act in MOVES), "")
        self.moves = self.phase_of(self.move)
        self.land = Land(self.start, self.phases, t.dialect)
        self.goods = ("sugar", "spice") if t.dialect.spice else ("sugar",)
        self.growth = min(map(self.phase_of, GROWTH))
        self.births = min(map(self.phase_of, BIRTHS))
        self.landings, self.standing = cache(self._landings), cache(self._standing)
        self.has_phantom, self.beside = cache(self._has_phantom), cache(self._beside)

    def phase_of(self, act: str) -> int:
        return self.place[act][0] if act in self.place else len(self.phases)

    def in_order(self, phase: int) -> bool:
        return by_turns(self.phases[phase], self.dialect)

    def in_rounds(self, phase: int) -> bool:
        rounds = self.dialect.schedule == "rounds" and bool(self.move)
        return rounds and phase == self.moves and not self.in_order(phase)

    @property
    def is_known(self) -> bool:
        """Is this a step of which what follows is true?"""
        dialect, start = self.dialect, self.start
        shared = any(len(state.occupants) < len(state.agents) for state in (start, self.after))
        precocious = bool({"AgentMating", "MakeLoans"} & self.place.keys()) and any(
            min((ages := fertile_ages(agent, dialect)).start, ages.stop) <= 1
            for agent in (*start.agents.values(), *self.t.arrived)
        )
        moving = bool(self.move) and (
            dialect.sweep == "cells"
            or self.births < self.moves
            or (self.move == "Combat" and not self.in_order(self.moves))
        )
        trodden = self.growth < self.moves and not dialect.grow_occupied
        instant = "MakeLoans" in self.place and dialect.constants.duration < 1
        return not (shared or precocious or moving or trodden or instant)

    def _beside(self, at: Position) -> list[Position]:
        return beside(self.start, at, self.dialect)

    def seen(self, agent: AgentId) -> Agent:
        return self.start.agents.get(agent) or self.after.agents[agent]

    def is_ghost(self, agent: AgentId) -> bool:
        return agent not in self.after.agents

    # The land

    def final_levels(self, good: str, at: Position, level: Quantity, phase: int) -> list[Quantity]:
        """What a cell may hold at the end, if it held this much after that phase."""
        if not phase < self.growth < len(self.phases):
            return [level]
        sure, maybe = (
            self.standing(at, self.growth) if not self.dialect.grow_occupied else (None, [])
        )
        occupied = {True} if sure is not None else {False, bool(maybe)}
        return [self.land.grown(self.growth, good, at, level, taken) for taken in occupied]

    def _may_be_emptied(self, at: Position) -> bool:
        dialect, t = self.dialect, self.t
        if not dialect.depletion or dialect.newborn_harvest or not dialect.grow_occupied:
            return True
        return all(
            f"cell_{good}" in t.missing
            or abs(self.final_levels(good, at, 0, self.moves)[0] - getattr(t.after, good)[at])
            <= 2 * t.tolerance + 1e-9
            for good in self.goods
        )

    # The dead

    def _landings(self, agent: AgentId) -> list[Position]:
        """Where an agent may be once it has moved."""
        if not self.is_ghost(agent):
            return [self.after.agents[agent].position]
        ghost = self.start.agents[agent]
        in_sight = visible(self.start, ghost.position, ghost.vision, self.dialect)
        return list(filter(self._may_be_emptied, in_sight)) if self.move else []

    @cached_property
    def haunts(self) -> dict[Position, list[AgentId]]:
        """The ghosts that may have moved to each cell."""
        haunts: dict[Position, list[AgentId]] = {}
        for ghost in self.t.departed:
            for at in self.landings(ghost):
                haunts.setdefault(at, []).append(ghost)
        return haunts

    def lasts_until(self, agent: AgentId) -> tuple[int, int]:
        """The place of the last act at which the agent can still be there."""
        forever = len(self.phases), 0
        if not self.is_ghost(agent):
            return forever
        ghost, ends = self.start.agents[agent], [self.place.get("Starvation")]
        if self.t.lifespans_unknown or (
            ghost.max_age is not None and ghost.age + 2 > ghost.max_age
        ):
            ends.append(self.place.get("OldAge"))
        if self.move == "Combat":
            ends.append((self.moves, len(self.place)))
        return max(filter(None, ends), default=forever)

    # The unseen

    def _may_perish(self, birth: str) -> bool:
        """Could an agent that this rule creates die of hunger or age before the step ends?"""
        dialect, agents = self.dialect, self.start.agents.values()
        later = {act for act, (phase, _) in self.place.items() if phase > self.phase_of(birth)}
        spans = [dialect.constants.min_age, *(agent.max_age for agent in agents)]
        brief = self.t.lifespans_unknown or any(span is not None and span < 2 for span in spans)
        if birth == "Replacement":
            poor = dialect.constants.initial_sugar_min <= 0
        else:
            endowments = (getattr(a, f"initial_{good}") for a in agents for good in self.goods)
            poor = dialect.contribution == "holdings" or min(endowments, default=2) < 2
        drained = not later.isdisjoint({"Metabolism", "ImmuneResponse"})
        return ("OldAge" in later and brief) or ("Starvation" in later and (poor or drained))

    @cached_property
    def _perishable(self) -> set[str]:
        return {birth for birth in BIRTHS if birth in self.place and self._may_perish(birth)}

    def _has_phantom(self, at: Position, birth: str) -> bool:
        """Could this rule have put an agent on the cell, of which nothing remains?"""
        if birth not in self.place:
            return False
        attacked = self.move == "Combat" and self.phase_of(birth) == self.moves
        landed = at in self.haunts or any(
            agent in self.start.agents for agent in self.after.occupants.get(at, ())
        )
        if birth not in self._perishable and not (attacked and landed):
            return False
        return birth == "Replacement" or any(self.couples(at))

    def may_mate(self, one: AgentId, other: AgentId) -> bool:
        agents = [self.start.agents.get(agent) for agent in (one, other)]
        if not agents[0] or not agents[1] or agents[0].sex == agents[1].sex:
            return False
        older = "Ageing" in self.place and self.phase_of("Ageing") <= self.phase_of("AgentMating")
        return all(
            a.age in (ages := fertile_ages(a, self.dialect)) or (older and a.age + 1 in ages)
            for a in agents
            if a
        )

    def couples(self, cradle: Position) -> Iterator[tuple[AgentId, AgentId]]:
        """Those who could have had a child on this cell."""
        phase = self.phase_of("AgentMating")
        for at in self.beside(cradle) if "AgentMating" in self.place else ():
            for one in self._settlers(at, phase):
                others = (a for near in self.beside(at) for a in self._settlers(near, phase))
                yield from ((one, other) for other in others if self.may_mate(one, other))

    # Who is where

    def _settlers(self, at: Position, phase: int) -> list[AgentId]:
        """Those of the first snapshot who may be on the cell at some moment of the phase."""
        there = list(self.start.occupants.get(at, ())) if phase <= self.moves else []
        if phase >= self.moves:
            there += [a for a in self.after.occupants.get(at, ()) if a in self.start.agents]
            there += self.haunts.get(at, ())
        return [a for a in dict.fromkeys(there) if self.lasts_until(a)[0] >= phase]

    def _standing(self, at: Position, phase: int) -> tuple[AgentId | None, list[AgentId]]:
        """Who is surely on the cell whenever a turn of the phase begins, or else who may be."""
        there, starters = self._settlers(at, phase), self.start.occupants.get(at, ())
        in_rounds = self.in_rounds(phase)
        for agent in there:
            stays = agent in starters and (in_rounds or at in self.landings(agent))
            if not self.is_ghost(agent) and (phase != self.moves or stays):
                return agent, []
        if phase == self.moves and self.move != "Combat":  # a ghost may die as soon as it lands
            there = [
                a for a in there if a in starters or self.lasts_until(a)[0] > phase or in_rounds
            ]
        if phase >= self.births:
            there += [a for a in self.after.occupants.get(at, ()) if a not in self.start.agents]
            if any(self.phase_of(b) <= phase and self.has_phantom(at, b) for b in BIRTHS):
                there.append(PHANTOM)
        return None, there

    def present(self, at: Position, phase: int) -> list[AgentId]:
        sure, maybe = self.standing(at, phase)
        return maybe if sure is None else [sure]

    def cells(self, agent: AgentId, phase: int) -> list[Position]:
        """Where an agent may be during a phase."""
        if agent not in self.start.agents:
            return self.landings(agent) if phase >= self.births else []
        home = [self.start.agents[agent].position] if phase <= self.moves else []
        return list(dict.fromkeys(home + (self.landings(agent) if phase >= self.moves else [])))

    def acting_cells(self, agent: AgentId, act: str) -> list[Position]:
        """Where an agent may be as it applies a rule."""
        phase, rank = self.place[act]
        if agent not in self.start.agents:
            return self.landings(agent) if phase > self.births else []
        if self.lasts_until(agent) < (phase, rank):
            return []
        moved = bool(self.move) and rank > self.place[self.move][1]
        return self.landings(agent) if moved else [self.start.agents[agent].position]

    def actors(self, at: Position, act: str) -> list[AgentId]:
        """Who may be on the cell as it applies a rule."""
        phase = self.place[act][0]
        anyone = dict.fromkeys((*self._settlers(at, phase), *self.present(at, phase)))
        return [
            agent
            for agent in anyone
            if (phase > self.births if agent == PHANTOM else at in self.acting_cells(agent, act))
        ]
