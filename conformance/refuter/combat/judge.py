"""Decides Combat from two snapshots, with any choiceless rules and replacements around it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from conformance.clauses.choiceless import TOO_CLOSE, UNKNOWN_LIFESPANS, exercised_by
from conformance.clauses.determined import GROWTH, doomed
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.newcomers import arrivals_script, draws, newcomers_exercise
from conformance.clauses.survivors import survivor_findings
from conformance.clauses.transition import Transition
from conformance.refuter.combat.demands import RANKING, plan_demands, problem
from conformance.refuter.combat.field import Field
from conformance.refuter.combat.plans import Plan, Planner, Plans, TooManyPlans
from conformance.refuter.combat.timeline import Timeline, sponsor
from conformance.refuter.demands.claims import conflict_finding
from conformance.refuter.demands.solving import Script, solved
from sugarscape_ref.state import AgentId

TOO_MANY_PLANS = "those who vanished may have done too many things: raise --budget"
_ROUNDS = 6
_UNSEEN = (
    "a replacement may have arrived and been killed between two snapshots: "
    "use replacement=after-all, and record a snapshot after Death"
)


def _narrowed(planner: Planner, plans: Plans) -> tuple[Timeline, list[Finding]]:
    """Drops each plan that fails whatever the others did, which may doom further plans."""
    timeline, note = Timeline(planner, plans), planner.field.sweep.note
    for _ in range(_ROUNDS):
        kept, findings = dict(plans), []
        for agent, options in plans.items():
            if len(options) > 1:
                demands = (plan_demands(timeline, agent, plan) for plan in options)
                flaws = [next((d for d in each if d.formula is False), None) for each in demands]
                kept[agent] = [p for p, flaw in zip(options, flaws, strict=True) if not flaw]
                if not kept[agent]:
                    findings.append(conflict_finding(list(filter(None, flaws)), RANKING, note))
        if findings or kept == plans:
            return timeline, findings
        plans, timeline = kept, Timeline(planner, kept)
    return timeline, []


def _answers(
    planner: Planner, exercised: set[str], values: Mapping[Any, Any], order: list[AgentId]
) -> Script:
    field, t = planner.field, planner.field.t
    chosen: dict[AgentId, Plan] = {agent: values[agent] for agent in order}
    sites = {agent: plan.end.at for agent, plan in chosen.items() if plan.end}
    exercised |= _exercised_by_plans(field, chosen)
    script: Script = {("Combat", "destination", agent): at for agent, at in sites.items()}
    for new in planner.arrivals:
        if (dead := values[sponsor(new.id)]) is not None:
            script |= draws(new, ("Replacement", "of", dead), t)
    return script | {("Combat", "destinations"): sites} | arrivals_script(field.newcomers, t)


def _exercised_by_plans(field: Field, chosen: Mapping[AgentId, Plan]) -> set[str]:
    slain = {foe.stint.agent for plan in chosen.values() for foe in plan.victims}
    dead = [agent for agent in field.vanished if agent not in slain]
    heirs = [heir for agent in dead for heir in field.start.agents[agent].children]
    met = {
        "Combat.prey Combat.retaliation Combat.killed": slain,
        "Combat.loans": any(map(field.start.loans_of, slain)),
        "Death.due Death.cause": dead,
        "Death.loans": any(map(field.start.loans_of, dead)),
        "Inheritance.share": field.bequests and any(a in field.t.after.agents for a in heirs),
        "Inheritance.loans": field.inherited_loans,
    }
    return {clause for clauses, used in met.items() if used for clause in clauses.split()}


def _exercised(field: Field) -> set[str]:
    clauses = {f"{rule}.frame" for rule in field.t.rules} | {"Combat.arrivals"}
    for rule in field.prefix:
        clauses |= exercised_by(rule, field.t.before, field.dialect)
    for rule in set(field.suffix) & set(GROWTH):
        clauses |= exercised_by(rule, field.t.after, field.dialect)
    if field.start.agents:
        clauses |= {f"Combat.{name}" for name in ("sight", "best", "nearest", "reward", "depleted")}
    return clauses | newcomers_exercise(field.newcomers if "Replacement" in field.suffix else ())


def _judge(field: Field) -> Judgement:
    exercised = _exercised(field)
    if field.findings:
        return Judgement(field.findings, exercised=exercised)
    planner = Planner(field)
    try:
        plans = planner.plans()
    except TooManyPlans:
        return Judgement(undecided=TOO_MANY_PLANS)
    judgement = Judgement(planner.findings)
    if not judgement.findings:
        timeline, judgement.findings = _narrowed(planner, plans)
        if not judgement.findings:
            scribe = partial(_answers, planner, exercised)
            judgement = solved(problem(timeline), field.sweep, field.t.budget, scribe, RANKING)
    mortal = sum(any(plan.dies for plan in plans[agent]) for agent in field.vanished)
    if judgement.findings and field.replaces_at_once and mortal > len(field.newcomers):
        return Judgement(undecided=_UNSEEN)
    judgement.exercised = exercised
    return judgement


def _inexact(field: Field) -> bool:
    """Could rounding have decided a comparison? Shares of an estate need not be whole."""
    start = field.start
    amounts = [field.dialect.constants.combat_limit, *start.sugar.values()]
    amounts += [held for agent in start.agents.values() for held in (agent.sugar, agent.metabolism)]
    return field.bequests or any(amount % 0.125 for amount in amounts)


def judge_combat(t: Transition) -> Judgement:
    unburied = "Inheritance" in t.rules and "Death" not in t.rules
    if unburied and (t.lifespans_unknown or doomed(t.after, t.dialect)):
        reason = "Inheritance hides what the dying gained: record a snapshot after Combat"
        return Judgement(survivor_findings(t), undecided=reason)
    field = Field(t, lenient=False)
    strict = _judge(field)
    if not strict.findings or field.findings or not (t.lifespans_unknown or _inexact(field)):
        return strict
    lenient = _judge(Field(t, lenient=True))
    if lenient.witness is None:
        return lenient
    return Judgement(undecided=UNKNOWN_LIFESPANS if t.lifespans_unknown else TOO_CLOSE)
