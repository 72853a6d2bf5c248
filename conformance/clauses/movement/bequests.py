"""What an heir's share requires of its parent's death and of its siblings'."""

from collections.abc import Iterator
from itertools import combinations

from conformance.clauses.determined import share
from conformance.clauses.movement.formula import (
    Demand,
    Formula,
    all_of,
    any_of,
)
from conformance.clauses.movement.plans import Gift
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.state import AgentId


def gift_demands(timeline: Timeline, heir: AgentId, gift: Gift) -> Iterator[Demand]:
    scene, parent = timeline.scene, gift.parent
    reason = Reason("Inheritance.share", "inherited", None, heir, None, parent)
    if parent not in timeline.plans:
        return
    if not scene.lingering:
        yield Demand(
            timeline.before(parent, heir) if gift.early else timeline.before(heir, parent),
            reason,
        )
    if not gift.early and heir not in scene.after.agents:
        return
    children = [
        child
        for child in sorted(scene.start.agents[parent].children)
        if child in scene.start.agents
    ]
    living = sum(child in scene.after.agents or child == heir for child in children)
    fading = (
        []
        if scene.lingering
        else [c for c in children if c not in scene.after.agents and c != heir]
    )
    ways: list[Formula] = []
    for count in range(len(fading) + 1):
        estates = any_of(
            timeline.guard(parent, index)
            for index, plan in enumerate(timeline.plans[parent])
            if share(plan.end, living + count, scene.dialect) == gift.goods
        )
        for alive in combinations(fading, count):
            order = [
                timeline.before(parent, c) if c in alive else timeline.before(c, parent)
                for c in fading
            ]
            ways.append(all_of((estates, *order)))
    yield Demand(any_of(ways), reason)
