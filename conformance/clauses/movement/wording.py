"""Turns a set of contradictory demands into a finding that a person can check by eye."""

from collections.abc import Sequence

from conformance.clauses.finding import Finding, agents_named, amount, cell
from conformance.clauses.movement.formula import Demand, atoms
from conformance.clauses.movement.plans import unexplained_death
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.state import AgentId

_MOST_AGENTS = 5
_MOST_LINES = 8
_TELLING_FIRST = (
    "Movement.best",
    "Movement.nearest",
    "Movement.leaves",
    "Movement.contest",
    "Inheritance.share",
    "Inheritance.loans",
    "MovementPollution.formed",
    "Movement.conservation",
    "Movement.harvest",
    "Replacement.position",
    "Movement.unoccupied",
    "Movement.order",
)
_SENTENCES = {
    "vacated": "{agent} moved onto {cell}, where {other} started",
    "visited": "{agent} moved onto {cell}, as {other} did",
    "shared": "{agent} and {other} cannot both end on {cell}",
    "passed": "{agent} {took}, passing over {rival}",
    "left free": "{agent} {took}, passing over {rival}",
    "stayed": "{agent} stayed where it was, in sight of {cell}",
    "unclaimed": "{agent} stayed where it was, in sight of {rival}",
    "first": "{agent} found {cell} unharvested",
    "second": "{agent} gained nothing from {cell}, which held {goods}",
    "emptied": "{cell} lost its {goods}",
    "polluted": "{cell} has pollution {pollution}",
    "again": "{agent} acted again on {cell}",
    "rested": "{agent} came to rest on {cell} and did not act again",
    "inherited": "{agent} got its share of what {other} left",
    "succeeded": "the loans that {other} left depend on whether {agent} outlived it",
    "arrived": "newcomer {agent} arrived on {cell}, where {other} had been",
    "replaced": "a newcomer arrives in the turn in which {agent} dies",
    "held": "newcomer {agent} cannot replace {other} on the very cell where it dies, {cell}",
    "log": "the log says so",
}
_IMPOSSIBLE = {
    "passed": ", which was available",
    "left free": ", which is free at the end",
    "stayed": ", which was vacant",
    "unclaimed": ", which nobody else won",
    "emptied": ", but no agent can have gathered it",
    "second": ", but nobody else can have harvested it",
    "vacated": " and still stood",
}


def _sentence(reason: Reason, timeline: Timeline) -> str:
    scene, at, hop = timeline.scene, reason.cell, reason.hop
    words = {"agent": str(reason.agent), "other": str(reason.other)}
    if at:
        pollution = amount(scene.after.pollution.get(at, 0))
        words |= {"cell": cell(at), "goods": scene.goods_at(at), "pollution": pollution}
    if at and hop:
        verb = "stayed on" if hop.to == hop.agent.position else "took"
        found = scene.goods_at(hop.to) if hop.full else "already harvested"
        place = f"its own cell {cell(at)}" if at == hop.agent.position else cell(at)
        nearer = ", and nearer" if reason.clause == "Movement.nearest" else ""
        words |= {
            "took": f"{verb} {cell(hop.to)} ({found})",
            "rival": f"{place} ({scene.goods_at(at)}{nearer})",
        }
    return _SENTENCES[reason.kind].format_map(words)


def _event(event: object) -> str:
    if isinstance(event, tuple):
        return f"row {event[1]}" if event[0] == "row" else cell(event)
    return str(event)


def _line(demand: Demand, timeline: Timeline) -> str:
    sentence, formula = _sentence(demand.reason, timeline), demand.formula
    if formula is False:
        sentence += _IMPOSSIBLE.get(demand.reason.kind, "")
        return sentence + (
            " in the logged order" if timeline.logged and timeline.scene.sequential else ""
        )
    if demand.guard:
        sentence = f"if {sentence}"
    orders = [f"{_event(a[1])} before {_event(a[2])}" for a in atoms(formula) if a[0] == "<"]
    if not isinstance(formula, bool) and len(orders) == sum(1 for _ in atoms(formula)) <= 3:
        return f"{(' or ' if formula[0] == '|' else ' and ').join(orders)}: {sentence}"
    return sentence


def _involved(conflict: Sequence[Demand]) -> list[AgentId]:
    reasons: list[Reason] = [demand.reason for demand in conflict]
    named = [reason.agent for reason in reasons] + [reason.other for reason in reasons]
    named += [
        part
        for d in conflict
        for atom in atoms(d.formula)
        for part in atom[1 : 3 if atom[0] == "<" else 2]
    ]
    return [agent for agent in dict.fromkeys(named) if isinstance(agent, int)]


def explain(conflict: Sequence[Demand], timeline: Timeline) -> Finding:
    reasons: list[Reason] = [demand.reason for demand in conflict]
    clause = min((reason.clause for reason in reasons), key=_TELLING_FIRST.index)
    cells = [
        at
        for r in reasons
        for at in (r.cell, r.hop and r.hop.agent.position, r.hop and r.hop.to)
        if at
    ]
    involved, lines = _involved(conflict), list(dict.fromkeys(_line(d, timeline) for d in conflict))
    agents = tuple(sorted(involved[:_MOST_AGENTS]))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more such conditions"]
    if len(conflict) == 1 and conflict[0].formula is False:
        message = f"{'agent ' if reasons[0].hop else ''}{lines[0]}"
    elif (
        len(agents) == 1 and agents[0] in timeline.scene.vanished and all(d.guard for d in conflict)
    ):
        death = unexplained_death(timeline.scene.start.agents[agents[0]], "no legal move kills it")
        clause, message = death.clause, "\n".join((death.message, *lines))
    else:
        others = f", with {len(involved) - len(agents)} more" if len(involved) > len(agents) else ""
        what = "order of turns" if timeline.scene.sequential else "placing"
        subject = f"{agents_named(agents)}{others}" if agents else "these cells"
        message = "\n".join((f"no {what} explains {subject}", *lines))
    return Finding(clause, message, agents, tuple(dict.fromkeys(cells))[:10])
