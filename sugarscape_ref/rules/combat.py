"""Combat: Movement, extended to the locations of weaker agents of the other tribe."""

from collections.abc import Container, Iterator
from itertools import product

from sugarscape_ref.choices import Choices
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import look, visible_agents
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.culture import tribe
from sugarscape_ref.rules.movement import Destinations, collect, is_bare, sight
from sugarscape_ref.rules.welfare import nearest_best
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape


def victims(state: Sugarscape, agent: Agent, site: Position) -> list[Agent]:
    """Whom the agent would kill by going to the site."""
    here = () if site == agent.position else state.occupants.get(site, ())
    return [state.agents[other] for other in here]


def loot(state: Sugarscape, agent: Agent, site: Position, dialect: Dialect) -> Quantity:
    limit = dialect.constants.combat_limit
    return sum(min(limit, max(victim.sugar, 0)) for victim in victims(state, agent, site))


def reward(state: Sugarscape, agent: Agent, site: Position, dialect: Dialect) -> Quantity:
    """reward: the sugar at the site, plus up to COMBATLIMIT of its occupant's."""
    return state.sugar[site] + loot(state, agent, site, dialect)


def is_prey(other: Agent, agent: Agent, dialect: Dialect) -> bool:
    weaker = other.sugar <= agent.sugar if dialect.equal_prey else other.sugar < agent.sugar
    return weaker and tribe(other.culture) != tribe(agent.culture)


def vulnerable(state: Sugarscape, agent: Agent, site: Position, dialect: Dialect) -> bool:
    """Would an enemy within the attacker's vision be richer than it is after the attack?"""
    centre = site if dialect.retaliation == "target" else agent.position
    strength = agent.sugar + reward(state, agent, site, dialect)
    around = (state.agents[a] for a in visible_agents(state, centre, agent.vision, dialect))
    return any(a.sugar > strength and tribe(a.culture) != tribe(agent.culture) for a in around)


def is_inviting(state: Sugarscape, agent: Agent, site: Position, dialect: Dialect) -> bool:
    """With feared=all-sites an empty site must be safe, and with bare_cells=false not bare."""
    if dialect.feared == "all-sites" and vulnerable(state, agent, site, dialect):
        return False
    return dialect.bare_cells or not is_bare(state, site, dialect)


def is_open(state: Sugarscape, agent: Agent, site: Position, dialect: Dialect) -> bool:
    """Is the site empty, or does it hold prey that nobody could avenge?"""
    if site == agent.position and not dialect.stay:
        return False
    if not (prey := victims(state, agent, site)):
        return is_inviting(state, agent, site, dialect)
    weaker = all(is_prey(other, agent, dialect) for other in prey)
    return weaker and not vulnerable(state, agent, site, dialect)


def available(state: Sugarscape, agent: Agent, dialect: Dialect) -> dict[Position, float]:
    """The open sites in sight, or else the agent's own."""
    seen = sight(state, agent, dialect).items()
    sites = {site: far for site, far in seen if is_open(state, agent, site, dialect)}
    return sites or {agent.position: 0}


def best_sites(
    state: Sugarscape,
    agent: Agent,
    dialect: Dialect,
    taken: Container[Position] = (),
    own: Position | None = None,
) -> list[Position]:
    """The nearest available sites with the greatest reward, other than those others have taken."""

    def may_take(site: Position) -> bool:
        return (site == own or site not in taken) and is_open(state, agent, site, dialect)

    view = look(state, agent.position, agent.vision, dialect)
    rewards = (reward(state, agent, site, dialect) for site in view[0])
    return nearest_best(view, rewards, may_take, dialect) or [agent.position]


def seize(state: Sugarscape, destinations: Destinations, dialect: Dialect) -> Sugarscape:
    """Agents take their sites and the rewards there, and the former occupants are killed."""
    after = state
    for mover, site in sorted(destinations.items()):
        agent = state.agents[mover]
        for victim in victims(state, agent, site):
            after = after.without(victim.id)
        after = collect(after, agent.gains(loot(state, agent, site, dialect)), site, dialect)
    return after


def attack(state: Sugarscape, mover: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Combat, in one agent's turn."""
    site = choices.pick(
        ("Combat", "destination", mover), best_sites(state, state.agents[mover], dialect)
    )
    return seize(state, {mover: site}, dialect)


def combat(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Combat as specified: all judge the state before, and the attacked die where they stood."""
    agents = [state.agents[agent] for agent in state.population]

    def holds(destinations: Destinations) -> bool:
        distinct = len(set(destinations.values())) == len(destinations)
        if not distinct or not all(a in state.agents for a in destinations):
            return False
        # Only an agent that has just moved there takes a site: prey is not safe for staying put.
        taken = {site for a, site in destinations.items() if site != state.agents[a].position}
        killed = {
            v.id for a, site in destinations.items() for v in victims(state, state.agents[a], site)
        }
        return set(destinations) == set(state.agents) - killed and all(
            site in available(state, state.agents[mover], dialect)
            and site in best_sites(state, state.agents[mover], dialect, taken, site)
            for mover, site in destinations.items()
        )

    def candidates() -> Iterator[Destinations]:
        for sites in product(*([None, *available(state, agent, dialect)] for agent in agents)):
            yield {agent.id: site for agent, site in zip(agents, sites, strict=True) if site}

    def richest_first(source: Choices) -> Destinations:
        # Prey is poorer than its attacker, so it is attacked before it has chosen.
        turns = source.order(("Combat", "equals"), state.population)
        chosen: dict[Position, AgentId] = {}
        for mover in sorted(turns, key=lambda mover: -state.agents[mover].sugar):
            agent = state.agents[mover]
            if agent.position not in chosen:
                best = best_sites(state, agent, dialect, chosen)
                chosen[source.pick(("Combat", "site", mover), best)] = mover
        return {mover: site for site, mover in chosen.items()}

    question = ("Combat", "destinations")
    return seize(state, choices.such_that(question, holds, candidates, richest_first), dialect)
