"""The state invariant, clause by clause, on symbolic or plain values."""

from collections.abc import Iterator

from msgspec.structs import astuple

from conformance.logic.terms import Value, between, every, is_whole
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent, Sugarscape

Clauses = dict[str, Value]


def agent_invariant(agent: Agent, dialect: Dialect) -> Clauses:
    """What holds of an agent after every rule. `endowed` is ours: mating relies on it."""
    c, rules = dialect.constants, dialect.rules
    appetites = [agent.metabolism, agent.spice_metabolism][: 1 + dialect.spice]
    amounts = [agent.sugar, agent.spice, agent.initial_sugar, *appetites]
    clauses = {
        "Agents.vision": between(c.min_vision, agent.vision, c.max_vision),
        "Agents.metabolism": every(
            between(c.min_metabolism, need, c.max_metabolism) for need in appetites
        ),
        "endowed": every([agent.initial_sugar >= 0, agent.initial_spice >= 0, agent.age >= 0]),
    }
    if c.max_age is not None:
        clauses["Agents.lifespan"] = between(c.min_age, agent.max_age, c.max_age)
    if "Culture" in rules or "Combat" in rules:
        clauses["Agents.culture"] = len(agent.culture) == c.culture_count
    if "Transmission" in rules:
        clauses["Agents.immunity"] = len(agent.immunity) == c.immunity_length
        clauses["Agents.diseases"] = every(len(d) < c.immunity_length for d in agent.diseases)
    if dialect.whole:
        clauses["Agents.whole"] = every(map(is_whole, amounts))
    return clauses


def invariant(state: Sugarscape, dialect: Dialect) -> Clauses:
    """What holds after every rule."""
    agents = [state.agents[agent] for agent in state.population]
    places = {agent.position for agent in agents}
    loans = [loan for party in sorted(state.loan_book) for loan in state.loans_of(party)]
    goods = ((state.sugar, state.max_sugar), (state.spice, state.max_spice))
    cells = [(level, most[at]) for levels, most in goods for at, level in sorted(levels.items())]
    dirt = [state.pollution[at] for at in sorted(state.pollution)]
    clauses = {
        "Lattice.capacity": every(between(0, level, most) for level, most in cells),
        "Lattice.pollution": every(level >= 0 for level in dirt),
        "Agents.position": len(places) == len(agents) and places <= set(state.max_sugar),
        "Agents.loans": all({ln.lender, ln.borrower} <= set(state.agents) for ln in loans),
        "principals": every(loan.principal > 0 for loan in loans),
    }
    if dialect.whole:
        amounts = [*(level for level, _ in cells), *dirt, *(loan.principal for loan in loans)]
        clauses["Agents.whole"] = every(map(is_whole, amounts))
    for agent in agents:
        for name, holds in agent_invariant(agent, dialect).items():
            clauses[name] = every([clauses.get(name, True), holds])
    return clauses


def settled(agents: list[Agent]) -> Clauses:
    """What Death establishes, and the rules before it may break (errata E11 and E25)."""
    return {
        "Agents.age": every(a.age <= a.max_age for a in agents if a.max_age is not None),
        "Agents.sugar": every(held >= 0 for a in agents for held in (a.sugar, a.spice)),
    }


def living(state: Sugarscape) -> list[Agent]:
    return [state.agents[agent] for agent in state.population]


def figures(state: Sugarscape) -> Iterator[Value]:
    """Everything in a state, in a fixed order, for comparing two of them."""
    yield state.step
    for levels in (state.sugar, state.spice, state.pollution):
        yield from (levels.get(at, 0) for at in sorted(state.max_sugar))
    for agent in living(state):
        yield from astuple(agent)
        made = [loan for loan in state.loans_of(agent.id) if loan.lender == agent.id]
        yield from (len(made), sum(ln.principal for ln in made), sum(ln.due for ln in made))
