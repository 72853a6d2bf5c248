"""A step: the dialect's phases, applied in order.

A phase is one rule over the whole population, or several rules that each agent applies within its
own turn. A state can be observed only between phases.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from msgspec.structs import replace

from sugarscape_ref.choices import Choices, exhaustive
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import CAUSES, DEATHS, Turn
from sugarscape_ref.notation import MOVES as MOVES
from sugarscape_ref.notation import Phase as Phase
from sugarscape_ref.rules import combat, credit, culture, disease, mating, movement, trade
from sugarscape_ref.rules.death import death, is_dying
from sugarscape_ref.rules.growback import growback
from sugarscape_ref.rules.inheritance import bequeath, causes_ahead, inheritance
from sugarscape_ref.rules.pollution import pollution_diffusion
from sugarscape_ref.rules.replacement import replace_at_once, replacement
from sugarscape_ref.rules.seasonal_growback import seasonal_growback
from sugarscape_ref.rules.tick import age, metabolise, tick
from sugarscape_ref.state import Agent, AgentId, Sugarscape
from sugarscape_ref.timing import lead, parts, timings
from sugarscape_ref.timing import phases as phases

DETERMINISTIC: dict[str, Callable[[Sugarscape, Dialect], Sugarscape]] = {
    "Tick": tick,
    "Growback": growback,
    "SeasonalGrowback": seasonal_growback,
    "PollutionDiffusion": pollution_diffusion,
    "Inheritance": inheritance,
    "Death": death,
}

ALL_AT_ONCE: dict[str, Callable[[Sugarscape, Dialect, Choices], Sugarscape]] = {
    "Movement": movement.movement,
    "MovementPollution": movement.movement,
    "Combat": combat.combat,
    "AgentMating": mating.agent_mating,
    "Trade": trade.trade,
    "Culture": culture.culture,
    "PayLoans": credit.pay_loans,
    "MakeLoans": credit.make_loans,
    "Transmission": disease.transmission,
    "ImmuneResponse": disease.immune_response,
}

ONE_AT_A_TIME: dict[str, Callable[[Sugarscape, AgentId, Dialect, Choices], Sugarscape]] = {
    "Movement": movement.move,
    "MovementPollution": movement.move,
    "Combat": combat.attack,
    "AgentMating": mating.court,
    "Trade": trade.barter,
    "Culture": culture.influence,
    "PayLoans": credit.repay,
    "MakeLoans": credit.seek_deals,
    "Transmission": disease.infect,
    "ImmuneResponse": disease.respond,
}

BODILY: dict[str, Callable[[Agent, Dialect], Agent]] = {
    "Ageing": lambda agent, _: age(agent),
    "Metabolism": metabolise,
}

BY_CLAIMS = {"synchronous": movement.synchronous_movement, "rounds": movement.movement_in_rounds}


def die(
    state: Sugarscape, agent: AgentId, phase: Phase, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """A death in the agent's own turn. Inheritance and Replacement attend it, if they share it."""
    if "Inheritance" in phase:
        state = bequeath(state, [agent], dialect)
    if "Replacement" in phase:
        return replace_at_once(state, agent, dialect, choices)
    return state.without(agent)


def act(
    state: Sugarscape, agent: AgentId, name: str, phase: Phase, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """One agent applies one rule, or one part of a rule."""
    if name in ONE_AT_A_TIME:
        turn = dict(dialect.own_rules).get(name) if dialect.own_rules else None
        return (turn or ONE_AT_A_TIME[name])(state, agent, dialect, choices)
    if name in DEATHS:
        causes = parts(name, dialect) if dialect.step else CAUSES
        dies = is_dying(state.agents[agent], dialect, causes)
        return die(state, agent, phase, dialect, choices) if dies else state
    if name == "Inheritance" and set(phase).isdisjoint(DEATHS):
        dies = is_dying(state.agents[agent], dialect, causes_ahead(dialect))
        return bequeath(state, [agent], dialect) if dies else state
    for part in parts(name, dialect) if name == "Tick" or name in BODILY else ():
        state = state.with_agents([BODILY[part](state.agents[agent], dialect)])
    return state


def take_turn(
    state: Sugarscape, agent: AgentId, phase: Phase, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """One agent applies the rules of a phase, and stops if it dies."""
    for name in phase:
        state = act(state, agent, name, phase, dialect, choices)
        if agent not in state.agents:
            break
    return state


def agent_sweep(state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Everyone present at the start takes a turn, in random order, unless killed before it."""
    for agent in choices.order((lead(phase), "order"), state.population):
        if agent in state.agents:
            state = take_turn(state, agent, phase, dialect, choices)
    return state


def cell_sweep(state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Rows in random order, and each row's cells in random order: whoever is there takes a turn."""
    for y in choices.order((lead(phase), "rows"), range(state.height)):
        if not any((x, y) in state.occupants for x in range(state.width)):
            continue
        for x in choices.order((lead(phase), "columns", y), range(state.width)):
            for agent in state.occupants.get((x, y), ()):
                state = take_turn(state, agent, phase, dialect, choices)
    return state


def by_turns(phase: Phase, dialect: Dialect) -> bool:
    """Do agents take this phase one at a time, in an order that is drawn?"""
    if isinstance(phase, Turn) or len(phase) > 1 or phase[0] in dict(dialect.own_rules):
        return True
    in_order = phase[0] in ONE_AT_A_TIME and phase[0] != "ImmuneResponse"
    return in_order and dialect.schedule == "sequential"


def sweep(
    state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices, size: int
) -> Sugarscape:
    """One phase, over the whole population or the whole lattice."""
    rule, choices = lead(phase), choices.during(state.step)
    if rule in MOVES and dialect.sweep == "cells":
        return cell_sweep(state, phase, dialect, choices)
    if by_turns(phase, dialect):
        return agent_sweep(state, phase, dialect, choices)
    if rule in DETERMINISTIC:
        return DETERMINISTIC[rule](state, dialect)
    if rule in BODILY:
        return state.with_agents([BODILY[rule](agent, dialect) for agent in state.agents.values()])
    if rule in CAUSES:
        return death(state, dialect, rule)
    if rule == "Replacement":
        return replacement(state, size, dialect, choices)
    if dialect.schedule in BY_CLAIMS and rule in ("Movement", "MovementPollution"):
        return BY_CLAIMS[dialect.schedule](state, dialect, choices)
    return ALL_AT_ONCE[rule](state, dialect, choices)


def apply_phase(
    state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices, size: int
) -> Sugarscape:
    """One phase. `size`, which Replacement restores, is the population when the step began.

    The clock advances as a step opens, wherever Tick stands in it.
    """
    if not dialect.step:
        return sweep(state, phase, dialect, choices, size)
    now = state.step + (phase == phases(dialect)[0])
    return replace(sweep(replace(state, step=now), phase, dialect, choices, size), step=now)


def timed(state: Sugarscape, dialect: Dialect, choices: Choices) -> Dialect:
    """The dialect that the next step follows, once any coin for growback's place is tossed."""
    either = timings(dialect)
    return either[choices.during(state.step + 1).pick(("Growback", "time"), range(len(either)))]


def step_by_phase(
    state: Sugarscape, dialect: Dialect, choices: Choices
) -> Iterator[tuple[Phase, Sugarscape]]:
    """Each phase of one step, with the state after it."""
    size, dialect = len(state.agents), timed(state, dialect, choices)
    for phase in phases(dialect):
        state = apply_phase(state, phase, dialect, choices, size)
        yield phase, state


def step(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """The state one step later."""
    *_, (_, after) = step_by_phase(state, dialect, choices)
    return after


def outcomes(state: Sugarscape, dialect: Dialect, *, every_draw: bool = False) -> list[Sugarscape]:
    """Every state that one step of a tiny world may end in, each once.

    A newcomer's drawn numbers are the lowest of their ranges, unless `every_draw` is set.
    """
    reached = (_outcomes(state, one, every_draw) for one in timings(dialect))
    return list(dict.fromkeys(chain.from_iterable(reached)))


def _outcomes(state: Sugarscape, dialect: Dialect, every_draw: bool) -> list[Sugarscape]:
    size, reached = len(state.agents), [state]
    for phase in phases(dialect):
        reached = list(
            dict.fromkeys(
                after
                for before in reached
                for _, after in exhaustive(
                    partial(apply_phase, before, phase, dialect, size=size), every_draw=every_draw
                )
            )
        )
    return reached
