"""What a move requires of the others when all move at once."""

from collections.abc import Iterator

from conformance.clauses.movement.formula import (
    Demand,
    any_of,
    unless,
)
from conformance.clauses.movement.plans import Hop
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.timeline import Timeline


def _alone(timeline: Timeline, hop: Hop) -> Iterator[Demand]:
    for visit in timeline.visits(hop.to):
        if visit.agent != hop.agent.id:
            reason = Reason("Movement.unoccupied", "shared", hop.to, hop.agent.id, hop, visit.agent)
            yield Demand(unless(visit.guard), reason)


def placing_demands(timeline: Timeline, hop: Hop) -> Iterator[Demand]:
    scene, agent = timeline.scene, hop.agent
    yield from _alone(timeline, hop)
    for at, clause, _ in scene.preference.rivals(agent, scene.sight(agent), hop.to, True):
        if at not in scene.clouded:
            yield Demand(
                any_of(timeline.taken(at, agent.id)),
                Reason(clause, "left free", at, agent.id, hop),
            )


def claim_demands(timeline: Timeline, hop: Hop) -> Iterator[Demand]:
    scene, agent, to = timeline.scene, hop.agent, hop.to
    free = scene.claimable(agent)
    if to == agent.position:
        best = [at for at in free if not scene.preference.rivals(agent, free, at, True)]
        if to not in best and scene.clouded.isdisjoint(best):
            lost = any_of(way for at in best for way in timeline.taken(at, agent.id))
            yield Demand(lost, Reason("Movement.contest", "unclaimed", best[0], agent.id, hop))
    elif to not in free:
        holder = scene.start.occupants[to][0]
        yield Demand(False, Reason("Movement.unoccupied", "vacated", to, agent.id, hop, holder))
    else:
        yield from _alone(timeline, hop)
        for at, clause, _ in scene.preference.rivals(agent, free, to, True):
            yield Demand(False, Reason(clause, "passed", at, agent.id, hop))
    if not hop.full and len(scene.start.occupants.get(to, ())) < 2:
        yield Demand(False, Reason("Movement.harvest", "second", to, agent.id, hop))
