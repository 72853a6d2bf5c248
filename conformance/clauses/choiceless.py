"""Judges a run of rules that leave no choice, with or without a Replacement among them."""

from conformance.clauses.compare import Difference, as_findings, differences
from conformance.clauses.determined import (
    FORWARD,
    GROWTH,
    blame,
    cause_of_death,
    diffuses,
    doomed,
    heirs_of,
    on_the_brink,
)
from conformance.clauses.finding import Finding, Judgement, amount
from conformance.clauses.newcomers import arrivals_script, newcomer_findings, newcomers_exercise
from conformance.clauses.transition import Transition
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent, Sugarscape

UNKNOWN_LIFESPANS = "an agent that vanished may have died of old age: record age and max_age"
TOO_CLOSE = (
    "the outcome turns on real amounts within the tolerance of each other: "
    "record more digits and lower --tolerance, to 0 if they are exact"
)


def exercised_by(rule: str, state: Sugarscape, dialect: Dialect) -> set[str]:
    """The clauses of a choiceless rule that have something to say about this state."""
    if rule == "Tick":
        return {"Tick.age", "Tick.metabolism"} if state.agents else set()
    if rule in GROWTH:
        short = state.sugar != state.max_sugar or state.spice != state.max_spice
        return {f"{rule}.rate"} if short else set()
    if rule == "PollutionDiffusion":
        return (
            {"PollutionDiffusion.mean"} if state.pollution and diffuses(state, dialect) else set()
        )
    dead = doomed(state, dialect)
    names = ["due", "cause"] if rule == "Death" else ["emptied"]
    if any(state.loans_of(agent) for agent in dead):
        names.append("loans")
    estates = heirs_of(state, dead).items()
    if rule == "Inheritance" and any(heirs and state.agents[a].sugar > 0 for a, heirs in estates):
        names += ["share", "conservation"]
    return {f"{rule}.{name}" for name in names if dead}


def overdue(agent: Agent, dialect: Dialect) -> Finding:
    age = f", age {agent.age} of {amount(agent.max_age)}" if agent.max_age is not None else ""
    spice = f", spice {amount(agent.spice)}" if dialect.spice else ""
    facts = f"sugar {amount(agent.sugar)}{spice}{age}"
    message = f"agent {agent.id} {cause_of_death(agent, dialect)} ({facts}), but lives on"
    return Finding("Death.due", message, (agent.id,), (agent.position,))


def judge_choiceless(t: Transition) -> Judgement:
    dialect, rules, judgement = t.dialect, t.rules, Judgement()
    expected = t.before
    dead: dict[int, Agent] = {}
    for rule in rules:
        judgement.exercised.add(f"{rule}.frame")
        if rule in ("Inheritance", "Death"):
            dead = {agent: expected.agents[agent] for agent in doomed(expected, dialect)}
            if any(on_the_brink(agent, t.tolerance) for agent in expected.agents.values()):
                judgement.undecided = TOO_CLOSE
        if rule in FORWARD:
            judgement.exercised |= exercised_by(rule, expected, dialect)
            expected = FORWARD[rule](expected, dialect)

    found = list(differences(expected, t))
    if t.lifespans_unknown and any(_may_be_old_age(d, rules) for d in found):
        judgement.undecided = UNKNOWN_LIFESPANS
    if judgement.undecided and found:
        found = [d for d in found if d.field not in _TOUCHED_BY_DEATH]
        judgement.findings = as_findings(found, lambda d: blame(d, rules, dialect, rules[-1]))
        return judgement

    appeared = [t.after.agents[d.agents[0]] for d in found if d.field == "appeared"]
    newcomers = sorted((a for a in appeared if a.id not in dead), key=lambda agent: agent.id)
    judgement.findings = [overdue(dead[a.id], dialect) for a in appeared if a.id in dead]
    ignored = set(dead)
    if "Replacement" in rules:
        ignored.update(agent.id for agent in newcomers)
        judgement.findings += newcomer_findings(newcomers, t)
        judgement.exercised |= newcomers_exercise(newcomers)

    def clause_of(difference: Difference) -> str:
        clause = blame(difference, rules, dialect, rules[-1])
        if clause == "Inheritance.share" and difference.agents[0] in dead:
            return "Inheritance.emptied"
        return clause

    found = [d for d in found if not (d.field == "appeared" and d.agents[0] in ignored)]
    judgement.findings += as_findings(found, clause_of)
    if rules == ("Inheritance",):
        judgement.findings += _sugar_created(t, judgement.findings)
    judgement.witness, judgement.undecided = arrivals_script(newcomers, t), None
    return judgement


_TOUCHED_BY_DEATH = ("vanished", "appeared", "loans", "sugar", "spice")


def _may_be_old_age(difference: Difference, rules: tuple[str, ...]) -> bool:
    if "Inheritance" in rules:
        return difference.field in _TOUCHED_BY_DEATH
    return "Death" in rules and difference.field == "vanished"


def _sugar_created(t: Transition, causes: list[Finding]) -> list[Finding]:
    before, after = (sum(a.sugar for a in state.agents.values()) for state in (t.before, t.after))
    if not causes or after <= before + t.tolerance * len(t.before.agents):
        return []
    message = (
        f"the agents held {amount(before)} sugar before Inheritance, and {amount(after)} after"
    )
    return [Finding("Inheritance.conservation", message, causes[0].agents, causes[0].cells)]
