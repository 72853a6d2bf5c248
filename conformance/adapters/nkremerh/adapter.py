"""Runs the program a step at a time, and reads its state."""

from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import patch

from conformance.adapters.declaration import CONSTANTS, FIELDS
from conformance.adapters.nkremerh.lending import loans_among, open_books, spare_spice
from conformance.adapters.nkremerh.placing import lay_out, populate, set_clocks
from conformance.adapters.nkremerh.program import Program, lends, settings_for
from conformance.adapters.protocol import Record
from conformance.adapters.worlds import dialect_in
from conformance.readings import CLOCKS
from conformance.traces.writer import unused_fields
from sugarscape_ref.notation import MOVES, SOCIAL
from sugarscape_ref.sequence import RULES

_NOT_TAKEN = {"child_amt", "move_cost", "occupancy", "cell_endowment", "real_draws", *CLOCKS}
_STEP = (
    "Growback; [Movement, Starvation, Culture, Trade, AgentMating, PayLoans, MakeLoans, "
    "ImmuneResponse, Transmission, Ageing, Inheritance, Death]; Replacement; PollutionDiffusion"
)
_OPTIONS = {
    "stay": False,
    "social": "in-turn",
    "summer_first": "low-y",
    "season_offset": 1,
    "equal_prey": True,
    "retaliation": "attacker",
    "fertility": "inherited",
    "fertile_end": "excluded",
    "newborn_harvest": True,
    "loan_turn": "lender",
    "cure": "turn-late",
    "disease_fee": "metabolism",
    "trade_across": True,
    "trade_gain": "balance",
    "trade_reserve": True,
    "trade_ties": "either",
}


def _written(bits: Iterable[int] | None) -> str:
    return "".join(map(str, bits or ()))


class NkremerhAdapter:
    def __init__(self, folder: Path) -> None:
        self._program = Program(folder)

    def describe(self) -> Record:
        return {
            "name": "nkremerh/sugarscape",
            "dialect": "book",
            "options": _OPTIONS,
            "rules": RULES,
            "step": _STEP,
            "fields": [field for field in FIELDS if field not in ("income", "growth")],
            "constants": [name for name in CONSTANTS if name not in _NOT_TAKEN],
            # On a narrower torus its table of neighbours lists one cell twice.
            "limits": {"min_size": 3},
            "order": True,
            "seeded": True,
            "known_defects": [
                {
                    "when": "zero-metabolism",
                    "description": "an agent that needs no sugar values all cells alike, "
                    "and lives on none",
                }
            ],
        }

    def load(self, header: Record, state: Record, seed: int) -> None:
        records = state["agents"]
        empty = {"startingAgents": 0, "startingDiseases": 0}
        simulation = self._program.simulation(settings_for(header, seed) | empty)
        lay_out(simulation.environment, header, state)
        set_clocks(simulation, state["step"])
        placed = populate(self._program, simulation, records)
        if lends(header):
            open_books(placed, state.get("loans", []), header["constants"])
        self._names = {agent: name for name, agent in placed.items()}
        self._departed = {
            placed[r["id"]]: [child for child in r.get("children", ()) if child not in placed]
            for r in records
        }
        used = [*placed, *(child for gone in self._departed.values() for child in gone)]
        self._fresh = count(max((n for n in used if isinstance(n, int)), default=-1) + 1)
        self._adopt(simulation, header, {key for record in records for key in record})

    def start(self, header: Record, seed: int) -> list[Record]:
        constants = header["constants"]
        if min(header["width"], header["height"]) < 3:
            raise NotImplementedError("it needs a lattice at least 3 cells across")
        room = 4 * (header["width"] // 2) * (header["height"] // 2)
        if constants["initial_population_size"] > room:
            raise NotImplementedError("it starts agents in four quadrants, and they hold too few")
        if constants["real_draws"] or constants["occupancy"] is not None:
            raise NotImplementedError("it has no setting for real_draws or occupancy")
        simulation = self._program.simulation(settings_for(header, seed))
        lay_out(simulation.environment, header, {})
        set_clocks(simulation, 0)
        self._names, self._departed, self._fresh = {}, {}, count()
        first = self._adopt(simulation, header, ())
        made = {key: header.get(key) for key in ("width", "height", "capacity", "spice_capacity")}
        return [made, first]

    def _adopt(self, simulation: Any, header: Record, loaded: Iterable[str]) -> Record:
        self._simulation, self._rules = simulation, header["options"]["rules"]
        self._constants, self._lends = header["constants"], lends(header)
        self._sexes = {agent: agent.sex for agent in simulation.agents}
        for agent in simulation.agents if self._lends and "AgentMating" not in self._rules else ():
            agent.sex = None  # it lends by fertility, so this is the one way to have no births
        self._unused = unused_fields(dialect_in(header)).difference(loaded)
        if "Replacement" in self._rules:
            simulation.configuration["agentReplacements"] = len(simulation.agents)
        simulation.updateRuntimeStats()
        state = self._state()
        simulation.environment.doTimestep(simulation.timestep + 1)
        return state

    def step(self) -> list[Record]:
        """The program updates its cells on entering a step, diffusion included. That update is
        called as soon as the step before has ended, so that its diffusion can be reported there.
        """
        simulation, turns = self._simulation, []
        land, present = simulation.environment, set(simulation.agents)
        stops: list[Record] = []  # none after growback: its agents age later, in their turns
        take_turn, replace = self._program.agent.doTimestep, simulation.replaceDeadAgents

        def noted_turn(agent: Any, *arguments: object) -> None:
            if agent in present and agent.alive:
                turns.append(self._name(agent))
            take_turn(agent, *arguments)

        def noted_replacement() -> None:
            if "Replacement" in self._rules and set(SOCIAL).isdisjoint(self._rules):
                stops.append(self._state() | {"after": "Death"})
            replace()

        if self._lends:
            spare_spice(simulation.agents)
        with (
            patch.object(land, "doTimestep", lambda _: None),
            patch.object(self._program.agent, "doTimestep", noted_turn),
            patch.object(simulation, "replaceDeadAgents", noted_replacement),
        ):
            simulation.doTimestep()
        last = self._state() | {"order": {move: turns for move in MOVES if move in self._rules}}
        land.doTimestep(simulation.timestep + 1)
        return [*stops, last | self._grids("pollution")]

    def _name(self, agent: Any) -> object:
        if agent not in self._names:
            self._names[agent] = next(self._fresh)
        return self._names[agent]

    def _agent(self, agent: Any) -> Record:
        children = map(self._name, agent.socialNetwork["children"])
        record = {
            "id": self._name(agent),
            "x": agent.cell.x,
            "y": agent.cell.y,
            "sugar": agent.sugar,
            "metabolism": agent.sugarMetabolism,
            "vision": agent.vision,
            "age": agent.age,
            "max_age": None if agent.maxAge == -1 else agent.maxAge,
            "spice": agent.spice,
            "spice_metabolism": agent.spiceMetabolism,
            "sex": self._sexes.get(agent, agent.sex),
            "initial_sugar": agent.startingSugar,
            "initial_spice": agent.startingSpice,
            "culture": _written(agent.tags),
            "immunity": _written(agent.immuneSystem),
            "diseases": [_written(caught["disease"].tags) for caught in agent.diseases],
            "children": [*self._departed.get(agent, ()), *children],
            "fertility_start": agent.fertilityAge,
            "fertility_end": agent.infertilityAge,
        }
        return {key: value for key, value in record.items() if key not in self._unused}

    def _grids(self, *names: str) -> Record:
        rows = list(zip(*self._simulation.environment.grid, strict=True))
        wanted = (name for name in names if name not in self._unused)
        return {name: [[getattr(cell, name) for cell in row] for row in rows] for name in wanted}

    def _state(self) -> Record:
        agents = [self._agent(agent) for agent in self._simulation.agents]
        grids = self._grids("sugar", "spice", "pollution")
        state = {"step": self._simulation.timestep, **grids, "agents": agents}
        if self._lends:
            names = {agent: self._name(agent) for agent in self._simulation.agents}
            state["loans"] = loans_among(names, self._constants)
        return state
