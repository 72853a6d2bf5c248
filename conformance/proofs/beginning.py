"""The initial state exists and meets the invariant."""

from functools import partial

from conformance.logic.terms import Value, between, every, negation
from conformance.proofs.cases import Case, Goals
from conformance.proofs.discharge import Obligation
from conformance.proofs.invariant import agent_invariant, figures, invariant, living, settled
from conformance.proofs.worlds import Bound, any_dialect
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules.initial import initial_sugarscape, random_agent
from sugarscape_ref.state import Agent


def _fresh(agent: Agent, dialect: Dialect) -> Value:
    low, high = dialect.constants.initial_sugar_min, dialect.constants.initial_sugar_max
    endowed = [between(low, agent.sugar, high), agent.initial_sugar == agent.sugar]
    return every([*endowed, agent.age == 0, not agent.children])


def an_agent_can_be_drawn(case: Case) -> Goals:
    dialect = any_dialect(case, Bound(options={"spice": (False, True)}))
    agent = case.call(random_agent, 0, (0, 0), dialect, case, ("Initial",))
    case.results = [agent.sugar, agent.spice, agent.metabolism, agent.vision, agent.max_age]
    fresh = {"InitialSugarScape.endowment": _fresh(agent, dialect)}
    return agent_invariant(agent, dialect) | settled([agent]) | fresh


def cell_number(index: Value, width: Value) -> tuple[Value, Value]:
    """Stands for `positions(width, height)[index]`."""
    return index % width, index // width


def there_is_room(case: Case) -> Goals:
    """Agent n can start on the nth cell."""
    constants = any_dialect(case, Bound(dialects=("spec",))).constants
    first, second = case.number("first"), case.number("second")
    case.assume(every([first >= 0, first < second, second < constants.initial_population_size]))
    (x, y), other = (cell_number(index, constants.width) for index in (second, first))
    case.results = [x, y, *other]
    inside = every([between(0, x, constants.width - 1), between(0, y, constants.height - 1)])
    return {"Agents.position": inside & negation(every([x == other[0], y == other[1]]))}


def a_state_is_built(bound: Bound, rules: tuple[str, ...], case: Case) -> Goals:
    width, height = bound.lattice
    crowds = range(bound.agents + (bound.agents == width * height), -1, -1)  # one may be too large
    size = case.pick(("population",), crowds)
    sizes = {"width": width, "height": height, "initial_population_size": size}
    dialect = any_dialect(case, bound, rules, **sizes)
    capacity = [[case.number(f"capacity({x},{y})") for x in range(width)] for y in range(height)]
    case.assume(every(level >= 0 for row in capacity for level in row))
    state = case.call(initial_sugarscape, dialect, case, capacity)
    agents, case.results, case.eventful = living(state), list(figures(state)), size > 0
    return {
        **invariant(state, dialect),
        **settled(agents),
        "InitialSugarScape.population": len(agents) == size and state.step == 0,
        "InitialSugarScape.loans": not state.loan_book,
        "InitialSugarScape.endowment": every(_fresh(agent, dialect) for agent in agents),
    }


# With these rules in the sequence, every clause of the invariant is in force.
_ALL_ATTRIBUTES = ("Culture", "PayLoans", "MakeLoans", "Transmission", "ImmuneResponse")
_PLAIN = Bound(agents=3, lattice=(3, 1))
_BITS = {"culture_count": 1, "immunity_length": 2, "max_disease_length": 1}
_RICH = Bound(agents=1, lattice=(2, 1), fixed=_BITS | {"disease_count": 1, "initial_diseases": 1})

OBLIGATIONS = (
    Obligation(
        "InitialSugarScape.agent",
        "a new agent can be drawn, and meets the invariant",
        an_agent_can_be_drawn,
        ("age-range", "vision-range", "metabolism-range", "endowment-natural"),
    ),
    Obligation(
        "InitialSugarScape.room",
        "every starting agent has a cell of its own",
        there_is_room,
        ("population-fits",),
    ),
    Obligation(
        "InitialSugarScape",
        "the state exists and meets the invariant",
        partial(a_state_is_built, _PLAIN, ()),
        ("population-fits", "endowment-range"),
        str(_PLAIN),
    ),
    Obligation(
        "InitialSugarScape.bits",
        "so it does with sexes, tags and diseases",
        partial(a_state_is_built, _RICH, _ALL_ATTRIBUTES),
        ("age-range",),
        "up to 1 agent on 2×1 cells, with 1 tag, 2 immune bits, 1 disease; spec, book",
    ),
)
