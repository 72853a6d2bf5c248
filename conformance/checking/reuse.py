"""Many programs hand a dead agent's id to its replacement. This tells the two apart."""

from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.clauses.finding import Finding
from conformance.clauses.transition import Transition
from conformance.names import namesake
from sugarscape_ref.state import Agent, populated

MAYBE_REUSED = "a replacement may have been given a dead agent's id: record age"


def _may_starve(agent: Agent) -> bool:
    return agent.sugar <= agent.metabolism or 0 < agent.spice_metabolism >= agent.spice


def _is_new(old: Agent, new: Agent, ages: bool) -> bool:
    """`new` is aged 0. If `old` was too, and cannot have died, it has merely failed to age."""
    changed = (old.vision, old.metabolism, old.max_age) != (new.vision, new.metabolism, new.max_age)
    return changed or (ages and (old.age > 0 or _may_starve(old) or (old.max_age or 2) <= 1))


def with_namesakes(t: Transition) -> Transition:
    """The transition with a fresh id for each newcomer that bears an old one."""
    if not {"Death", "Replacement"} <= set(t.rules):
        return t
    before, ages = t.before.agents, "age" not in t.missing
    young = [agent for agent in t.after.agents.values() if not agent.age]
    reborn = {new.id for new in young if (old := before.get(new.id)) and _is_new(old, new, ages)}
    if not reborn:
        return t
    agents = (
        replace(a, id=namesake(a.id)) if a.id in reborn else a for a in t.after.agents.values()
    )
    return updated(t, after=populated(t.after, agents, t.after.loans))


def may_be_reuse(t: Transition, renamed: Transition, findings: list[Finding]) -> bool:
    """Without ages, a replacement with its forerunner's id and traits looks like a wild move."""
    if "age" not in t.missing or not {"Death", "Replacement"} <= set(t.rules):
        return False
    if t.departed:
        return False
    suspects = (t.before.agents.get(a) for f in findings for a in f.agents if isinstance(a, int))
    return renamed is not t or any(_may_starve(agent) for agent in suspects if agent)
