"""Decides several rules from the snapshots at their two ends, by working out the ones between.

A guess that is wrong cannot cause a false pass, because the witness is replayed as a whole. A
finding is kept only where every legal run must have passed through the states that we worked out.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace as updated
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from conformance.clauses.blind import blind_findings
from conformance.clauses.determined import GROWTH, bequeathed
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.sight import agents_beside, visible
from conformance.clauses.transition import Transition
from conformance.witness.hindsight import Hindsight, holding
from conformance.witness.replay import outcome
from sugarscape_ref.choices import Impossible, Question, Scripted, Unanswered
from sugarscape_ref.state import Agent, AgentId, Sugarscape, populated

Judge = Callable[[Transition], Judgement]

WRITES = {
    "Inheritance": {"sugar", "spice", "loans"},
    "AgentMating": {"sugar", "spice", "children"},
    "Trade": {"sugar", "spice"},
    "Culture": {"culture"},
    "PayLoans": {"sugar", "loans"},
    "MakeLoans": {"sugar", "loans"},
    "Transmission": {"diseases"},
    "ImmuneResponse": {"sugar", "immunity", "diseases"},
}


def social_rules(t: Transition) -> list[str]:
    """The rules that are sweeps of their own after movement, death and replacement."""
    rules = [phase[0] for phase in t.phases if phase[0] in WRITES]
    return [rule for rule in rules if rule != "Inheritance" or "Death" not in t.rules]


def _as_created(agent: Agent, t: Transition) -> Agent:
    """A newcomer with an endowment that is sure to pass, since the true one is hidden."""
    if "initial_sugar" not in t.missing:
        spice = agent.spice if "initial_spice" in t.missing else agent.initial_spice
        agent = replace(agent, sugar=agent.initial_sugar, spice=spice)
    constants = t.dialect.constants

    def fitted(held: float) -> float:
        held = min(max(held, constants.initial_sugar_min), constants.initial_sugar_max)
        return held if constants.real_draws else round(held)

    return replace(agent, sugar=fitted(agent.sugar), spice=t.dialect.spice and fitted(agent.spice))


def _uncertain_holdings(head: Transition) -> set[AgentId]:
    """The agents whose holdings after the head depend on choices that left no other mark."""
    before, after, dialect = head.before, head.after, head.dialect
    gone = [agent for agent in before.agents.values() if agent.id not in after.agents]
    uncertain = {child for agent in gone for child in agent.children if "Inheritance" in head.rules}
    if "initial_sugar" in head.missing or (dialect.spice and "initial_spice" in head.missing):
        uncertain.update(agent for agent in after.agents if agent not in before.agents)
    if not {"Movement", "MovementPollution"} & set(head.rules):
        return uncertain
    if dialect.sweep == "cells":
        return set(after.agents)
    haunted = [at for at, here in before.occupants.items() if len(here) > 1]
    if dialect.depletion and dialect.dies_in_turn:
        haunted += [
            at for agent in gone for at in visible(before, agent.position, agent.vision, dialect)
        ]
    return uncertain | {agent for at in haunted for agent in after.occupants.get(at, ())}


def _entangled(doubtful: set[AgentId], t: Transition) -> set[AgentId]:
    """Everyone whom a doubtful agent could have affected, as a neighbour or through a loan."""
    after = t.after
    reached = [agent for agent in doubtful if agent in after.agents]
    if reached and (t.dialect.partners == "in-sight" or "Inheritance" in social_rules(t)):
        return set(after.agents)
    known = set(reached)
    for agent in reached:
        loans = (*t.before.loans_of(agent), *after.loans_of(agent))
        due = [
            loan for loan in loans if loan.due <= after.step or loan not in t.before.loans_of(agent)
        ]
        parties = [party for loan in due for party in (loan.lender, loan.borrower)]
        for other in (*agents_beside(after, agent, t.dialect), *parties):
            if other in after.agents and other not in known:
                known.add(other)
                reached.append(other)
    return known


def _fed_forward(states: list[Sugarscape], moved: Sugarscape, agents: Iterable[AgentId]) -> None:
    """Where a social rule touched an agent's holdings, it is the one to answer for them."""
    for agent in agents:
        history = [(s.agents[agent].sugar, s.agents[agent].spice) for s in states]
        touched = next((at for at, (a, b) in enumerate(pairwise(history)) if a != b), -1)
        for at in range(touched + 1):
            states[at] = states[at].with_agents(
                [holding(states[at].agents[agent], moved.agents[agent])]
            )


def _annotated(finding: Finding, head: Transition, rules: Sequence[str]) -> Finding:
    first = head.phases[-1 - (head.rules[-1] in GROWTH)][-1] if len(head.phases) > 1 else rules[0]
    note = f"states within the step were inferred; a snapshot after {first} would show them"
    return replace(finding, message=f"{finding.message}\n{note}")


def judge_whole_step(t: Transition, judge: Judge) -> Judgement:
    """`judge` decides the rules before the social ones, taken together, and each social rule."""
    rules = social_rules(t)
    if findings := blind_findings(t):
        return Judgement(findings)
    hidden = frozenset().union(*(WRITES[rule] for rule in rules))
    phases = tuple(phase for phase in t.phases if phase[0] not in rules)
    head = updated(t, phases=phases, after=Hindsight(t).states(rules)[0])
    moved, script, uncertain = None, dict[Question, Any](), set[AgentId]()
    if "Combat" not in head.rules:
        arrived = [a for a in head.after.agents.values() if a.id not in t.before.agents]
        created = head.after.with_agents(_as_created(a, t) for a in arrived if "sugar" in hidden)
        masked = updated(head, after=created, missing=t.missing | hidden)
        verdict = judge(masked) if phases else Judgement(witness={})
        if verdict.findings or verdict.witness is None:
            return verdict
        try:
            moved, script = outcome(masked, Scripted(verdict.witness)), dict(verdict.witness)
        except (Impossible, Unanswered):
            return Judgement(undecided=f"record a snapshot before {rules[0]}")
        uncertain = _uncertain_holdings(head) if "sugar" in hidden else set()

    settled = bequeathed(moved, t.dialect) if moved and "Inheritance" in rules else moved
    hindsight = Hindsight(t, settled, uncertain)
    states = hindsight.states(rules)
    if moved:
        if "Inheritance" in rules:
            agents = (holding(a, moved.agents.get(a.id, a)) for a in states[0].agents.values())
            states[0] = populated(states[0], agents, moved.loans)
        sure = (
            a for a in moved.agents if a not in uncertain and all(a in s.agents for s in states)
        )
        _fed_forward(states, moved, sure)
        forward_only = {"Trade", "Inheritance"} & set(rules) or "children" in hidden & t.missing
        hindsight.doubtful |= uncertain if forward_only else set()
        if "loans" in hidden and "Inheritance" in head.rules and t.dialect.dies_in_turn:
            hindsight.doubtful |= uncertain
    parts = [updated(head, after=states[0])] if phases else []
    if not phases:
        states[0] = t.before
    parts += [
        updated(t, before=before, after=after, phases=((rule,),))
        for rule, (before, after) in zip(rules, pairwise(states), strict=True)
    ]
    return _joined(t, head, parts, judge, hindsight.doubtful, script)


def _joined(
    t: Transition,
    head: Transition,
    parts: list[Transition],
    judge: Judge,
    doubtful: set[AgentId],
    script: dict[Question, Any],
) -> Judgement:
    suspect, rules = _entangled(doubtful, t), social_rules(t)

    def proved(finding: Finding, part: Transition) -> bool:
        local = part.rules[0] in rules or (
            finding.clause == "Movement.harvest" and len(finding.agents) == 1
        )
        return not doubtful or (
            local and bool(finding.agents) and suspect.isdisjoint(finding.agents)
        )

    joined, undecided = Judgement(witness=script), None
    for part in parts:
        verdict = judge(part)
        joined.findings += [_annotated(f, head, rules) for f in verdict.findings if proved(f, part)]
        joined.exercised |= verdict.exercised
        script |= verdict.witness or {}
        if verdict.findings or verdict.witness is None:
            undecided = undecided or (None if doubtful else verdict.undecided) or _advice(part, t)
    if undecided and not joined.findings:
        return Judgement(undecided=undecided)
    return joined


def _advice(part: Transition, t: Transition) -> str:
    ends = [phase[-1] for phase in t.phases]
    last = next((p[-1] for p in reversed(part.phases) if p[0] not in GROWTH), ends[0])
    at = ends.index(last)
    wanted = [
        rule for rule in ends[max(at - 1, 0) : at + 1] if rule not in (ends[-1], "Tick", *GROWTH)
    ]
    places = " and after ".join(wanted or ends[:1])
    return (
        f"what {last} did cannot be told from the step's two ends: record a snapshot after {places}"
    )
