"""Pollution: formed where agents gather and eat, and spread by PollutionDiffusion."""

from msgspec.structs import replace

from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import adjacent
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity, divide, tidy
from sugarscape_ref.state import Agent, Position, Sugarscape, positions


def form_pollution(
    state: Sugarscape, agent: Agent, gathered: Quantity, dialect: Dialect
) -> Sugarscape:
    """The agent's location gains PRODUCTION per unit gathered and CONSUMPTION per unit eaten."""
    if state.step < dialect.constants.pollution_start:
        return state
    constants, eaten = dialect.constants, agent.metabolism + agent.spice_metabolism
    formed = constants.production * gathered + constants.consumption * eaten
    level = tidy(state.pollution.get(agent.position, 0) + formed)
    return replace(state, pollution=state.pollution.set(agent.position, level)) if level else state


def diffuses(step: int, constants: Constants) -> bool:
    """Is this the step `diffusion_start`, or a multiple of POLLUTIONRATE steps after it?"""
    elapsed = step - constants.diffusion_start
    return elapsed >= 0 and elapsed % constants.pollution_rate == 0


def pollution_diffusion(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Every POLLUTIONRATE steps, all locations at once take the mean of their neighbours."""
    if not diffuses(state.step, dialect.constants):
        return state

    def mean(location: Position) -> Quantity:
        around = adjacent(state, location, dialect) or [location]
        total = sum(state.pollution.get(neighbour, 0) for neighbour in around)
        return divide(total, len(around), whole=dialect.whole)

    levels = {location: mean(location) for location in positions(state.width, state.height)}
    return replace(state, pollution=Map({at: level for at, level in levels.items() if level}))
