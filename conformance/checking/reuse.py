"""Many programs hand a dead agent's id to a replacement or a child. This tells the two apart."""

from dataclasses import replace as updated
from math import inf

from msgspec.structs import replace

from conformance.clauses.acts import REMOVALS, acts_after
from conformance.clauses.finding import Finding
from conformance.clauses.transition import Transition
from conformance.names import namesake
from sugarscape_ref.state import Agent, AgentId, populated

MAYBE_REUSED = "a replacement may have been given a dead agent's id: record age"


def _may_die(agent: Agent) -> bool:
    poor = agent.sugar <= agent.metabolism or 0 < agent.spice_metabolism >= agent.spice
    return poor or (agent.max_age or inf) <= agent.age + 1


def _replaces(t: Transition) -> bool:
    return "Replacement" in t.acts and not set(REMOVALS).isdisjoint(t.acts)


def _breeds(t: Transition) -> bool:
    """Can a child be born in the step in which another agent dies, and be told by its age?"""
    dated = "age" not in t.missing
    return dated and "AgentMating" in t.acts and not set(REMOVALS).isdisjoint(t.acts)


def newcomers_age(t: Transition) -> int:
    arrival = "Replacement" if "Replacement" in t.acts or not _breeds(t) else "AgentMating"
    return int("Ageing" in acts_after(arrival, t.phases, t.dialect))


def _age_tells(old: Agent, t: Transition) -> bool:
    """Would this agent, had it lived, be seen to be older than a newcomer?"""
    return "age" not in t.missing and old.age + ("Ageing" in t.acts) != newcomers_age(t)


def _is_new(old: Agent, new: Agent, t: Transition) -> bool:
    """`new` has a newcomer's age. If `old` had too, and cannot have died, it has failed to age."""
    traits = {"vision", "metabolism", "max_age"} - t.missing
    if any(getattr(old, name) != getattr(new, name) for name in traits):
        return True
    if "age" in t.only_after:
        return new.age < ("Ageing" in t.acts)
    return _age_tells(old, t) and (old.age != new.age or _may_die(old))


def with_namesakes(t: Transition) -> Transition:
    """The transition with a fresh id for each newcomer that bears an old one."""
    if not (_replaces(t) or _breeds(t)):
        return t
    before, age, ageless = t.before.agents, newcomers_age(t), "age" in t.lacks_after
    young = [agent for agent in t.after.agents.values() if ageless or agent.age == age]
    reborn = {new.id for new in young if (old := before.get(new.id)) and _is_new(old, new, t)}
    if not reborn:
        return t

    def named(one: AgentId) -> AgentId:
        return namesake(one) if one in reborn else one

    def renamed(agent: Agent) -> Agent:
        had = before[agent.id].children if agent.id in before and agent.id not in reborn else ()
        children = frozenset(child if child in had else named(child) for child in agent.children)
        return replace(agent, id=named(agent.id), children=children)

    loans = (replace(n, lender=named(n.lender), borrower=named(n.borrower)) for n in t.after.loans)
    return updated(t, after=populated(t.after, map(renamed, t.after.agents.values()), loans))


def may_be_reuse(t: Transition, renamed: Transition, findings: list[Finding]) -> bool:
    """Without ages, a replacement with its forerunner's id and traits looks like a wild move."""
    if not _replaces(t) or t.departed:
        return False
    if renamed is not t and not all(_age_tells(old, t) for old in t.before.agents.values()):
        return True
    suspects = (t.before.agents.get(a) for f in findings for a in f.agents if isinstance(a, int))
    return any(_may_die(old) and not _age_tells(old, t) for old in suspects if old)
