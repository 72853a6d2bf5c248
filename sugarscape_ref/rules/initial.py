"""InitialSugarScape: the state at step 0."""

from msgspec.structs import replace

from sugarscape_ref.choices import Choices, Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.landscapes import landscape
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import (
    Agent,
    AgentId,
    Bits,
    Position,
    Rows,
    Sex,
    Sugarscape,
    populated,
    positions,
    world,
)

SEXES: tuple[Sex, ...] = ("female", "male")
# The ranges that the specification allows for its four constants of fertility.
FERTILITY_STARTS = (12, 15)
FERTILITY_ENDS = {"female": (40, 50), "male": (50, 60)}


def random_bits(question: Question, length: int, choices: Choices) -> Bits:
    return format(choices.integer(question, 0, 2**length - 1), f"0{length}b")


def random_amount(
    question: Question, low: Quantity, high: Quantity, dialect: Dialect, choices: Choices
) -> Quantity:
    if dialect.constants.real_draws:
        return choices.real(question, low, high)
    return choices.integer(question, int(low), int(high))


def with_random_lifespan(
    agent: Agent, label: Question, dialect: Dialect, choices: Choices
) -> Agent:
    low, high = dialect.constants.min_age, dialect.constants.max_age
    if low is None or high is None:
        return agent
    return replace(agent, max_age=random_amount((*label, "max_age"), low, high, dialect, choices))


def with_random_fertility(agent: Agent, label: Question, choices: Choices) -> Agent:
    """An agent with fertile ages of its own, drawn for its sex."""
    start = choices.integer((*label, "fertility_start"), *FERTILITY_STARTS)
    end = choices.integer((*label, "fertility_end"), *FERTILITY_ENDS[agent.sex or "male"])
    return replace(agent, fertility_start=start, fertility_end=end)


def random_agent(
    new: AgentId, position: Position, dialect: Dialect, choices: Choices, label: Question
) -> Agent:
    """An agent aged 0, with each attribute that the rules use drawn from its range."""
    constants, rules = dialect.constants, set(dialect.rules)

    def draw(attribute: str, low: Quantity, high: Quantity) -> Quantity:
        return random_amount((*label, attribute), low, high, dialect, choices)

    endowment = constants.initial_sugar_min, constants.initial_sugar_max
    appetite = constants.min_metabolism, constants.max_metabolism
    sugar = draw("sugar", *endowment)
    vision = choices.integer((*label, "vision"), constants.min_vision, constants.max_vision)
    agent = Agent(new, position, sugar, draw("metabolism", *appetite), vision, initial_sugar=sugar)
    agent = with_random_lifespan(agent, label, dialect, choices)
    if dialect.spice:
        spice, need = draw("spice", *endowment), draw("spice_metabolism", *appetite)
        agent = replace(agent, spice=spice, initial_spice=spice, spice_metabolism=need)
    if rules & {"AgentMating", "MakeLoans"}:
        agent = replace(agent, sex=choices.pick((*label, "sex"), SEXES))
        if dialect.fertility != "by-sex":
            agent = with_random_fertility(agent, label, choices)
    if rules & {"Culture", "Combat"}:
        tags = random_bits((*label, "culture"), constants.culture_count, choices)
        agent = replace(agent, culture=tags)
    if rules & {"Transmission", "ImmuneResponse"}:
        immunity = random_bits((*label, "immunity"), constants.immunity_length, choices)
        agent = replace(agent, immunity=immunity)
    return agent


def starting_positions(state: Sugarscape, dialect: Dialect, choices: Choices) -> list[Position]:
    constants, lattice = dialect.constants, positions(state.width, state.height)
    size, chance = constants.initial_population_size, constants.occupancy
    if chance is not None:
        return [
            cell for cell in lattice if choices.real(("Initial", "occupied", cell), 0, 1) < chance
        ]
    if dialect.shared_start:
        return [choices.pick(("Initial", new, "position"), lattice) for new in range(size)]
    return list(choices.order(("Initial", "positions"), lattice)[:size])


def seed_diseases(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Give each agent `initial_diseases` of `disease_count` random diseases."""
    constants = dialect.constants
    known = [
        random_bits(
            ("Disease", number, "bits"),
            choices.integer(("Disease", number, "length"), 1, constants.max_disease_length),
            choices,
        )
        for number in range(constants.disease_count)
    ]

    def infected(agent: Agent) -> Agent:
        drawn = choices.order(("Disease", "given", agent.id), range(len(known)))
        return replace(
            agent, diseases=frozenset(known[n] for n in drawn[: constants.initial_diseases])
        )

    return state.with_agents(map(infected, state.agents.values()))


def initial_sugarscape(
    dialect: Dialect, choices: Choices, capacity: Rows | None = None, growth: Rows | None = None
) -> Sugarscape:
    """InitialSugarScape: full locations, agents aged 0, no loans. Spice mirrors the sugar."""
    capacity = capacity or landscape(dialect.constants)
    state = world(capacity, spice_capacity=capacity[::-1] if dialect.spice else None, growth=growth)
    agents = [
        random_agent(new, position, dialect, choices, ("Initial", new))
        for new, position in enumerate(starting_positions(state, dialect, choices))
    ]
    if dialect.constants.cell_endowment:
        agents = [
            replace(
                agent, sugar=state.sugar[agent.position], initial_sugar=state.sugar[agent.position]
            )
            for agent in agents
        ]
    state = populated(state, agents)
    sickly = {"Transmission", "ImmuneResponse"} & set(dialect.rules)
    return seed_diseases(state, dialect, choices) if sickly else state
