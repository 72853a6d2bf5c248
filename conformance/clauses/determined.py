"""The rules that leave no choice. Their postconditions fix the next state, so we compute it."""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from msgspec.structs import replace

from conformance.clauses.compare import Difference
from conformance.clauses.sight import beside
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity, divide
from sugarscape_ref.state import Agent, AgentId, Grid, Loan, Position, Sugarscape, positions

GROWTH = ("Growback", "SeasonalGrowback")


def aged(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    agents: Iterable[Agent] = state.agents.values()
    if dialect.metabolism == "tick":
        agents = (agent.gains(-agent.metabolism, -agent.spice_metabolism) for agent in agents)
    older = [replace(agent, age=agent.age + 1) for agent in agents]
    return replace(state.with_agents(older), step=state.step + 1)


def growth_at(state: Sugarscape, dialect: Dialect) -> Callable[[Position], Quantity]:
    """What each cell may gain in this step, before its capacity is taken into account."""
    constants, rates = dialect.constants, state.growth
    usual, slowness = constants.sugar_growth, constants.winter_rate
    if "SeasonalGrowback" not in dialect.rules:
        if dialect.growback == "immediate":
            return lambda at: inf
        return lambda at: rates.get(at, usual)
    since = max(state.step - constants.season_offset, 0)
    swapped = since % (2 * constants.season_length) >= constants.season_length
    winter_is_low = swapped != (dialect.summer_first == "high-y")

    def seasonal(at: Position) -> Quantity:
        rate = rates.get(at, usual)
        if (at[1] < state.height // 2) != winter_is_low:
            return rate
        if dialect.winter == "lump":
            return 0 if (state.step - constants.winter_offset) % slowness else rate
        return rate // slowness if dialect.winter == "quotient" else rate / slowness

    return seasonal


def _refilled(had: Quantity, top: Quantity, rate: Quantity) -> Quantity:
    return top if had + rate > top else had + rate


def regrown(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    after = _everywhere_regrown(state, dialect)
    for good in () if dialect.grow_occupied else ("sugar", "spice"):
        if levels := getattr(state, good):
            trodden = {at: levels[at] for at in state.occupants}
            after = replace(after, **{good: getattr(after, good).update(trodden)})
    return after


def _everywhere_regrown(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    gain, columns, rows = growth_at(state, dialect), range(state.width), range(state.height)
    if gain((0, 0)) == inf:
        return replace(state, sugar=state.max_sugar, spice=state.max_spice)
    if state.growth:
        rates = Grid([gain((x, y)) for x in columns] for y in rows)
    elif "SeasonalGrowback" in dialect.rules:
        rates = Grid([gain((0, y))] * state.width for y in rows)
    else:
        rates = Grid.uniform(state.width, state.height, dialect.constants.sugar_growth)
    sugar = state.sugar.towards(state.max_sugar, rates, _refilled)
    spice = state.spice.towards(state.max_spice, rates, _refilled)
    return replace(state, sugar=sugar, spice=spice)


def diffuses(state: Sugarscape, dialect: Dialect) -> bool:
    return state.step in range(
        dialect.constants.diffusion_start, state.step + 1, dialect.constants.pollution_rate
    )


def pollution_sources(state: Sugarscape, at: Position, dialect: Dialect) -> list[Position]:
    """The cells whose mean a cell takes."""
    return beside(state, at, dialect) or [at]


def diffused(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    if not diffuses(state, dialect):
        return state
    levels = {}
    for at in positions(state.width, state.height):
        around = [
            state.pollution.get(source, 0) for source in pollution_sources(state, at, dialect)
        ]
        if level := divide(sum(around), len(around), whole=dialect.whole):
            levels[at] = level
    return replace(state, pollution=Map(levels))


def cause_of_death(agent: Agent, dialect: Dialect) -> str | None:
    """Why the agent must die, or None if it must live."""
    spared = dialect.starvation == "below-zero"
    if agent.sugar < 0 or (agent.sugar == 0 and not spared):
        return "has run out of sugar"
    if dialect.spice and (agent.spice < 0 or (agent.spice == 0 and not spared)):
        return "has run out of spice"
    if agent.max_age is not None and agent.age >= agent.max_age:
        if dialect.old_age == "reached":
            return "has reached its maximum age"
        if dialect.old_age == "exceeded" and agent.age > agent.max_age:
            return "is past its maximum age"
    return None


def on_the_brink(agent: Agent, tolerance: float) -> bool:
    """Is the agent so near to starving that rounding could decide its fate?"""
    return tolerance > 0 and any(
        abs(held) <= tolerance and float in (type(held), type(need))
        for held, need in ((agent.sugar, agent.metabolism), (agent.spice, agent.spice_metabolism))
    )


def doomed(state: Sugarscape, dialect: Dialect) -> list[AgentId]:
    return sorted(agent.id for agent in state.agents.values() if cause_of_death(agent, dialect))


def buried(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    for agent in doomed(state, dialect):
        state = state.without(agent)
    return state


def share(estate: Agent, heirs: int, dialect: Dialect) -> tuple[Quantity, Quantity]:
    """The sugar and spice that each of so many heirs receives."""
    sugar, spice = max(estate.sugar, 0), max(estate.spice, 0)
    return divide(sugar, heirs, whole=dialect.whole), divide(spice, heirs, whole=dialect.whole)


def loans_passed_on(
    state: Sugarscape, heirs: Mapping[AgentId, list[AgentId]], dialect: Dialect
) -> Sugarscape:
    """The state once each lender named in `heirs` has left its loans to them."""
    for lender, children in heirs.items():
        held = [loan for loan in state.loans_of(lender) if loan.lender == lender]
        parts = [
            Loan(
                child,
                loan.borrower,
                divide(loan.principal, len(children), whole=dialect.whole),
                loan.due,
            )
            for loan in held
            for child in children
        ]
        kept = [part for part in parts if part.principal and part.lender != part.borrower]
        state = state.with_loans(kept, ended=held)
    return state


def heirs_of(state: Sugarscape, dead: Iterable[AgentId]) -> dict[AgentId, list[AgentId]]:
    heirs: dict[AgentId, list[AgentId]] = {parent: [] for parent in dead}
    for parent, children in heirs.items():
        born = sorted(state.agents[parent].children)
        children.extend(child for child in born if child in state.agents and child not in heirs)
    return heirs


def bequeathed(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    heirs = heirs_of(state, doomed(state, dialect))
    changed: dict[AgentId, Agent] = {}
    for parent, children in heirs.items():
        estate = state.agents[parent]
        changed[parent] = replace(estate, sugar=min(estate.sugar, 0), spice=min(estate.spice, 0))
        for child in children:
            heir = changed.get(child, state.agents[child])
            changed[child] = heir.gains(*share(estate, len(children), dialect))
    return loans_passed_on(state.with_agents(changed.values()), heirs, dialect)


FORWARD: dict[str, Callable[[Sugarscape, Dialect], Sugarscape]] = {
    "Tick": aged,
    "Growback": regrown,
    "SeasonalGrowback": regrown,
    "PollutionDiffusion": diffused,
    "Inheritance": bequeathed,
    "Death": buried,
}

_WRITES = {
    "Tick": {"age": "age"},
    "Growback": {"cell_sugar": "rate", "cell_spice": "rate"},
    "SeasonalGrowback": {"cell_sugar": "rate", "cell_spice": "rate"},
    "PollutionDiffusion": {"pollution": "mean"},
    "Inheritance": {"sugar": "share", "spice": "share", "loans": "loans"},
    "Death": {"vanished": "cause", "loans": "loans"},
}


def blame(difference: Difference, rules: Iterable[str], dialect: Dialect, frame: str) -> str:
    """The clause of the last choiceless rule that sets the differing field, else `frame`'s."""
    for rule in reversed(list(rules)):
        if clause := _WRITES.get(rule, {}).get(difference.field):
            return f"{rule}.{clause}"
        if (
            rule == "Tick"
            and dialect.metabolism == "tick"
            and difference.field in ("sugar", "spice")
        ):
            return "Tick.metabolism"
    return f"{frame}.frame"
