"""What the agents that are new in a step show by themselves."""

from collections.abc import Iterator

from msgspec.structs import replace

from conformance.clauses.acts import keeps_endowment
from conformance.clauses.finding import Finding, agents_named, cell
from conformance.clauses.newcomers import endowment_fault
from conformance.refuter.whereabouts import Whereabouts
from sugarscape_ref.notation import CAUSES
from sugarscape_ref.state import Agent


def _collisions(where: Whereabouts) -> Iterator[Finding]:
    """Every rule puts an agent on a free cell, so only those who began together can end so."""
    t, move = where.t, "Combat.killed" if where.move == "Combat" else "Movement.unoccupied"
    for at, here in sorted(t.after.occupants.items()):
        if len(here) > 1 and not {*here} <= {*t.before.occupants.get(at, ())}:
            new = any(agent not in t.before.agents for agent in here)
            clause = move if where.move else "Agents.position"
            if new and where.births < len(where.phases):
                mates = "AgentMating" in where.place
                clause = "AgentMating.site" if mates else "Replacement.position"
            yield Finding(
                clause, f"{agents_named(here)} end on the same cell, {cell(at)}", here, (at,)
            )


def _count(where: Whereabouts) -> Iterator[Finding]:
    t, phase = where.t, where.phase_of("Replacement")
    deaths = [where.phase_of(act) for act in (*CAUSES, "Combat") if act in where.place]
    if len(where.phases[phase]) > 1:
        wanted, all_replaced = len(t.before.agents), where.move != "Combat" and {*deaths} == {phase}
    else:
        wanted, all_replaced = max(t.size, len(t.after.agents) - len(t.arrived)), True
    if all_replaced and max(deaths, default=0) <= phase and len(t.after.agents) != wanted:
        lost = wanted - len(t.after.agents) + len(t.arrived)
        suspects = t.departed if lost > len(t.arrived) else [agent.id for agent in t.arrived]
        message = f"{lost} agents were lost in this step, but {len(t.arrived)} arrived"
        yield Finding("Replacement.count", message, tuple(suspects[:5]))


def _staleness(where: Whereabouts, agent: Agent) -> str | None:
    t = where.t
    age = int(where.phase_of("Replacement") < where.phase_of("Ageing") < len(where.phases))
    if agent.age != age and "age" not in t.missing and t.dialect.sweep == "agents":
        return f"is aged {agent.age}"
    endowments = {f"initial_{good}" for good in where.goods}
    if keeps_endowment(t.dialect) and "sugar" not in t.missing:
        return endowment_fault(agent, t.dialect, t.missing, t.tolerance)
    drawn = replace(agent, sugar=agent.initial_sugar, spice=agent.initial_spice)
    if endowments & t.missing:
        return None
    return endowment_fault(drawn, t.dialect, t.missing, t.tolerance)


def arrival_findings(where: Whereabouts) -> Iterator[Finding]:
    yield from _collisions(where)
    if "AgentMating" in where.place:
        return
    replaces = "Replacement" in where.place
    yield from _count(where) if replaces else ()
    for agent in where.t.arrived:
        about = (agent.id,), (agent.position,)
        if not replaces:
            message = f"agent {agent.id} appeared at {cell(agent.position)}"
            yield Finding("Step.outcome", f"{message}, but no rule adds agents", *about)
        elif fault := _staleness(where, agent):
            yield Finding("Replacement.newcomer", f"newcomer {agent.id} {fault}", *about)
