"""On a tiny world the checker must accept precisely the outcomes that exhaustive choices list."""

from hypothesis import strategies as st
from msgspec.structs import replace

from conformance import Snapshot, check_states
from conformance.traces.writer import unused_fields
from sugarscape_ref import Agent, outcomes, world
from sugarscape_ref.state import populated, positions


def judged(before, after, dialect, **options):
    """The result for one whole step. Fields that no rule uses count as not recorded."""
    missing = unused_fields(dialect)
    states = [Snapshot(before, missing=missing), Snapshot(after, missing=missing)]
    return check_states(states, dialect, **options)


def likeness(after, before, dialect):
    """What must match for two outcomes to be the same one.

    A new agent's id is arbitrary, and a replacement's draws stand for their ranges.
    """

    def name(agent):
        born = agent not in before.agents and agent in after.agents
        return after.agents[agent].position if born else agent

    def seen(agent):
        if agent.id not in before.agents and "Replacement" in dialect.rules and agent.age == 0:
            return agent.position
        children = frozenset(name(child) for child in agent.children if child in after.agents)
        held = {good: round(getattr(agent, good), 7) for good in ("sugar", "spice")}
        return replace(agent, id=name(agent.id), children=children, **held)

    grids = [
        frozenset((at, round(level, 7)) for at, level in grid.items() if level)
        for grid in (after.sugar, after.spice, after.pollution)
    ]
    loans = tuple(replace(loan, principal=round(loan.principal, 7)) for loan in after.loans)
    return (*grids, loans, len(after.agents), frozenset(map(seen, after.agents.values())))


@st.composite
def tiny_worlds(draw, dialect, most_agents=4, most_cells=16):
    """Crowded or not, with agents near starvation and old age, and vision past half the torus."""
    width = draw(st.integers(2, min(5, most_cells)))
    height = draw(st.integers(1, min(4, most_cells // width)))
    cells = positions(width, height)

    def rows(amounts):
        return [[draw(amounts(x, y)) for x in range(width)] for y in range(height)]

    def goods():
        capacity = rows(lambda x, y: st.integers(0, 3))
        levels = rows(lambda x, y: st.integers(0, capacity[y][x]))
        return capacity, levels if dialect.depletion else capacity

    capacity, sugar = goods()
    spice_capacity, spice = goods() if dialect.spice else (None, None)
    polluted = "MovementPollution" in dialect.rules
    size = draw(st.integers(1, min(most_agents, len(cells))))
    places = draw(st.permutations(cells))[:size]
    amounts = st.integers(1, 4)
    if dialect.constants.real_draws:
        amounts = st.integers(2, 8).map(lambda halves: halves / 2 if halves % 2 else halves // 2)
    agents = [
        Agent(
            number,
            place,
            sugar=draw(amounts),
            metabolism=draw(amounts),
            vision=draw(st.integers(1, max(width, height) - 1)),
            age=draw(st.integers(1, 3)) if dialect.constants.max_age is None else 59,
            max_age=dialect.constants.max_age and draw(st.sampled_from((100, 61, 60, 59))),
            spice=draw(amounts) if dialect.spice else 0,
            spice_metabolism=draw(st.integers(1, 2)) if dialect.spice else 0,
            children=draw(st.frozensets(st.integers(number + 1, size), max_size=2)) - {size}
            if "Inheritance" in dialect.rules
            else frozenset(),
        )
        for number, place in enumerate(places)
    ]
    return world(
        capacity,
        agents,
        sugar=sugar,
        spice_capacity=spice_capacity,
        spice=spice,
        pollution=rows(lambda x, y: st.sampled_from((0, 0, 1, 3))) if polluted else None,
        step=draw(st.integers(1, 4)),
    )


@st.composite
def perturbed(draw, state, before):
    """The state with one thing changed."""
    cells, agents = positions(state.width, state.height), dict(state.agents)
    old = [agent for agent in state.population if agent in before.agents]
    gone = [agent for agent in before.population if agent not in agents]
    kinds = ["cell"] + ["move", "remove"] * bool(agents) + ["feed"] * bool(old)
    kind = draw(st.sampled_from(kinds + ["revive"] * bool(gone)))
    cell, change = draw(st.sampled_from(cells)), draw(st.sampled_from((1, -1)))
    if kind == "cell":
        return replace(state, sugar=state.sugar.set(cell, state.sugar[cell] + change))
    chosen = draw(st.sampled_from({"feed": old, "revive": gone}.get(kind, state.population)))
    if kind == "move":
        agents[chosen] = replace(agents[chosen], position=cell)
    elif kind == "feed":
        agents[chosen] = agents[chosen].gains(change)
    elif kind == "revive":
        agent = before.agents[chosen]
        agents[chosen] = replace(agent, position=cell, age=agent.age + 1)
    else:
        del agents[chosen]
    return populated(state, agents.values(), state.loans)


def assert_exact(before, dialect, data, others=(), most=6):
    """Some allowed outcomes conform, and perturbed ones or `others` do only if they are allowed."""
    allowed = outcomes(before, dialect)
    likenesses = {likeness(after, before, dialect) for after in allowed}
    sample = st.lists(st.sampled_from(allowed), min_size=most, max_size=most)
    legal = allowed if len(allowed) <= most else data.draw(sample)
    changed = [data.draw(perturbed(data.draw(st.sampled_from(allowed)), before)) for _ in range(3)]
    # Drawn halves are exact. Taken for rounded amounts, they leave a tie with a threshold open.
    exact = {"tolerance": 0} if dialect.constants.real_draws else {}
    for after in (*legal, *changed, *others):
        result = judged(before, after, dialect, **exact)
        right = "conforms" if likeness(after, before, dialect) in likenesses else "violates"
        assert result.verdict == right, (after, result.findings, result.undecided)
