"""Writes a solved movement problem as answers to the questions that the reference asks."""

from collections.abc import Mapping
from typing import Any, cast

from conformance.clauses.movement.plans import Plan
from conformance.clauses.movement.replacements import holds_its_cell
from conformance.clauses.movement.scene import Scene
from conformance.clauses.movement.timeline import Timeline
from conformance.clauses.newcomers import arrivals_script, draws
from conformance.witness.movement.solver import Answer
from conformance.witness.movement.sponsors import Interleaving
from sugarscape_ref.choices import Question
from sugarscape_ref.state import AgentId


def script_of(timeline: Timeline, answer: Answer) -> dict[Question, Any] | None:
    """None if the deaths and the arrivals of this answer cannot be paired."""
    scene, plans, routine = timeline.scene, timeline.plans, timeline.plans.routine
    chosen = {agent: plans[agent][cast(int, answer.values.get(agent, 0))] for agent in plans}
    script = _turns(timeline, answer, chosen) if scene.sequential else {}
    if script is None:
        return None
    for agent, origin, to, _ in routine.turns:
        script["Movement", "destination", agent, origin] = to
    script |= _moves(scene, chosen)
    if not scene.replaces_at_once:
        script |= arrivals_script(scene.newcomers, scene.t)
    return script


def _moves(scene: Scene, chosen: Mapping[AgentId, Plan]) -> dict[Question, Any]:
    if scene.dialect.schedule == "simultaneous":
        return {("Movement", "destinations"): {a: plan.end.position for a, plan in chosen.items()}}
    hops = [hop for plan in chosen.values() for hop in plan.hops]
    script: dict[Question, Any] = {
        ("Movement", "destination", hop.agent.id, hop.agent.position): hop.to for hop in hops
    }
    if scene.dialect.schedule == "synchronous":
        winners = {hop.to: hop.agent.id for hop in hops}
        script |= {("Movement", "winner", at): agent for at, agent in winners.items()}
        for agent in (hop.agent for hop in hops if hop.to == hop.agent.position):
            free = scene.claimable(agent)
            lost = (
                at
                for at in free
                if at in winners and not scene.preference.rivals(agent, free, at, True)
            )
            script["Movement", "destination", agent.id, agent.position] = next(lost, agent.position)
    return script


def _turns(
    timeline: Timeline, answer: Answer, chosen: Mapping[AgentId, Plan]
) -> dict[Question, Any] | None:
    """The order of the sweep, with any replacements made in it. None if they cannot be paired."""
    scene = timeline.scene
    if timeline.by_cell:
        return _sweep(scene, {event: at for at, event in enumerate(answer.graph.order()[0])})
    replacements: Mapping[Any, AgentId] = {}
    everyone = [*timeline.plans.routine.moves, *chosen]
    if timeline.sponsors or not (scene.replaces_at_once and scene.vanished):
        order: list[Any] = answer.graph.order(everyone)[0]
        if timeline.sponsors:
            replacements = {answer.values["sponsor", new.id]: new.id for new in scene.newcomers}
    else:
        held = holds_its_cell(timeline)
        barred = {dead: chosen[dead].end.position if held else None for dead in scene.vanished}
        sweep = Interleaving(
            answer.graph, everyone, barred, {a.id: a.position for a in scene.newcomers}
        )
        if not sweep.complete():
            return None
        order, replacements = sweep.order, sweep.replacements
    script: dict[Question, Any] = {(scene.rule, "order"): order}
    for dead, newcomer in replacements.items():
        script |= draws(scene.after.agents[newcomer], ("Replacement", "of", dead), scene.t)
    return script


def _sweep(scene: Scene, rank: Mapping[Any, int]) -> dict[Question, Any]:
    """The order of rows, and of the cells in each, given the ranks of those that matter."""
    rows, columns = range(scene.start.height), range(scene.start.width)
    script: dict[Question, Any] = {
        (scene.rule, "rows"): sorted(rows, key=lambda y: rank.get(("row", y), 0))
    }
    for y in rows:
        ranked = sorted((rank.get((x, y), 0), x) for x in columns)
        script[scene.rule, "columns", y] = [x for _, x in ranked]
    return script
