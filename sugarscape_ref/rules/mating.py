"""AgentMating: fertile neighbours of opposite sex have a child, if there is room beside them."""

from msgspec.structs import replace

from sugarscape_ref.choices import Choices, Question
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import adjacent, neighbours
from sugarscape_ref.quantities import Quantity, divide, tidy
from sugarscape_ref.rules.initial import SEXES, with_random_fertility, with_random_lifespan
from sugarscape_ref.rules.movement import harvested
from sugarscape_ref.rules.replacement import fresh_id
from sugarscape_ref.state import Agent, AgentId, Bits, Position, Sugarscape

GENES = ("metabolism", "spice_metabolism", "vision", "max_age")
FERTILITY = ("fertility_start", "fertility_end")


def fertility_of_sex(agent: Agent, constants: Constants) -> tuple[int, int]:
    if agent.sex == "female":
        return constants.female_fertility_start, constants.female_fertility_end
    return constants.male_fertility_start, constants.male_fertility_end


def fertile_ages(agent: Agent, dialect: Dialect) -> range:
    """The ages of the agent's sex, unless the dialect gives it its own and it has them."""
    start, end = agent.fertility_start, agent.fertility_end
    if dialect.fertility == "by-sex" or start is None or end is None:
        start, end = fertility_of_sex(agent, dialect.constants)
    return range(start, end + (dialect.fertile_end == "included"))


def child_amount(agent: Agent, dialect: Dialect) -> Quantity:
    """The sugar that an agent needs in order to have children."""
    return (
        dialect.constants.child_amt
        if dialect.fertile_wealth == "child-amt"
        else agent.initial_sugar
    )


def half_up(amount: Quantity) -> Quantity:
    """contribution=rounded-up."""
    return tidy(-(-amount // 2))


def contribution(parent: Agent, dialect: Dialect) -> tuple[Quantity, Quantity]:
    """The sugar and spice that a parent gives its child: half of what it was born with."""
    sugar, spice = parent.initial_sugar, parent.initial_spice
    if dialect.contribution == "rounded-up":
        return half_up(sugar), half_up(spice)
    if dialect.contribution == "holdings":
        sugar, spice = parent.sugar, parent.spice
    return divide(sugar, 2, whole=dialect.whole), divide(spice, 2, whole=dialect.whole)


def is_fertile(agent: Agent, dialect: Dialect) -> bool:
    return (
        agent.age in fertile_ages(agent, dialect)
        and agent.sugar >= max(child_amount(agent, dialect), contribution(agent, dialect)[0])
        and agent.spice >= max(agent.initial_spice, contribution(agent, dialect)[1])
        and (dialect.fertile_wealth != "surplus" or agent.sugar > agent.initial_sugar)
    )


def cross_over(first: Bits, second: Bits, question: Question, choices: Choices) -> Bits:
    """The parents' bit where they agree, and either one where they differ."""
    pairs = enumerate(zip(first, second, strict=False))
    return "".join(choices.pick((*question, at), sorted(set(bits))) for at, bits in pairs)


def heritable(dialect: Dialect) -> list[str]:
    """The attributes that a child takes from either parent."""
    genes = [gene for gene in GENES if gene != "max_age" or dialect.child_lifespan == "inherited"]
    return [*genes, *FERTILITY] if dialect.fertility == "inherited" else genes


def with_draws(child: Agent, label: Question, dialect: Dialect, choices: Choices) -> Agent:
    """The child, with those attributes that the dialect draws afresh."""
    if dialect.child_lifespan == "drawn":
        child = with_random_lifespan(child, label, dialect, choices)
    return with_random_fertility(child, label, choices) if dialect.fertility == "drawn" else child


def first_harvest(state: Sugarscape, child: Agent, dialect: Dialect) -> Sugarscape:
    """newborn_harvest=true: the child takes what its location holds, and burns nothing yet."""
    at = child.position
    sugar, spice = state.sugar[at], state.spice[at] if dialect.spice else 0
    return harvested(state.with_agents([child.gains(sugar, spice)]), child, sugar, spice, dialect)


def child_of(
    parents: tuple[Agent, Agent],
    new: AgentId,
    site: Position,
    label: Question,
    dialect: Dialect,
    choices: Choices,
) -> Agent:
    first, second = parents
    gifts = zip(contribution(first, dialect), contribution(second, dialect), strict=True)
    sugar, spice = (tidy(sum(halves)) for halves in gifts)
    genes = {
        gene: choices.pick(
            (*label, gene), list(dict.fromkeys(getattr(parent, gene) for parent in parents))
        )
        for gene in heritable(dialect)
    }
    return Agent(
        id=new,
        position=site,
        sugar=sugar,
        initial_sugar=sugar,
        spice=spice,
        initial_spice=spice,
        sex=choices.pick((*label, "sex"), SEXES),
        culture=cross_over(first.culture, second.culture, (*label, "culture"), choices),
        immunity=cross_over(first.immunity, second.immunity, (*label, "immunity"), choices),
        **genes,
    )


def mate(
    state: Sugarscape, one: AgentId, other: AgentId, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """Two neighbours meet, and have a child if they can."""
    parents, label = (state.agents[one], state.agents[other]), ("AgentMating", one, other)
    if parents[0].sex == parents[1].sex or not all(is_fertile(p, dialect) for p in parents):
        return state
    beside = {site for parent in parents for site in adjacent(state, parent.position, dialect)}
    sites = sorted(site for site in beside if site not in state.occupants)
    if not sites:
        return state
    new, site = fresh_id(state, (*label, "id"), choices), choices.pick((*label, "position"), sites)

    def paid(parent: Agent) -> Agent:
        sugar, spice = contribution(parent, dialect)
        return replace(parent.gains(-sugar, -spice), children=parent.children | {new})

    child = child_of(parents, new, site, label, dialect, choices)
    child = with_draws(child, label, dialect, choices)
    state = state.with_agents(map(paid, parents)).with_placed(child)
    return first_harvest(state, child, dialect) if dialect.newborn_harvest else state


def partners(state: Sugarscape, suitor: AgentId, dialect: Dialect) -> list[AgentId]:
    """The neighbours with whom an agent could have a child, were there room."""
    agent = state.agents[suitor]
    if not is_fertile(agent, dialect):
        return []
    near = (state.agents[other] for other in neighbours(state, suitor, dialect))
    return [other.id for other in near if other.sex != agent.sex and is_fertile(other, dialect)]


def court(state: Sugarscape, suitor: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """AgentMating, in one agent's turn: it meets each neighbour, in random order."""
    for other in choices.order(("AgentMating", "meets", suitor), partners(state, suitor, dialect)):
        state = mate(state, suitor, other, dialect, choices)
    return state


def agent_mating(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """AgentMating as specified: each pair of neighbours meets once, in some order."""
    pairs = [(a, b) for a in state.population for b in partners(state, a, dialect) if a < b]
    for one, other in choices.order(("AgentMating", "pairs"), pairs):
        state = mate(state, one, other, dialect, choices)
    return state
