"""Puts a piece's failure into words, from its nearest run, and names the clause."""

from collections.abc import Iterator, Sequence
from operator import ne
from typing import Any, NamedTuple

from conformance.clauses.acts import schema_of
from conformance.clauses.compare import Difference, describe_loan
from conformance.clauses.finding import Finding, agents_named, amount, cell, listed
from conformance.refuter.answers import DeadEnd
from conformance.refuter.meetings import Meetings
from conformance.refuter.piece import Failure, Piece
from conformance.refuter.whereabouts import PHANTOM, Whereabouts
from sugarscape_ref.lattice import look
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.combat import is_prey, loot, victims
from sugarscape_ref.rules.culture import tribe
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


def _ranks(where: Whereabouts, agent: Agent) -> dict[Position, tuple[Any, float]]:
    """How good each cell in sight is as the moves begin, and then how near."""
    lattice, dialect = where.land.fallow[where.moves], where.dialect
    view = look(lattice, agent.position, agent.vision, dialect)
    worth = scores(lattice, agent, view, dialect)
    if where.move == "Combat":
        worth = [lattice.sugar[at] + _spoils(where, agent, at) for at in view[0]]
    return {at: (score, -far) for at, far, score in zip(*view, worth, strict=True)}


def _slain(where: Whereabouts, agent: Agent, at: Position) -> list[Agent]:
    return [victim for victim in victims(where.start, agent, at) if where.is_ghost(victim.id)]


def _spoils(where: Whereabouts, agent: Agent, at: Position) -> Quantity:
    end = where.after.agents.get(agent.id, agent).position
    prey = _slain(where, agent, at) if at == end else victims(where.start, agent, at)
    return loot(where.start, agent, at, where.dialect) if prey else 0


def _began(where: Whereabouts, agent: Agent) -> str:
    facts = ", ".join(f"{good} {amount(getattr(agent, good))}" for good in where.goods)
    if where.move == "Combat":
        facts += f" and tags {agent.culture} ({tribe(agent.culture)})"
    end = where.after.agents.get(agent.id)
    fate = ", and is gone"
    if end:
        place = "there" if end.position == agent.position else f"on {cell(end.position)}"
        fate = f", and ends {place} with sugar {amount(end.sugar)}"
    return f"agent {agent.id} began on {cell(agent.position)} with {facts}{fate}"


def _wrong_attack(where: Whereabouts, agent: Agent, end: Position, piece: Piece) -> Finding:
    """The cell was as good as any on offer, so it cannot have been open."""
    slain = _slain(where, agent, end)
    watching = where.present(piece.rival, where.moves) if piece.rival else []
    others = [*slain, *(where.start.agents[a] for a in watching if a in where.start.agents)]
    unfit = any(not is_prey(victim, agent, where.dialect) for victim in slain)
    why = "it held no poorer enemy" if unfit else "a richer enemy was within its vision"
    lines = [f"agent {agent.id} took {_held(where, end)}, which no order of turns explains: {why}"]
    cast = dict.fromkeys([agent, *(slain if unfit else others)])
    lines += [_began(where, one) for one in cast]
    clause = "Combat.prey" if unfit else "Combat.retaliation"
    return Finding(clause, "\n".join(lines), tuple(one.id for one in cast), (end,))


def _wrong_move(where: Whereabouts, ends: list[DeadEnd], piece: Piece) -> Finding:
    agent, schema = where.start.agents[ends[0].agents[0]], schema_of(where.move)
    if where.is_ghost(agent.id):
        message = f"agent {agent.id} died, but no cell that it could have chosen was harvested"
        lines = [message, _began(where, agent)]
        return Finding(f"{schema}.depleted", "\n".join(lines), (agent.id,), (agent.position,))
    end, ranks = where.after.agents[agent.id].position, _ranks(where, agent)
    offers = [at for dead_end in ends if dead_end.agents[0] == agent.id for at in dead_end.cells]
    doubts = {
        at: len({*where.present(at, where.moves), *where.haunts.get(at, ())} - {agent.id})
        for at in offers
    }
    better = [at for at in offers if end not in ranks or ranks[at] > ranks[end]]
    leaves = end == agent.position and not where.dialect.stay
    if schema == "Combat" and not (better or leaves):
        return _wrong_attack(where, agent, end, piece)
    offered = min(better or offers, key=doubts.__getitem__)
    tied = end in ranks and ranks[end][0] == ranks[offered][0] and where.dialect.nearness != "none"
    clause = "leaves" if leaves and schema == "Movement" else "nearest" if tied else "best"
    went = "stayed at" if end == agent.position else f"went from {cell(agent.position)} to"
    why = "nobody could have kept it from" if not doubts[offered] else "at best it would go to"
    lines = [
        f"agent {agent.id} {went} {_held(where, end)}, which no order of turns explains",
        f"{why} {_held(where, offered)}, {amount(round(-ranks[offered][1], 2))} away",
    ]
    cells = tuple(dict.fromkeys((end, offered)))
    cast = [agent.id] * (schema == "Combat" or where.dialect.spice)
    cast += [a for at in cells for a in where.start.occupants.get(at, ()) if a != agent.id]
    lines += [_began(where, where.start.agents[one]) for one in cast]
    return Finding(f"{schema}.{clause}", "\n".join(lines), (agent.id,), cells)


def _dead_end(where: Whereabouts, ends: list[DeadEnd], piece: Piece) -> Finding:
    kinds = ("move", "site", "childless", "traceless", "blocked")
    first = min(ends, key=lambda end: kinds.index(end.kind))
    agents, cells = tuple(a for a in first.agents if a > PHANTOM), tuple(first.cells[:4])
    if first.kind == "move":
        return _wrong_move(where, [end for end in ends if end.kind == "move"], piece)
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
    ends = [failure.dead_end for failure in failures if failure.dead_end]
    if not finished or (piece.judged and ends):
        finding = _dead_end(where, ends, piece)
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
