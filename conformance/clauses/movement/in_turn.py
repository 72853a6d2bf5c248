"""What a move requires of the others when agents act one at a time."""

from collections.abc import Iterator

from conformance.clauses.movement.formula import (
    Demand,
    any_of,
    unless,
)
from conformance.clauses.movement.plans import Hop, Plan
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.state import AgentId, Position


def turn_demands(
    timeline: Timeline, hop: Hop, own_harvests: list[Position], among: list[Position] | None = None
) -> Iterator[Demand]:
    """`among` lists the only cells, of those passed over, that have yet to be accounted for."""
    scene, stay = timeline.scene, timeline.scene.dialect.stay
    agent, origin, to, event = hop.agent.id, hop.agent.position, hop.to, timeline.event(hop)
    seen = scene.sight(hop.agent)
    if among is not None:
        seen = {at: seen[at] for at in (to, *among)}
    if to != origin:
        for tenure, apart in timeline.vacant(to, agent, event):
            if apart is not True:
                kind = "vacated" if tenure.since is None else "visited"
                yield Demand(
                    apart, Reason("Movement.unoccupied", kind, to, agent, hop, tenure.agent)
                )
    if scene.stocked(to):
        yield from _harvest(timeline, hop, own_harvests)
    if to == origin and not stay:
        for at in list(seen)[1:]:
            if at not in scene.clouded:
                blocked = any_of(timeline.held(at, agent, event))
                yield Demand(blocked, Reason("Movement.leaves", "stayed", at, agent, hop))
                if blocked is False:
                    break
        return
    for at, clause, even_if_empty in scene.preference.rivals(hop.agent, seen, to, hop.full):
        if (at in scene.clouded and at != origin) or timeline.never_vacant(at, agent):
            continue
        if (at == origin and not stay) or (at in own_harvests and not even_if_empty):
            continue
        ways = timeline.held(at, agent, event) if at != origin else []
        if not even_if_empty and True not in ways:
            # Whoever harvested the cell and stayed on it is among the ways already.
            ways += [way for way in timeline.harvested(at, agent, event) if way not in ways]
        yield Demand(any_of(ways), Reason(clause, "passed", at, agent, hop))


def _harvest(timeline: Timeline, hop: Hop, own_harvests: list[Position]) -> Iterator[Demand]:
    agent, to = hop.agent.id, hop.to
    event = timeline.event(hop)
    if to in own_harvests:
        yield Demand(not hop.full, Reason("Movement.harvest", "first", to, agent, hop))
    elif hop.full:
        for visit in timeline.visits(to):
            if visit.agent != agent:
                later = any_of(
                    (
                        unless(visit.guard),
                        not visit.hop.full and timeline.before(event, visit.event),
                    )
                )
                yield Demand(
                    later, Reason("Movement.harvest", "first", to, agent, hop, visit.agent)
                )
    elif to not in timeline.scene.clouded:
        gone = any_of(timeline.harvested(to, agent, event))
        yield Demand(gone, Reason("Movement.harvest", "second", to, agent, hop))


def route_demands(timeline: Timeline, agent: AgentId, plan: Plan) -> Iterator[Demand]:
    """An agent acts again exactly when it lands on a cell that the sweep has yet to visit."""
    for hop in plan.hops:
        origin, to, last = hop.agent.position, hop.to, hop is plan.hops[-1]
        if not last:
            yield Demand(
                timeline.before(origin, to),
                Reason("Movement.order", "again", to, agent, hop),
            )
        elif to != origin and timeline.remains(agent):
            yield Demand(
                timeline.before(to, origin),
                Reason("Movement.order", "rested", to, agent, hop),
            )
