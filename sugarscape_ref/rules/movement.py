"""Movement: look, go to the nearest best unoccupied location, and collect all that is there.

The rule has four forms: one agent at a time, synchronous claims, claims in rounds, and the
specification's postconditions.
"""

from collections.abc import Container, Iterator, Mapping
from itertools import count, product

from msgspec.structs import replace

from sugarscape_ref.choices import Choices
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import look, neighbourhood
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.rules.pollution import form_pollution
from sugarscape_ref.rules.tick import appetite, metabolise
from sugarscape_ref.rules.welfare import levelled, nearest_best, scores
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape

Destinations = Mapping[AgentId, Position]


def sight(state: Sugarscape, agent: Agent, dialect: Dialect) -> dict[Position, float]:
    return neighbourhood(state, agent.position, agent.vision, dialect)


def is_bare(state: Sugarscape, location: Position, dialect: Dialect) -> bool:
    """bare_cells=false: no agent moves to a location that has nothing to take."""
    return state.sugar[location] <= 0 and not (dialect.spice and state.spice[location] > 0)


def best_locations(
    state: Sugarscape, agent: Agent, dialect: Dialect, occupied: Container[Position], own: Position
) -> list[Position]:
    """The nearest best of the locations in sight that are unoccupied or the agent's `own`."""

    def is_open(location: Position) -> bool:
        free = location not in occupied or (dialect.stay and location == own)
        return free and (dialect.bare_cells or not is_bare(state, location, dialect))

    view = look(state, agent.position, agent.vision, dialect)
    worth = scores(state, agent, view, dialect)
    best = nearest_best(view, worth, is_open, dialect)
    if dialect.spice and dialect.welfare_ties == "relative" and best:
        tied = levelled(worth, worth[view[0].index(best[0])], agent)
        best = best if tied is worth else nearest_best(view, tied, is_open, dialect)
    return best or [own]


def harvested(
    state: Sugarscape, agent: Agent, sugar: Quantity, spice: Quantity, dialect: Dialect
) -> Sugarscape:
    """The location is emptied of what the agent on it has taken."""
    if dialect.depletion and sugar:
        state = replace(state, sugar=state.sugar.set(agent.position, 0))
    if dialect.depletion and spice:
        state = replace(state, spice=state.spice.set(agent.position, 0))
    return state


def earning(agent: Agent, gathered: Quantity, dialect: Dialect) -> Agent:
    """creditworthy=income: an agent's income is its last harvest of sugar, less what it burns."""
    return replace(agent, income=tidy(gathered - appetite(agent, dialect)))


def collect(state: Sugarscape, agent: Agent, location: Position, dialect: Dialect) -> Sugarscape:
    """The agent goes to the location and takes everything there."""
    sugar, spice = state.sugar[location], state.spice[location] if dialect.spice else 0
    cost = dialect.constants.move_cost
    fare = cost * sight(state, agent, dialect)[location] if cost else 0
    fed = replace(agent, position=location).gains(sugar - fare, spice)
    if dialect.creditworthy == "income" and "MakeLoans" in dialect.rules:
        fed = earning(fed, sugar, dialect)
    state = state.with_placed(metabolise(fed, dialect) if dialect.eats_on_arrival else fed)
    state = harvested(state, fed, sugar, spice, dialect)
    if "MovementPollution" in dialect.rules:
        state = form_pollution(state, fed, sugar + spice, dialect)
    return state


def choose_location(
    state: Sugarscape, agent: Agent, dialect: Dialect, choices: Choices
) -> Position:
    best = best_locations(state, agent, dialect, state.occupants, agent.position)
    return choices.pick(("Movement", "destination", agent.id, agent.position), best)


def move(state: Sugarscape, mover: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Movement, in one agent's turn."""
    agent = state.agents[mover]
    return collect(state, agent, choose_location(state, agent, dialect, choices), dialect)


def collect_all(state: Sugarscape, destinations: Destinations, dialect: Dialect) -> Sugarscape:
    for mover in sorted(destinations):
        state = collect(state, state.agents[mover], destinations[mover], dialect)
    return state


def synchronous_movement(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """All choose from the same state. One claimant wins each location, and the others stay."""
    claims: dict[Position, list[AgentId]] = {}
    for mover in state.population:
        claims.setdefault(choose_location(state, state.agents[mover], dialect, choices), []).append(
            mover
        )
    stayed = {agent.id: agent.position for agent in state.agents.values()}
    won = {
        choices.pick(("Movement", "winner", location), claimants): location
        for location, claimants in claims.items()
    }
    return collect_all(state, stayed | won, dialect)


def movement_in_rounds(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Each claims a best location that was empty and is not yet won. Losers claim again.

    A location that is left in this sweep stays closed, and one with nothing to claim stays put.
    """
    destinations: dict[AgentId, Position] = {}
    closed, waiting, lap = set(state.occupants), state.population, 0
    while waiting:
        claims: dict[Position, list[AgentId]] = {}
        for mover in waiting:
            agent = state.agents[mover]
            best = best_locations(state, agent, dialect, closed, agent.position)
            claim = choices.pick(("Movement", "claim", mover, lap), best)
            claims.setdefault(claim, []).append(mover)
        for location, claimants in claims.items():
            destinations[choices.pick(("Movement", "winner", location), claimants)] = location
        closed |= claims.keys()
        waiting, lap = [mover for mover in waiting if mover not in destinations], lap + 1
    return collect_all(state, destinations, dialect)


def movement(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Movement as specified: any placing after which no agent sees a better vacant location."""
    population = state.population

    def holds(destinations: Destinations) -> bool:
        taken = set(destinations.values())
        return (
            sorted(destinations) == population
            and len(taken) == len(population)
            and all(
                at in sight(state, state.agents[mover], dialect)
                and at in best_locations(state, state.agents[mover], dialect, taken, at)
                for mover, at in destinations.items()
            )
        )

    def candidates() -> Iterator[Destinations]:
        for places in product(*(sight(state, state.agents[a], dialect) for a in population)):
            yield dict(zip(population, places, strict=True))

    def settle(source: Choices) -> Destinations:
        # Each change of mind is to a strictly better location, so the rounds come to an end.
        destinations = {mover: state.agents[mover].position for mover in population}
        taken = set(destinations.values())
        for lap in count():
            start = dict(destinations)
            for mover in source.order(("Movement", "lap", lap), population):
                best = best_locations(state, state.agents[mover], dialect, taken, start[mover])
                if start[mover] not in best:
                    destinations[mover] = source.pick(("Movement", "lap", lap, mover), best)
                    taken ^= {start[mover], destinations[mover]}
            if destinations == start:
                break
        return destinations

    chosen = choices.such_that(("Movement", "destinations"), holds, candidates, settle)
    return collect_all(state, chosen, dialect)
