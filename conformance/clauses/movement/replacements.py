"""What a replacement that arrives at once requires of its cell and of the death that brings it."""

from collections.abc import Iterator

from conformance.clauses.movement.formula import (
    Demand,
    Formula,
    any_of,
    takes,
    unless,
)
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.state import AgentId, Position


def arrival_demands(timeline: Timeline, newcomer: AgentId, at: Position) -> Iterator[Demand]:
    for tenure, apart in timeline.vacant(at, newcomer, newcomer):
        yield Demand(
            apart, Reason("Replacement.position", "arrived", at, newcomer, None, tenure.agent)
        )


def sponsor_demands(timeline: Timeline) -> Iterator[Demand]:
    scene = timeline.scene
    ways: dict[AgentId, list[Formula]] = {dead: [] for dead in scene.vanished}
    for new, sponsors in timeline.sponsors.items():
        for dead in sponsors:
            ways[dead].append(takes(("sponsor", new), dead))
    for dead in scene.vanished:
        replaced = any_of(ways[dead])
        yield Demand(replaced, Reason("Replacement.position", "replaced", None, dead))
    for newcomer in scene.newcomers if holds_its_cell(timeline) else ():
        at = newcomer.position
        for visit in timeline.visits(at):
            apart = any_of(
                (unless(visit.guard), unless(takes(("sponsor", newcomer.id), visit.agent)))
            )
            yield Demand(
                apart,
                Reason("Replacement.position", "held", at, newcomer.id, None, visit.agent),
            )


def holds_its_cell(timeline: Timeline) -> bool:
    """Is a dying agent's cell barred to its own replacement?"""
    scene = timeline.scene
    has_room = len(scene.start.agents) < len(scene.start.sugar)
    return scene.dialect.replacement == "cell-held" and has_room
