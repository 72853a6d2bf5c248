"""Puts a piece's failure into words, from its nearest run, and names the clause."""

from collections.abc import Iterator, Sequence
from operator import ne
from typing import NamedTuple

from conformance.clauses.acts import schema_of
from conformance.clauses.compare import Difference, describe_loan
from conformance.clauses.finding import Finding, agents_named, amount, cell, listed
from conformance.clauses.sight import visible
from conformance.refuter.answers import DeadEnd
from conformance.refuter.meetings import Meetings
from conformance.refuter.piece import Failure, Piece
from conformance.refuter.whereabouts import PHANTOM, Whereabouts
from sugarscape_ref.lattice import look
from sugarscape_ref.rules.combat import is_prey, reward, victims
from sugarscape_ref.rules.mating import child_amount
from sugarscape_ref.rules.welfare import scores
from sugarscape_ref.state import Agent, AgentId, Position

_GOODS, _BITS = ("sugar", "spice"), ("culture", "immunity")
_DECIDED_BY_SUGAR = ("appeared", "vanished", "loans", "children")
# The clause by which each rule answers for an agent's holdings, from the most telling rule down.
_HOLDINGS = {
    "AgentMating": "AgentMating.endowment",
    "PayLoans": "PayLoans.repaid",
    "MakeLoans": "MakeLoans.amount",
    "Inheritance": "Inheritance.share",
    "Trade": "Trade.bargain",
    "ImmuneResponse": "ImmuneResponse.fee",
    "Combat": "Combat.reward",
    "Movement": "Movement.harvest",
    "Tick": "Tick.metabolism",
}
_BODILY = ("Combat", "Movement", "Tick")


class Charge(NamedTuple):
    """A finding, and every clause that could answer for it. Its own is the likeliest."""

    finding: Finding
    clauses: Sequence[str]


def _held(where: Whereabouts, at: Position) -> str:
    lattice = where.land.fallow[where.moves]
    goods = listed(f"{amount(getattr(lattice, good)[at])} {good}" for good in where.goods)
    dirt = lattice.pollution.get(at, 0)
    return f"{cell(at)} ({goods}{f', pollution {amount(dirt)}' if dirt else ''})"


def _move_clause(where: Whereabouts, agent: Agent, end: Position, offered: Position) -> str:
    lattice, dialect = where.land.fallow[where.moves], where.dialect
    if where.move == "Combat":
        worth = [reward(lattice, agent, at, dialect) for at in (end, offered)]
        if slain := [v for v in victims(lattice, agent, end) if where.is_ghost(v.id)]:
            if not is_prey(slain[0], agent, dialect):
                return "Combat.prey"
            if worth[0] > worth[1]:
                return "Combat.retaliation"
        return "Combat.nearest" if worth[0] == worth[1] else "Combat.best"
    view = look(lattice, agent.position, agent.vision, dialect)
    score = dict(zip(view[0], scores(lattice, agent, view, dialect), strict=True))
    if end == agent.position and not dialect.stay:
        return "Movement.leaves"
    tied = score.get(end) == score[offered] and dialect.nearness != "none"
    return "Movement.nearest" if tied else "Movement.best"


def _wrong_move(where: Whereabouts, ends: list[DeadEnd]) -> Finding:
    agent = where.start.agents[ends[0].agents[0]]
    in_sight = visible(where.start, agent.position, agent.vision, where.dialect)
    offers = [at for end in ends if end.agents[0] == agent.id for at in end.cells]
    doubts = {
        at: len({*where.present(at, where.moves), *where.haunts.get(at, ())} - {agent.id})
        for at in offers
    }
    offered = min(offers, key=doubts.__getitem__)
    far = f", {amount(round(in_sight[offered], 2))} away"
    if where.is_ghost(agent.id):
        head = f"agent {agent.id} died, but no cell that it could have chosen was harvested"
        clause, end = f"{schema_of(where.move)}.depleted", agent.position
    else:
        end = where.after.agents[agent.id].position
        went = "stayed at" if end == agent.position else f"went from {cell(agent.position)} to"
        head = f"agent {agent.id} {went} {_held(where, end)}, which no order of turns explains"
        clause = _move_clause(where, agent, end, offered)
    why = "nobody could have kept it from" if not doubts[offered] else "at best it would go to"
    lines = [head, f"{why} {_held(where, offered)}{far}"]
    lines += [
        f"agent {other} began on {cell(at)}, with sugar {amount(where.seen(other).sugar)}"
        for at in dict.fromkeys((end, offered))
        for other in where.start.occupants.get(at, ())
        if other != agent.id
    ]
    return Finding(clause, "\n".join(lines), (agent.id,), tuple(dict.fromkeys((end, offered))))


def _dead_end(where: Whereabouts, ends: list[DeadEnd]) -> Finding:
    kinds = ("move", "site", "childless", "traceless", "blocked")
    first = min(ends, key=lambda end: kinds.index(end.kind))
    agents, cells = tuple(a for a in first.agents if a > PHANTOM), tuple(first.cells[:4])
    if first.kind == "move":
        return _wrong_move(where, [end for end in ends if end.kind == "move"])
    if first.kind == "traceless":
        message = f"agent {agents[0]} vanished, but no cell in its sight was harvested"
        return Finding(f"{schema_of(where.move)}.depleted", message, agents)
    if first.kind == "blocked":
        lines = [f"no order of turns explains {agents_named(agents)}"]
        lines += [
            f"{e.agents[0]} moved onto {cell(e.cells[0])}, which {e.agents[1]} held" for e in ends
        ]
        return Finding("Movement.unoccupied", "\n".join(dict.fromkeys(lines)), agents, cells)
    message = (
        f"{agents_named(agents)} were fertile neighbours with a free cell beside them, "
        "in every order of their turns, but no child of theirs is there"
    )
    return Finding("AgentMating.maximal", message, agents, cells)


def _loan_clauses(where: Whereabouts, difference: Difference) -> Iterator[str]:
    loan, start = difference.expected or difference.observed, where.start
    debts = [old for old in start.loans_of(loan.borrower) if old.borrower == loan.borrower]
    if "PayLoans" in where.place and any(
        old.due <= start.step and old.lender == loan.lender for old in debts
    ):
        yield "PayLoans.due" if loan.due <= start.step else "PayLoans.rollover"
    if any(where.is_ghost(old.lender) and old.due == loan.due for old in debts):
        yield "Inheritance.loans" if "Inheritance" in where.place else "Death.loans"
    if "MakeLoans" in where.place:
        yield "MakeLoans.book" if loan in debts else "MakeLoans.amount"


def _holding_clauses(meetings: Meetings, failure: Failure, agent: AgentId) -> list[str]:
    where = meetings.where
    rules = {m.rule for m in meetings.of(agent) if "sugar" in m.fields}
    idle = rules - {"Trade", "Inheritance"} - {rule for rule, a in failure.story if a.id == agent}
    rules |= {"AgentMating"} if agent not in where.start.agents else {schema_of(where.move)}
    rules |= {"Tick"} if "Metabolism" in where.t.acts else set()
    ranked = sorted(_HOLDINGS, key=lambda rule: (rule in _BODILY, rule in idle))
    clauses = [_HOLDINGS[rule] for rule in ranked if rule in rules]
    gaps = [
        difference.observed > getattr(difference.expected, "high", difference.expected)
        for difference in failure.differences
        if difference.agents == (agent,) and difference.field in _GOODS
    ]
    if "Trade" not in where.place or "Trade" in rules:
        return clauses
    return ["Trade.partners"] if len(set(gaps)) == 2 else [*clauses, "Trade.partners"]


def _clauses(meetings: Meetings, failure: Failure, difference: Difference) -> list[str]:
    where, field, agent = meetings.where, difference.field, difference.agents[-1]
    newborn, old = agent not in where.start.agents, where.start.agents.get(agent)
    if field in _GOODS:
        return _holding_clauses(meetings, failure, agent)
    if field == "loans":
        return list(_loan_clauses(where, difference))
    if field == "children":
        extra = difference.observed - difference.expected
        return ["AgentMating.parents" if extra else "AgentMating.frame"]
    if field == "diseases":
        had = bool(old and (difference.expected ^ difference.observed) & old.diseases)
        recovery = "ImmuneResponse.recovery" if "ImmuneResponse" in where.place else ""
        return [recovery or "Transmission.kept" if had else "Transmission.caught"]
    if newborn:
        trait = (
            "endowment" if field.startswith("initial") else "frame" if field == "age" else "traits"
        )
        return [f"AgentMating.{trait}"]
    named = {
        "appeared": "Death.due",
        "vanished": "Death.cause",
        "culture": "Culture.tags",
        "immunity": "ImmuneResponse.immunity",
        "age": "Tick.age",
    }
    return [named[field]] if field in named else []


def _course(where: Whereabouts, failure: Failure, difference: Difference) -> str:
    """How the field went in the nearest run, act by act. Holdings decide life, loans and births."""
    agent, old = difference.agents[-1], where.start.agents.get(difference.agents[-1])
    if old and difference.field in _BITS:
        sick = difference.field == "immunity"
        carried = f" and diseases {_shown(old.diseases)}" * sick
        return f"it began with {difference.field} {getattr(old, difference.field)}{carried}"
    field = "sugar" if difference.field in _DECIDED_BY_SUGAR else difference.field
    stages = [("at first", old)] if old else []
    for rule, state in failure.story:
        place = f" to {_held(where, state.position)}" if rule == where.move else ""
        stages += [(f"after {rule}{place}", state)] if state.id == agent else []
    told, last = [], None
    for when, state in stages:
        shown = _shown(getattr(state, field))
        told += [f"{shown} {when}"] if shown != last or (" to " in when and field in _GOODS) else []
        last = shown
    traits = []
    if old and field in _GOODS:
        traits.append(
            f"burns {amount(old.metabolism if field == 'sugar' else old.spice_metabolism)}"
        )
    if old and difference.field in ("children", "loans") and old.sex:
        need = amount(child_amount(old, where.dialect))
        traits += [f"is aged {where.t.before.agents[agent].age}", f"needs {need} for a child"]
    which = f", which {listed(traits)}," if traits else ""
    return f"in the nearest legal run, agent {agent}{which} has {field} {'; '.join(told)}"


def _shown(value: object) -> str:
    return Difference("", observed=value).shown()


def _flips(old: str, new: str) -> str:
    places = [at for at, bits in enumerate(zip(old, new, strict=False)) if ne(*bits)]
    return f"bit{'s' * (len(places) > 1)} {listed(places)}" if places else "no bit"


def _headline(where: Whereabouts, difference: Difference) -> str:
    agent, field = difference.agents[-1], difference.field
    old = where.start.agents.get(agent)
    if old and field in _BITS and len(difference.observed) == len(had := getattr(old, field)):
        seen, due = (_flips(had, bits) for bits in (difference.observed, difference.expected))
        return f"agent {agent}'s {field} changed at {seen} (from 0), where {due} was expected"
    if field == "loans" and difference.observed in where.start.loans_of(agent):
        return f"{describe_loan(difference.observed)} is still in the book"
    if field not in ("appeared", "vanished"):
        return str(difference)
    last = where.after.agents.get(agent) or where.seen(agent)
    age = f", age {last.age} of {amount(last.max_age)}" if last.max_age is not None else ""
    facts = f"sugar {amount(last.sugar)}{age}"
    if field == "appeared":
        return f"agent {agent} had to die, but lives on ({facts})"
    return f"agent {agent} vanished, with no cause to die (it began with {facts})"


def _conclusion(piece: Piece, meetings: Meetings, difference: Difference) -> str:
    field = "sugar" if difference.field in _DECIDED_BY_SUGAR else difference.field
    met = (m for agent in piece.agents for m in meetings.of(agent) if field in m.fields)
    others = sorted({m.partner for m in met} - {*piece.agents})
    turns = "order or choice in the turns" if piece.agents[1:] else "choice in the turn"
    rest = "whatever the others did" if others else "and no other agent was in a place to cause it"
    return f"no {turns} of {agents_named(piece.agents)} gives what was seen, {rest}"


def _gravity(difference: Difference) -> int:
    """A run with the right births and deaths is nearer than any with only the right amounts."""
    if difference.field in _BITS:
        return sum(map(ne, difference.expected, difference.observed))
    return 8 if difference.field in ("children", "appeared", "vanished") else 1


def _telling(difference: Difference) -> tuple[bool, bool]:
    """Holdings pass through many rules, so any other difference says more."""
    return difference.field in _GOODS, difference.field == "children"


def charge(piece: Piece, meetings: Meetings, failures: list[Failure]) -> Charge:
    where = meetings.where
    finished = [failure for failure in failures if failure.dead_end is None]
    if not finished:
        finding = _dead_end(where, [failure.dead_end for failure in failures if failure.dead_end])
        return Charge(finding, [finding.clause])
    nearest = min(finished, key=lambda failure: sum(map(_gravity, failure.differences)))
    difference = min(nearest.differences, key=_telling)
    schemas = {*map(schema_of, where.t.rules)}
    clauses = [c for c in _clauses(meetings, nearest, difference) if c.split(".")[0] in schemas]
    lines = [_headline(where, difference)]
    lines += [f"and {_headline(where, d)}" for d in nearest.differences if d is not difference][:2]
    lines += [_course(where, nearest, difference), _conclusion(piece, meetings, difference)]
    agents = tuple(dict.fromkeys((*difference.agents, *piece.agents)))
    cells = tuple(
        where.after.agents.get(a, where.seen(a)).position
        for a in agents
        if a in where.start.agents or a in where.after.agents
    )
    finding = Finding((clauses or ["Step.outcome"])[0], "\n".join(lines), agents, cells)
    return Charge(finding, clauses or ["Step.outcome"])
