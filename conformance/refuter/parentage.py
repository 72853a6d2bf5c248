"""Whether any couple that may have met beside a newborn can have given it what it has for life."""

from collections.abc import Iterator
from math import inf

from conformance.clauses.finding import Finding, amount, cell, listed
from conformance.refuter.answers import may_equal
from conformance.refuter.meetings import Meetings
from conformance.refuter.outside import Values
from conformance.refuter.unknowns import Branches
from conformance.refuter.whereabouts import PHANTOM, Whereabouts
from conformance.witness.replay import undrawn
from sugarscape_ref.rules.mating import contribution, heritable
from sugarscape_ref.state import Agent

Couple = tuple[Agent, Agent]
_MOST_TOLD = 3


def _couples(where: Whereabouts, child: Agent) -> list[Couple]:
    """Those that list the child, as parents who live on must. If none does, a piece will say so."""
    after, start = where.after.agents, where.start.agents
    pairs = sorted({(min(pair), max(pair)) for pair in where.couples(child.position)})
    listing = [p for p in pairs if all(child.id in after[a].children for a in p if a in after)]
    recorded = "children" not in where.t.missing
    return [(start[a], start[b]) for a, b in (listing if listing and recorded else pairs)]


def _changeable(meetings: Meetings, family: tuple[Agent, ...], string: str) -> float:
    """In how many places a string of the family may have got a bit that neither parent had."""
    ids = {agent.id for agent in family}
    met = {(m.actor, a) for a in ids for m in meetings.of(a) if string in m.fields}
    if string == "immunity" or any(actor == PHANTOM for actor, _ in met):
        return inf if met else 0
    return sum(actor not in ids for actor, _ in met)


def _faults(meetings: Meetings, child: Agent, couple: Couple) -> Iterator[tuple[str, str]]:
    where, values = meetings.where, Values(meetings, Branches())
    t, dialect = where.t, where.dialect
    free = t.missing | undrawn(dialect)
    for at, good in enumerate(where.goods if dialect.contribution != "holdings" else ()):
        due = sum(contribution(values.agent(parent), dialect)[at] for parent in couple)
        had = getattr(child, name := f"initial_{good}")
        if name not in free and not may_equal(due, had, t.tolerance):
            theirs = listed(amount(getattr(parent, name)) for parent in couple)
            yield "endowment", f"its {name} is {amount(had)}, not half of their {theirs}"
    for gene in (gene for gene in heritable(dialect) if gene not in free):
        own, *genes = (getattr(agent, gene) for agent in (child, *couple))
        if not any(may_equal(values.recorded(one), own, t.tolerance) for one in genes):
            yield "traits", f"its {gene} is {own}, where theirs are {listed(genes)}"
    for string in sorted({"culture", "immunity"} - free):
        own, *strings = (getattr(agent, string) for agent in (child, *couple))
        foreign = sum(bit not in bits for bit, *bits in zip(own, *strings, strict=False))
        if foreign and foreign > (most := _changeable(meetings, (child, *couple), string)):
            why = f"its {string} {own} differs in {foreign} places from both {listed(strings)}"
            yield "traits", why + f", and others can have changed only {most}" * bool(most)


def parentage_findings(meetings: Meetings) -> Iterator[Finding]:
    """The step must be known to `Whereabouts`."""
    where = meetings.where
    mates_only = "AgentMating" in where.place and "Replacement" not in where.place
    for child in where.t.arrived if mates_only else ():
        couples, about = _couples(where, child), ((child.id,), (child.position,))
        born = f"agent {child.id} was born at {cell(child.position)}"
        faults = [next(_faults(meetings, child, couple), None) for couple in couples]
        if not couples:
            why = "no two neighbours of opposite sex and of fertile age were ever beside that cell"
            yield Finding("AgentMating.parents", f"{born}, but {why}", *about)
        elif all(faults):
            told = [(c, fault) for c, fault in zip(couples, faults, strict=True) if fault]
            lines = [f"{born}, but no couple that can have met there can have had it"]
            lines += [f"not {a.id} and {b.id}: {why}" for (a, b), (_, why) in told[:_MOST_TOLD]]
            lines += [f"nor {len(told) - _MOST_TOLD} more"] * (len(told) > _MOST_TOLD)
            # A couple that fails only on traits has the right endowment, and so is the likeliest.
            clause = max(name for _, (name, _) in told)
            parents = [parent.id for parent in told[0][0]]
            yield Finding(f"AgentMating.{clause}", "\n".join(lines), (child.id, *parents), about[1])
