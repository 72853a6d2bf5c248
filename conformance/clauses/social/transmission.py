"""Transmission's postconditions, patient by patient."""

from collections.abc import Iterable, Iterator

from conformance.clauses.finding import Finding, agents_named, listed
from conformance.clauses.sight import agents_beside
from conformance.clauses.social.dealings import about
from conformance.clauses.social.matching import matched
from conformance.clauses.transition import Transition
from sugarscape_ref.state import AgentId, Bits


def _catching(agent: AgentId, diseases: Iterable[Bits], t: Transition) -> set[Bits]:
    """Those that the agent can catch and pass on."""
    immunity = t.before.agents[agent].immunity
    return {d for d in diseases if not (t.dialect.recovery and d in immunity)}


def _faults(agent: AgentId, t: Transition) -> Iterator[tuple[str, str, list[AgentId]]]:
    had, has = t.before.agents[agent].diseases, t.after.agents[agent].diseases
    if lost := sorted(had - has):
        yield "kept", f"lost {listed(lost)} in Transmission", []
    if immune := sorted(has - had - _catching(agent, has, t)):
        yield "caught", f"caught {listed(immune)}, to which it is immune", []
    # One at a time, a carrier may also pass on what it has just caught.
    late = t.after if t.dialect.schedule == "sequential" else t.before
    own, carried = {}, {}
    for carrier in agents_beside(t.before, agent, t.dialect):
        own[carrier] = _catching(carrier, t.before.agents[carrier].diseases, t)
        carried[carrier] = own[carrier] | _catching(carrier, late.agents[carrier].diseases, t)
    sources = {d: [c for c in carried if d in carried[c]] for d in sorted(has - had)}
    if short := matched(sources)[1]:
        able = sorted({carrier for disease in short for carrier in sources[disease]})
        why = f"only {agents_named(able)} could give any, one each" if able else ""
        yield "caught", f"caught {listed(short)}, but {why or 'no neighbour could give it'}", able
    for carrier, diseases in carried.items():
        if own[carrier] and _catching(agent, diseases - has - had, t) == diseases:
            which = f"which has {listed(sorted(own[carrier]))}"
            yield "caught", f"caught nothing from its neighbour {carrier}, {which}", [carrier]


def transmission_findings(t: Transition) -> list[Finding]:
    return [
        about(f"Transmission.{name}", f"agent {agent} {text}", [agent, *others], t)
        for agent in t.before.population
        for name, text, others in _faults(agent, t)
    ]
