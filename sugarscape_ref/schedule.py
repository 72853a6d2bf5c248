"""A step: the dialect's rules, grouped into phases and applied in order.

A phase is one rule over the whole population, or several rules that each agent applies within its
own turn. A state can be observed only between phases.
"""

from collections.abc import Callable, Iterator
from functools import partial

from sugarscape_ref.choices import Choices, exhaustive
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules import combat, credit, culture, disease, mating, movement, trade
from sugarscape_ref.rules.death import death, is_dying
from sugarscape_ref.rules.growback import growback
from sugarscape_ref.rules.inheritance import bequeath, inheritance
from sugarscape_ref.rules.pollution import pollution_diffusion
from sugarscape_ref.rules.replacement import replace_at_once, replacement
from sugarscape_ref.rules.seasonal_growback import seasonal_growback
from sugarscape_ref.rules.tick import tick
from sugarscape_ref.state import AgentId, Sugarscape

Phase = tuple[str, ...]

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
    "MakeLoans": credit.borrow,
    "Transmission": disease.infect,
    "ImmuneResponse": disease.respond,
}

MOVES = ("Movement", "MovementPollution", "Combat")


def phases(dialect: Dialect) -> tuple[Phase, ...]:
    """The dialect's rules, grouped and ordered as they run."""
    _, growth, move, *rest = dialect.rules
    in_turn: set[str] = set()
    if dialect.dies_in_turn:
        in_turn |= {"Inheritance", "Death"}
    if dialect.dies_in_turn and dialect.replacement != "after-all":
        in_turn.add("Replacement")
    if dialect.social == "in-turn":
        in_turn |= set(ONE_AT_A_TIME)
    turn = (move, *(rule for rule in rest if rule in in_turn))
    sweeps = [(rule,) for rule in rest if rule not in in_turn]
    if dialect.growback_time == "first":
        return (("Tick",), (growth,), turn, *sweeps)
    return (("Tick",), turn, *sweeps, (growth,))


def take_turn(
    state: Sugarscape, agent: AgentId, phase: Phase, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """One agent applies the rules of a phase, and stops if it dies."""
    for rule in phase:
        if rule in ONE_AT_A_TIME:
            state = ONE_AT_A_TIME[rule](state, agent, dialect, choices)
        elif rule == "Death" and is_dying(state.agents[agent], dialect):
            if "Inheritance" in phase:
                state = bequeath(state, [agent], dialect)
            if "Replacement" in phase:
                return replace_at_once(state, agent, dialect, choices)
            return state.without(agent)
    return state


def agent_sweep(state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Everyone present at the start takes a turn, in random order, unless killed before it."""
    for agent in choices.order((phase[0], "order"), state.population):
        if agent in state.agents:
            state = take_turn(state, agent, phase, dialect, choices)
    return state


def cell_sweep(state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Rows in random order, and each row's cells in random order: whoever is there takes a turn."""
    for y in choices.order((phase[0], "rows"), range(state.height)):
        if not any((x, y) in state.occupants for x in range(state.width)):
            continue
        for x in choices.order((phase[0], "columns", y), range(state.width)):
            for agent in state.occupants.get((x, y), ()):
                state = take_turn(state, agent, phase, dialect, choices)
    return state


def apply_phase(
    state: Sugarscape, phase: Phase, dialect: Dialect, choices: Choices, size: int
) -> Sugarscape:
    """One phase. `size`, which Replacement restores, is the population when the step began."""
    rule = phase[0]
    if rule in DETERMINISTIC:
        return DETERMINISTIC[rule](state, dialect)
    choices = choices.during(state.step)
    if rule == "Replacement":
        return replacement(state, size, dialect, choices)
    if rule in MOVES and dialect.sweep == "cells":
        return cell_sweep(state, phase, dialect, choices)
    if dialect.schedule == "sequential" and rule != "ImmuneResponse":
        return agent_sweep(state, phase, dialect, choices)
    if dialect.schedule == "synchronous" and rule in ("Movement", "MovementPollution"):
        return movement.synchronous_movement(state, dialect, choices)
    return ALL_AT_ONCE[rule](state, dialect, choices)


def step_by_phase(
    state: Sugarscape, dialect: Dialect, choices: Choices
) -> Iterator[tuple[Phase, Sugarscape]]:
    """Each phase of one step, with the state after it."""
    size = len(state.agents)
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
