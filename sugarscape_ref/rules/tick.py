"""Tick: time passes."""

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent, Sugarscape


def metabolise(agent: Agent) -> Agent:
    """Holdings may fall below zero: the debt stands against the harvest, until Death."""
    return agent.gains(-agent.metabolism, -agent.spice_metabolism)


def tick(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Tick: the step and every age rise by one. In the specification, metabolism is paid here."""
    agents = [replace(agent, age=agent.age + 1) for agent in state.agents.values()]
    if dialect.metabolism == "tick":
        agents = [metabolise(agent) for agent in agents]
    return replace(state.with_agents(agents), step=state.step + 1)
