"""The clauses that had something to say about a step, as its witness shows."""

from collections.abc import Mapping
from typing import Any

from conformance.clauses.acts import schema_of
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.transition import Transition
from conformance.witness.search.history import History
from conformance.witness.search.store import AGENTS
from sugarscape_ref.choices import Question
from sugarscape_ref.notation import GROWTH
from sugarscape_ref.timing import lead


def _exchanged(history: History) -> bool:
    """Did some turn give another agent more of one good and less of the other?"""
    for turn in (turn for turns in history.turns for turn in turns.values()):
        for agent, new in turn.run.writes[AGENTS].items() if turn.run else ():
            old = turn.run and agent != turn.subject and turn.run.reads[AGENTS].get(agent)
            if old and new and (new.sugar - old.sugar) * (new.spice - old.spice) < 0:
                return True
    return False


def _occasions(t: Transition, history: History, witness: Mapping[Question, Any]) -> dict[str, Any]:
    """Whether each schema, or else each clause named, was put to the test."""
    before, after, fallow = t.before, t.after, history.runner.land.fallow[0]
    asked = {q[:2] for q, answer in witness.items() if not isinstance(answer, list) or answer}
    dead = [before.agents[agent] for agent in t.departed]
    indebted = any(before.loans_of(agent.id) for agent in dead)
    due = [loan for loan in before.loans if loan.due <= after.step]
    pairs = {(n.lender, n.borrower) for n in after.loans if n not in before.loans_of(n.lender)}
    renewed = [(loan.lender, loan.borrower) in pairs for loan in due]
    slain = any(after.occupants.get(agent.position) for agent in dead)
    heirs = any(child in after.agents for agent in dead for child in agent.children)
    short = any(s.sugar != s.max_sugar or s.spice != s.max_spice for s in (before, fallow, after))
    traded = "Trade" in t.rules and _exchanged(history)
    cured = "ImmuneResponse" in t.rules and any(
        agent.diseases - after.agents.get(agent.id, agent).diseases
        for agent in before.agents.values()
    )
    return {
        **dict.fromkeys(("Movement", "MovementPollution", "Combat"), before.agents),
        **dict.fromkeys(GROWTH, short),
        **dict.fromkeys(("Combat.prey", "Combat.retaliation", "Combat.killed"), slain),
        **dict.fromkeys(("Combat.loans", "Inheritance.loans", "Death.loans"), indebted),
        **dict.fromkeys(("Inheritance.share", "Inheritance.conservation"), heirs),
        **dict.fromkeys(("Trade.welfare", "Trade.conservation"), traded),
        "Tick.age": before.agents and "Ageing" in t.acts,
        "Tick.metabolism": before.agents and "Metabolism" in t.acts,
        "Movement.unoccupied": len(before.agents) > 1,
        "Movement.contest": ("Movement", "winner") in asked,
        "Movement.order": t.log.cells or any(t.log.order.get(lead(p)) for p in t.phases),
        "PollutionDiffusion": history.runner.land.diffuses
        and (before.pollution or after.pollution),
        "Inheritance": dead,
        "Death": dead,
        "Replacement": any(rule == "Replacement" for rule, *_ in asked),
        "AgentMating": any(q[0] == "AgentMating" and q[-1] == "id" for q in witness),
        "AgentMating.maximal": asked & {("AgentMating", "meets"), ("AgentMating", "pairs")},
        "Trade": asked & {("Trade", "meets"), ("Trade", "pairs")},
        "Culture": ("Culture", "tag") in asked,
        "PayLoans": due,
        "PayLoans.repaid": not all(renewed),
        "PayLoans.rollover": any(renewed),
        "MakeLoans": asked & {("MakeLoans", "meets"), ("MakeLoans", "deals")},
        "Transmission": ("Transmission", "disease") in asked,
        "ImmuneResponse": ("ImmuneResponse", "diseases") in asked,
        "ImmuneResponse.recovery": cured,
    }


def exercised(t: Transition, history: History, witness: Mapping[Question, Any]) -> set[str]:
    schemas = {*t.rules, *map(schema_of, t.rules)}
    occasions = _occasions(t, history, witness)
    return {
        name
        for name, clause in CLAUSES.items()
        if clause.schema in schemas
        and (name.endswith(".frame") or occasions.get(name, occasions.get(clause.schema)))
    }
