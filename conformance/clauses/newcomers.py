"""Replacement's postconditions, and the draws that would have produced the newcomers seen."""

from collections.abc import Iterator, Sequence
from typing import Any

from conformance.clauses.finding import Finding, agents_named, amount, cell
from conformance.clauses.transition import Transition, exceeds
from sugarscape_ref.choices import Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent


def endowment_fault(
    agent: Agent, dialect: Dialect, missing: frozenset[str], tolerance: float = 0
) -> str | None:
    """What is wrong with the holdings of an agent that has just been created, if anything."""
    low, high = dialect.constants.initial_sugar_min, dialect.constants.initial_sugar_max
    for good in ("sugar", "spice") if dialect.spice and "spice" not in missing else ("sugar",):
        held, recorded = getattr(agent, good), getattr(agent, f"initial_{good}")
        if exceeds(low, held, tolerance) or exceeds(held, high, tolerance):
            limit = f"below {amount(low)}" if held < low else f"above {amount(high)}"
            return f"starts with {good} {amount(held)}, {limit}"
        if not dialect.constants.real_draws and not isinstance(held, int):
            return f"starts with {good} {amount(held)}, which is not a whole number"
        if (
            exceeds(max(held, recorded), min(held, recorded), tolerance)
            and f"initial_{good}" not in missing
        ):
            return (
                f"starts with {good} {amount(held)}, but its initial_{good} is {amount(recorded)}"
            )
    return None


def _staleness(agent: Agent, t: Transition) -> str | None:
    if agent.age != 0 and "age" not in t.lacks_after:
        return f"is aged {agent.age}"
    owns = {"children": agent.children, "diseases": agent.diseases}
    if any(owns[name] for name in owns.keys() - t.lacks_after) or (
        "loans" not in t.lacks_after and t.after.loans_of(agent.id)
    ):
        return "already has children, diseases or loans"
    return endowment_fault(agent, t.dialect, t.missing, t.tolerance)


def newcomer_findings(newcomers: Sequence[Agent], t: Transition) -> Iterator[Finding]:
    """The ranges of vision, metabolism and lifespan are left to the invariant."""
    lost = t.size - (len(t.after.agents) - len(newcomers))
    if len(newcomers) != max(lost, 0):
        suspects = t.departed if lost > len(newcomers) else [agent.id for agent in newcomers]
        message = f"{lost} agents were lost in this step, but {len(newcomers)} arrived"
        yield Finding("Replacement.count", message, tuple(suspects[:5]))
    for agent in newcomers:
        here = (agent.position,)
        if others := [other for other in t.after.occupants[agent.position] if other != agent.id]:
            message = (
                f"newcomer {agent.id} shares {cell(agent.position)} with {agents_named(others)}"
            )
            yield Finding("Replacement.position", message, (agent.id, *others), here)
        if fault := _staleness(agent, t):
            yield Finding("Replacement.newcomer", f"newcomer {agent.id} {fault}", (agent.id,), here)


def newcomers_exercise(newcomers: Sequence[Agent]) -> set[str]:
    return {f"Replacement.{name}" for name in ("count", "position", "newcomer") if newcomers}


def draws(agent: Agent, label: Question, t: Transition) -> dict[Question, Any]:
    """The answers under which Replacement creates this agent."""
    answers = {
        name: getattr(agent, name)
        for name in ("id", "position", "sugar", "metabolism", "vision", "spice", "spice_metabolism")
    }
    answers |= {
        "max_age": t.dialect.constants.max_age if agent.max_age is None else agent.max_age,
        "sex": agent.sex or "female",
        "fertility_start": agent.fertility_start or t.dialect.constants.male_fertility_start,
        "fertility_end": agent.fertility_end or t.dialect.constants.female_fertility_end,
        "culture": int(agent.culture or "0", 2),
        "immunity": int(agent.immunity or "0", 2),
    }
    return {(*label, name): answer for name, answer in answers.items()}


def arrivals_script(newcomers: Sequence[Agent], t: Transition) -> dict[Question, Any]:
    """The answers for a Replacement that comes after all have moved."""
    script: dict[Question, Any] = {}
    for number, agent in enumerate(newcomers):
        script |= draws(agent, ("Replacement", number), t)
    return script
