"""The clauses that can be judged whatever else happened, from the agents' required fields alone."""

from collections.abc import Iterator

from conformance.clauses.acts import acts_in, schema_of
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.sight import visible
from conformance.clauses.transition import Transition
from sugarscape_ref.notation import MOVES
from sugarscape_ref.state import Agent


def out_of_sight(agent: Agent, end: Agent, schema: str = "Movement") -> Finding:
    journey = f"agent {agent.id} went from {cell(agent.position)} to {cell(end.position)}"
    message = f"{journey}, which it cannot see with vision {agent.vision}"
    return Finding(f"{schema}.sight", message, (agent.id,), (agent.position, end.position))


def _expected_age(old: Agent, new: Agent, t: Transition) -> int:
    """In a sweep over cells an agent may take several turns, and so may age in each."""
    if "Ageing" not in t.acts:
        return old.age
    turn = next((phase for phase in t.phases if not set(phase).isdisjoint(MOVES)), ())
    again = t.dialect.sweep == "cells" and "Ageing" in acts_in([turn], t.dialect)
    return max(new.age, old.age + 1) if again else old.age + 1


def _findings(old: Agent, new: Agent, move: str | None, t: Transition) -> Iterator[Finding]:
    frame, where = f"{move or schema_of(t.rules[-1])}.frame", ((old.id,), (new.position,))
    if move is None and new.position != old.position:
        yield Finding(frame, f"agent {old.id} left {cell(old.position)}", *where)
    once = move and t.dialect.sweep == "agents"
    if once and new.position not in visible(t.before, old.position, old.vision, t.dialect):
        yield out_of_sight(old, new, str(move))
    expected = {"vision": old.vision, "metabolism": old.metabolism}
    if "age" not in t.missing:
        expected["age"] = _expected_age(old, new, t)
    for name, value in expected.items():
        if not t.close(value, found := getattr(new, name)):
            clause = "Tick.age" if name == "age" and "Ageing" in t.acts else frame
            message = (
                f"agent {old.id} has {name} {amount(found)}, where {amount(value)} was expected"
            )
            yield Finding(clause, message, *where)


def survivor_findings(t: Transition) -> list[Finding]:
    move = next((schema_of(rule) for rule in t.rules if rule in MOVES), None)
    return [
        finding
        for agent in t.before.population
        if agent in t.after.agents
        for finding in _findings(t.before.agents[agent], t.after.agents[agent], move, t)
    ]
