"""Death: of starvation or of old age."""

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import CAUSES
from sugarscape_ref.state import Agent, AgentId, Sugarscape
from sugarscape_ref.timing import parts


def starving(agent: Agent, dialect: Dialect) -> bool:
    scarcest = min(agent.sugar, agent.spice) if dialect.spice else agent.sugar
    return scarcest <= 0 if dialect.starvation == "at-zero" else scarcest < 0


def too_old(agent: Agent, dialect: Dialect) -> bool:
    if agent.max_age is None or dialect.old_age == "never":
        return False
    return agent.age >= agent.max_age if dialect.old_age == "reached" else agent.age > agent.max_age


def is_dying(agent: Agent, dialect: Dialect, causes: tuple[str, ...] = CAUSES) -> bool:
    return ("Starvation" in causes and starving(agent, dialect)) or (
        "OldAge" in causes and too_old(agent, dialect)
    )


def dying(state: Sugarscape, dialect: Dialect, causes: tuple[str, ...] = CAUSES) -> list[AgentId]:
    return [agent for agent in state.population if is_dying(state.agents[agent], dialect, causes)]


def death(state: Sugarscape, dialect: Dialect, name: str = "Death") -> Sugarscape:
    """Death, or one of its parts: the dying are removed, and their loans lapse."""
    for agent in dying(state, dialect, parts(name, dialect)):
        state = state.without(agent)
    return state
