"""Tick: time passes. Its parts are Ageing and, in the specification, Metabolism."""

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Sugarscape
from sugarscape_ref.timing import parts


def age(agent: Agent) -> Agent:
    return replace(agent, age=agent.age + 1)


def appetite(agent: Agent, dialect: Dialect) -> Quantity:
    """The sugar that an agent burns in a step: with disease_fee=metabolism, more for the sick."""
    if dialect.disease_fee == "metabolism" and {"Transmission", "ImmuneResponse"} & {
        *dialect.rules
    }:
        return agent.metabolism + len(agent.diseases)
    return agent.metabolism


def metabolise(agent: Agent, dialect: Dialect) -> Agent:
    """Holdings may fall below zero: the debt stands against the harvest, until Death."""
    return agent.gains(-appetite(agent, dialect), -agent.spice_metabolism)


def tick(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Tick: the step and every age rise by one. In the specification, metabolism is paid here."""
    agents, its_parts = list(state.agents.values()), parts("Tick", dialect)
    if "Ageing" in its_parts:
        agents = [age(agent) for agent in agents]
    if "Metabolism" in its_parts:
        agents = [metabolise(agent, dialect) for agent in agents]
    return replace(state.with_agents(agents), step=state.step + 1)
