"""Death: of starvation or of old age."""

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent, AgentId, Sugarscape


def starving(agent: Agent, dialect: Dialect) -> bool:
    scarcest = min(agent.sugar, agent.spice) if dialect.spice else agent.sugar
    return scarcest <= 0 if dialect.starvation == "at-zero" else scarcest < 0


def too_old(agent: Agent, dialect: Dialect) -> bool:
    if agent.max_age is None or dialect.old_age == "never":
        return False
    return agent.age >= agent.max_age if dialect.old_age == "reached" else agent.age > agent.max_age


def is_dying(agent: Agent, dialect: Dialect) -> bool:
    return starving(agent, dialect) or too_old(agent, dialect)


def dying(state: Sugarscape, dialect: Dialect) -> list[AgentId]:
    return [agent for agent in state.population if is_dying(state.agents[agent], dialect)]


def death(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Death: the dying are removed, and the loans that they made or took lapse."""
    for agent in dying(state, dialect):
        state = state.without(agent)
    return state
