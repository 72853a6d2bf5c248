"""Decides Movement from two snapshots, with any deaths, bequests and replacements among it."""

from conformance.clauses.choiceless import TOO_CLOSE, UNKNOWN_LIFESPANS, exercised_by
from conformance.clauses.determined import GROWTH
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.logs import log_findings
from conformance.clauses.movement.demands import Demands
from conformance.clauses.movement.formula import Problem
from conformance.clauses.movement.frame import (
    frame_findings,
    succession_demands,
)
from conformance.clauses.movement.plans import Planner, Plans
from conformance.clauses.movement.pollution import pollution_demands
from conformance.clauses.movement.routes import Router, TooManyRoutes
from conformance.clauses.movement.scene import Scene
from conformance.clauses.movement.timeline import Sponsors, Timeline
from conformance.clauses.movement.wording import explain
from conformance.clauses.newcomers import newcomers_exercise
from conformance.clauses.transition import Transition
from conformance.witness.movement.scripting import script_of
from conformance.witness.movement.solver import OVER_BUDGET, Answer, solve
from conformance.witness.movement.sponsors import likely_sponsors

_ROUTES_PER_UNIT = 5
# How many routes to keep for each agent, of how many beginnings tried, in each attempt at a pass.
_LIKELY_ROUTES = ((4, 300), (12, 2000), (40, 20_000))
_MOST_SUSPECTS = 8
_FEW_SPONSORS, _MOST_SPONSORS = 8, 150
# How far from its likeliest sponsor a newcomer may stray, in each attempt at a pass.
_SPREADS = (0, 1, 3)
_TOO_MANY_ROUTES = "too many routes are possible: a higher --budget or a log of the cells may help"


def judge_movement(t: Transition) -> Judgement:
    strict = _judge(Scene(t, lenient=False))
    if not strict.findings or not (t.lifespans_unknown or _inexact(t)):
        return strict
    lenient = _judge(Scene(t, lenient=True))
    if lenient.findings or lenient.undecided:
        return lenient
    return Judgement(undecided=UNKNOWN_LIFESPANS if t.lifespans_unknown else TOO_CLOSE)


def _inexact(t: Transition) -> bool:
    """Could rounding have decided a comparison?"""
    constants, state = t.dialect.constants, t.before
    amounts = [constants.sugar_growth, constants.move_cost, *state.growth.values()]
    amounts += [*state.sugar.values(), *state.max_sugar.values(), *state.pollution.values()]
    amounts += [held for a in state.agents.values() for held in (a.sugar, a.metabolism)]
    return t.dialect.spice or "SeasonalGrowback" in t.rules or float in map(type, amounts)


def _judge(scene: Scene) -> Judgement:
    scene.findings += log_findings(scene.t)
    scene.findings += frame_findings(scene)
    if scene.dialect.sweep == "agents":
        return _search(scene, Planner(scene).plan_all())
    for agent in scene.start.agents.values():
        if survivor := scene.after.agents.get(agent.id):
            scene.read_frame(agent, survivor)
    if len(scene.start.occupants) < len(scene.start.agents):
        return Judgement(
            scene.findings, undecided="agents share a cell as a sweep over cells begins"
        )
    try:
        return _routed(scene)
    except TooManyRoutes:
        return Judgement(scene.findings, undecided=_TOO_MANY_ROUTES)


def _routed(scene: Scene) -> Judgement:
    router = Router(scene, _ROUTES_PER_UNIT * max(scene.t.budget, 50))
    for most, effort in () if scene.findings else _LIKELY_ROUTES:
        likely = router.likely_plans(most, effort)
        routeless = [agent for agent in likely if not likely[agent]]
        if faults := list(filter(None, map(router.fault_of, routeless[:_MOST_SUSPECTS]))):
            return Judgement(faults, exercised=_exercised(scene))
        if not routeless:
            judgement = _search(scene, likely)
            if judgement.witness is not None:
                return judgement
            scene.findings.clear()  # some routes were left out, so they prove nothing
    return _search(scene, router.all_plans())


def _posed(timeline: Timeline) -> tuple[Demands, Problem]:
    demands = Demands(timeline)
    problem = demands.problem()
    problem.demands += succession_demands(timeline)
    if timeline.scene.rule == "MovementPollution":
        problem.demands += pollution_demands(timeline)
    return demands, problem


def _search(scene: Scene, plans: Plans, sponsors: Sponsors | None = None) -> Judgement:
    routes = sum(map(len, plans.values())) if scene.dialect.sweep == "cells" else 0
    if routes > 3 * (scene.t.budget + len(plans)):
        raise TooManyRoutes
    demands, problem = _posed(timeline := Timeline(scene, plans, sponsors or {}))
    # Once the step is known to violate, only what comes cheaply is worth adding.
    answer = solve(problem, 0 if scene.findings else scene.t.budget)
    exercised = _exercised(scene) | demands.exercised
    if findings := scene.findings + _explained(answer, demands):
        return Judgement(findings, exercised=exercised)
    if scene.set_aside or not answer.solved:
        return Judgement(undecided=_TOO_MANY_ROUTES if scene.set_aside else OVER_BUDGET)

    if (script := script_of(timeline, answer)) is not None:
        return Judgement(witness=script, exercised=exercised)
    # No order of these turns pairs each arrival with a death, so the sponsors must be chosen too.
    newcomers = [agent.id for agent in scene.newcomers]
    for spread in _SPREADS if len(newcomers) > _FEW_SPONSORS else ():
        likely = likely_sponsors(answer.graph, scene.vanished, newcomers, spread)
        timeline = Timeline(scene, plans, likely)
        if (paired := solve(_posed(timeline)[1], scene.t.budget, prove=False)).solved:
            return Judgement(witness=script_of(timeline, paired), exercised=exercised)
    if not 0 < len(newcomers) <= _MOST_SPONSORS:
        return Judgement(undecided="no pairing of deaths with arrivals was found: log the order")
    return _search(scene, plans, dict.fromkeys(newcomers, scene.vanished))


def _explained(answer: Answer, demands: Demands) -> list[Finding]:
    """One finding for each clause and set of agents, however many cells show it."""
    kept: dict[object, Finding] = {}
    blamed: set[object] = set()
    for conflict in answer.conflicts:
        reason, outright = conflict[0].reason, len(conflict) == 1 and conflict[0].formula is False
        if outright and reason.agent is not None:
            if (charge := (reason.clause, reason.agent, reason.other)) in blamed:
                continue  # putting it into words would cost more than finding it did
            blamed.add(charge)
        finding = explain(list(map(demands.with_reason, conflict)), demands.timeline)
        kept.setdefault((finding.clause, finding.agents or finding.cells), finding)
    return sorted(kept.values(), key=lambda finding: (finding.agents, finding.cells))


def _exercised(scene: Scene) -> set[str]:
    clauses = {f"{rule}.frame" for rule in scene.t.rules} | newcomers_exercise(scene.newcomers)
    for rule in scene.prefix:
        clauses |= exercised_by(rule, scene.t.before, scene.dialect)
    for rule in set(scene.suffix) & {*GROWTH, "PollutionDiffusion"}:
        clauses |= exercised_by(rule, scene.start, scene.dialect)
        clauses |= exercised_by(rule, scene.after, scene.dialect)
    names = ["frame"]
    if scene.start.agents:
        names += ["sight", "best", "nearest", "harvest", "depleted", "conservation", "leaves"]
        clauses.add("MovementPollution.formed")
    if len(scene.start.agents) > 1:
        names.append("unoccupied")
    if scene.t.log.order.get(scene.rule) or scene.t.log.cells:
        names.append("order")
    if scene.vanished and scene.deaths:
        clauses |= {"Death.due", "Death.cause"}
    if any(scene.start.loans_of(gone) for gone in scene.vanished):
        clauses |= {f"{rule}.loans" for rule in scene.suffix}
    return clauses | {f"Movement.{name}" for name in names}
