"""Puts a given state into the program's own objects."""

from typing import Any

from conformance.adapters.nkremerh.program import Program
from conformance.adapters.protocol import Record

_CAPACITIES = {"capacity": ("maxSugar", "sugar"), "spice_capacity": ("maxSpice", "spice")}


def lay_out(environment: Any, header: Record, state: Record) -> None:
    for cell in (cell for column in environment.grid for cell in column):
        for key, attributes in _CAPACITIES.items():
            for attribute in attributes if key in header else ():
                setattr(cell, attribute, header[key][cell.y][cell.x])
        for grid in ("sugar", "spice", "pollution"):
            if grid in state:
                setattr(cell, grid, state[grid][cell.y][cell.x])


def set_clocks(simulation: Any, step: int) -> None:
    """The season and the countdowns, as they would stand had the program run for `step` steps."""
    land = simulation.environment
    simulation.timestep = land.timestep = step
    if land.seasonInterval:
        land.seasonalGrowbackCountdown -= step % land.seasonalGrowbackDelay
        if step // land.seasonInterval % 2:
            for cell in (cell for column in land.grid for cell in column):
                cell.updateSeason()
    if land.pollutionDiffusionDelay:
        # It diffuses on entering a step, and we count that as the end of the step before.
        land.pollutionDiffusionStart = step + 2
        land.pollutionDiffusionCountdown -= step % land.pollutionDiffusionDelay


def _bits(written: str | None) -> list[int] | None:
    return [int(bit) for bit in written] if written else None


def _traits(record: Record, settings: Record) -> Record:
    sex = record.get("sex") or "female"
    return {
        "sugar": record.get("initial_sugar", record["sugar"]),
        "spice": record.get("initial_spice", record.get("spice", 0)),
        "sugarMetabolism": record["metabolism"],
        "spiceMetabolism": record.get("spice_metabolism", 0),
        "vision": record["vision"],
        "maxAge": record.get("max_age", -1),
        "sex": sex,
        "fertilityAge": record.get(
            "fertility_start", settings[f"agent{sex.title()}FertilityAge"][0]
        ),
        "infertilityAge": record.get(
            "fertility_end", settings[f"agent{sex.title()}InfertilityAge"][0]
        ),
        "tags": _bits(record.get("culture")),
        "immuneSystem": _bits(record.get("immunity")),
    }


def _placed(program: Program, simulation: Any, record: Record) -> Any:
    cell = simulation.environment.findCell(record["x"], record["y"])
    if cell.agent is not None:
        raise NotImplementedError("a cell of this program holds only one agent")
    traits = simulation.agentEndowments[0] | _traits(record, simulation.configuration)
    born = simulation.timestep - record.get("age", 0)
    agent = cell.agent = program.agent(simulation.generateAgentID(), born, cell, traits)
    agent.sugar, agent.spice = record["sugar"], record.get("spice", 0)
    agent.age, agent.timestep = record.get("age", 0), simulation.timestep
    agent.findCellsInRange()
    if agent.tradeFactor and agent.age and agent.sugar:
        agent.findMarginalRateOfSubstitution()  # neighbours read the rate of its last turn
    simulation.agents.append(agent)
    return agent


def _infect(program: Program, simulation: Any, carried: dict[Any, list[str]]) -> None:
    for bits in sorted(set().union(*carried.values())):
        traits = simulation.randomizeDiseaseEndowments(1)[0] | {"tags": _bits(bits)}
        disease = program.disease(simulation.generateDiseaseID(), traits)
        simulation.diseases.append(disease)
        for agent in (agent for agent in carried if bits in carried[agent]):
            # catchDisease would skip one who is immune, though a carrier can have become so.
            window = agent.findNearestHammingDistanceInDisease(disease)
            case = {"disease": disease, "infector": None, "caught": simulation.timestep}
            case |= {"startIndex": window["start"], "endIndex": window["end"], "incubation": 0}
            agent.addDisease(case)


def populate(program: Program, simulation: Any, records: list[Record]) -> dict[object, Any]:
    """The program's agents, by the identifiers that the records give them."""
    simulation.agentEndowments = simulation.randomizeAgentEndowments(max(len(records), 1))
    placed = {record["id"]: _placed(program, simulation, record) for record in records}
    for record in records:
        living = (placed[child] for child in record.get("children", ()) if child in placed)
        placed[record["id"]].socialNetwork["children"].extend(living)
    _infect(program, simulation, {placed[r["id"]]: r.get("diseases", []) for r in records})
    return placed
