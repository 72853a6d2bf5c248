"""Decides Movement from two snapshots, with any deaths, bequests and replacements among it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, cast

from conformance.clauses.choiceless import TOO_CLOSE, UNKNOWN_LIFESPANS, exercised_by
from conformance.clauses.compare import as_findings, grid_differences, loan_differences
from conformance.clauses.determined import GROWTH, cause_of_death, heirs_of, loans_passed_on
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.foraging.demands import Demands, holds_its_cell
from conformance.clauses.foraging.fumes import pollution_demands
from conformance.clauses.foraging.plans import Plan, Planner, Plans
from conformance.clauses.foraging.routes import Router
from conformance.clauses.foraging.scene import MOVEMENTS, Scene
from conformance.clauses.foraging.timeline import Timeline
from conformance.clauses.foraging.wording import explain
from conformance.clauses.newcomers import arrivals_script, draws, newcomers_exercise
from conformance.clauses.transition import Transition
from conformance.witness.births import Interleaving
from conformance.witness.solver import OVER_BUDGET, Answer, solve
from sugarscape_ref.choices import Question
from sugarscape_ref.state import AgentId, Sugarscape

_AROUND_MOVEMENT = {*GROWTH, "Tick", "PollutionDiffusion", "Inheritance", "Death", "Replacement"}
_ROUTES_PER_UNIT = 5
# How many routes to keep for each agent, of how many beginnings tried, in each attempt at a pass.
_LIKELY_ROUTES = ((4, 300), (12, 2000), (40, 20_000))
_MOST_SPONSORS = 150
_TOO_MANY_ROUTES = (
    "some agents have too many possible routes: raise --budget, or log the cell order"
)


def is_foraging(t: Transition) -> bool:
    """Is this a stretch of rules that `judge_foraging` decides?"""
    rules = set(t.rules)
    if len(rules - _AROUND_MOVEMENT) != 1 or rules.isdisjoint(MOVEMENTS):
        return False
    if "Inheritance" not in rules:
        return True
    if "Death" not in rules:
        return not any(cause_of_death(agent, t.dialect) for agent in t.after.agents.values())
    bereaved = (a.children and a.id not in t.after.agents for a in t.before.agents.values())
    return t.dialect.sweep == "agents" or not any(bereaved)


def judge_foraging(t: Transition) -> Judgement:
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
    scene.findings += _log_findings(scene)
    scene.findings += _bystander_findings(scene)
    if scene.dialect.sweep == "agents":
        return _search(scene, Planner(scene).plan_all())
    for agent in scene.start.agents.values():
        if survivor := scene.after.agents.get(agent.id):
            scene.read_frame(agent, survivor)
    router = Router(scene, _ROUTES_PER_UNIT * max(scene.t.budget, 50))
    for most, effort in () if scene.findings else _LIKELY_ROUTES:
        if likely := router.likely_plans(most, effort):
            judgement = _search(scene, likely)
            if judgement.witness is not None:
                return judgement
            scene.findings.clear()  # some routes were left out, so they prove nothing
    return _search(scene, router.all_plans())


def _log_findings(scene: Scene) -> list[Finding]:
    if not scene.sequential or scene.dialect.sweep == "cells":
        return []
    turns = Counter(scene.t.log.order.get(scene.rule, ()))
    faults = {
        agent: f"gives agent {agent} {count} turns" for agent, count in turns.items() if count > 1
    }
    for agent in turns:
        if agent not in scene.start.agents:
            faults[agent] = (
                f"gives a turn to agent {agent}, which was not there when the step began"
            )
    return [
        Finding("Movement.order", f"the log {text}", (agent,)) for agent, text in faults.items()
    ]


def _bystander_findings(scene: Scene) -> list[Finding]:
    """Loans change only as their parties die, and pollution only under its own rules."""
    t, expected = scene.t, scene.start
    found = []
    if scene.rule == "Movement":
        found += grid_differences("pollution", expected.pollution, t.after.pollution, t)
    bequests = "Inheritance" in scene.suffix and scene.deaths
    if bequests:
        if not scene.lingering and _lender_has_dying_heir(expected, scene.vanished):
            return as_findings(found, lambda _: "Movement.frame")
        expected = loans_passed_on(expected, heirs_of(expected, scene.vanished), t.dialect)
    for gone in scene.vanished if expected.loan_book else ():
        expected = expected.without(gone)
    found += loan_differences(expected, t)
    loans = "Inheritance.loans" if bequests else "Death.loans" if scene.deaths else "Movement.frame"
    return as_findings(found, lambda d: loans if d.field == "loans" else "Movement.frame")


def _lender_has_dying_heir(state: Sugarscape, vanished: list[AgentId]) -> bool:
    """Then the loans that remain depend on who died first."""
    gone = set(vanished)
    return any(state.loans_of(agent) and state.agents[agent].children & gone for agent in vanished)


def _search(scene: Scene, plans: Plans, *, sponsored: bool = False) -> Judgement:
    timeline = Timeline(scene, plans, sponsored=sponsored)
    demands = Demands(timeline)
    problem = demands.problem(sponsored)
    if scene.rule == "MovementPollution":
        problem.demands += pollution_demands(timeline)
    # Once the step is known to violate, only what comes cheaply is worth adding.
    answer = solve(problem, 0 if scene.findings else scene.t.budget)
    exercised = _exercised(scene) | demands.exercised
    if findings := scene.findings + _explained(answer, demands):
        return Judgement(findings, exercised=exercised)
    if scene.set_aside or not answer.solved:
        return Judgement(undecided=_TOO_MANY_ROUTES if scene.set_aside else OVER_BUDGET)

    chosen = {
        agent: options[cast(int, answer.values.get(agent, 0))] for agent, options in plans.items()
    }
    turns = _turns(timeline, answer, chosen, sponsored) if scene.sequential else {}
    if turns is None:
        if len(scene.vanished) > _MOST_SPONSORS:
            return Judgement(
                undecided="no pairing of deaths with arrivals was found: log the order"
            )
        return _search(scene, plans, sponsored=True)
    script = _moves(scene, chosen) | turns
    script |= {
        ("Movement", "destination", agent, origin): plans.routine.moves[agent]
        for origin, agent in plans.routine.starters.items()
    }
    if not scene.replaces_at_once:
        script |= arrivals_script(scene.newcomers, scene.t)
    return Judgement(witness=script, exercised=exercised)


def _explained(answer: Answer, demands: Demands) -> list[Finding]:
    """One finding for each clause and set of agents, however many cells show it."""
    kept: dict[object, Finding] = {}
    for conflict in answer.conflicts:
        finding = explain(list(map(demands.with_reason, conflict)), demands.timeline)
        kept.setdefault((finding.clause, finding.agents or finding.cells), finding)
    return list(kept.values())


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
    timeline: Timeline, answer: Answer, chosen: Mapping[AgentId, Plan], sponsored: bool
) -> dict[Question, Any] | None:
    """The order of the sweep, with any replacements made in it. None if they cannot be paired."""
    scene, start = timeline.scene, timeline.scene.start
    if timeline.by_cell:
        rank = {event: at for at, event in enumerate(answer.graph.order()[0])}
        rows, columns = range(start.height), range(start.width)
        return {(scene.rule, "rows"): sorted(rows, key=lambda y: rank.get(("row", y), 0))} | {
            (scene.rule, "columns", y): [
                x for _, x in sorted((rank.get((x, y), 0), x) for x in columns)
            ]
            for y in rows
        }
    replacements: Mapping[Any, AgentId] = {}
    everyone = [*timeline.plans.routine.moves, *chosen]
    if sponsored or not (scene.replaces_at_once and scene.vanished):
        order: list[Any] = answer.graph.order(everyone)[0]
        if sponsored:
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


def _exercised(scene: Scene) -> set[str]:
    clauses = {f"{rule}.frame" for rule in scene.t.rules} | newcomers_exercise(scene.newcomers)
    for rule in scene.prefix:
        clauses |= exercised_by(rule, scene.t.before, scene.dialect)
    for rule in set(scene.suffix) & {*GROWTH, "PollutionDiffusion"}:
        clauses |= exercised_by(rule, scene.start, scene.dialect) | exercised_by(
            rule, scene.after, scene.dialect
        )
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
