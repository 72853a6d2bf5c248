"""What the social rules' clauses share: comparisons of rounded amounts, and who is linked."""

from collections.abc import Iterable, Mapping

from conformance.clauses.finding import Finding
from conformance.clauses.transition import Transition, noise
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId

FEW = 5


def about(clause: str, message: str, agents: Iterable[AgentId], t: Transition) -> Finding:
    """A finding that points at the first few of these agents, and at their cells."""
    named = tuple(dict.fromkeys(agents))[:FEW]
    cells = tuple(t.before.agents[agent].position for agent in named if agent in t.before.agents)
    return Finding(clause, message, named, cells)


def beyond(more: Quantity, less: Quantity, t: Transition, terms: float = 2) -> bool:
    """Is the first amount surely the greater, given that they come from `terms` recorded ones?"""
    if type(more) is int and type(less) is int:
        return more > less
    return more - less > terms * (t.tolerance + noise(more))


def apart(one: Quantity, other: Quantity, t: Transition, terms: float = 2) -> bool:
    return beyond(one, other, t, terms) or beyond(other, one, t, terms)


def maybe_above(more: Quantity, less: Quantity, t: Transition, terms: float = 2) -> bool:
    """Is the first amount the greater, or too near to the second to tell?"""
    exact = type(more) is int and type(less) is int
    return more > less if exact else not beyond(less, more, t, terms)


def linked(links: Mapping[AgentId, Iterable[AgentId]]) -> list[list[AgentId]]:
    """The connected groups, smallest first. A link binds both ways, and each end must be a key."""
    around: dict[AgentId, list[AgentId]] = {agent: list(links[agent]) for agent in links}
    for agent, others in links.items():
        for other in others:
            around[other].append(agent)
    groups = []
    for first in sorted(around):
        if first in around:
            group, pending = [first], around.pop(first)
            for agent in pending:
                if agent in around:
                    group.append(agent)
                    pending += around.pop(agent)
            groups.append(sorted(group))
    return sorted(groups, key=len)
