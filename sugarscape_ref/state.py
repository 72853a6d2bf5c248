"""The state schema, Sugarscape: a lattice of resources, the agents on it and their loans.

Nothing here is ever changed in place. The maps are persistent, so a state with one agent moved
shares everything else with the state before it.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from sugarscape_ref import picture
from sugarscape_ref.grid import Grid as Grid
from sugarscape_ref.grid import Position as Position
from sugarscape_ref.grid import Rows as Rows
from sugarscape_ref.grid import positions as positions
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity, tidy

AgentId = int
Sex = Literal["female", "male"]
Bits = str


class Agent(Struct, frozen=True, gc=False):
    """One agent's value under each of the schema's functions.

    An attribute is None where no rule in use needs it, or where a trace did not record it.
    """

    id: AgentId
    position: Position
    sugar: Quantity
    metabolism: Quantity
    vision: int
    age: int = 0
    max_age: Quantity | None = None
    spice: Quantity = 0
    spice_metabolism: Quantity = 0
    sex: Sex | None = None
    initial_sugar: Quantity = 0
    initial_spice: Quantity = 0
    culture: Bits = ""
    immunity: Bits = ""
    diseases: frozenset[Bits] = frozenset()
    children: frozenset[AgentId] = frozenset()
    fertility_start: int | None = None
    fertility_end: int | None = None
    income: Quantity = 0

    def gains(self, sugar: Quantity, spice: Quantity = 0) -> "Agent":
        """This agent with its holdings raised, or lowered by a negative amount."""
        sugar, spice = self.sugar + sugar, self.spice + spice
        if type(sugar + spice) is float:
            sugar, spice = tidy(sugar), tidy(spice)
        return replace(self, sugar=sugar, spice=spice)


class Loan(Struct, frozen=True, order=True, gc=False):
    lender: AgentId
    borrower: AgentId
    principal: Quantity
    due: int


class Sugarscape(Struct, frozen=True, kw_only=True):
    """A whole state. Build one with `world`.

    `pollution` omits clean locations. `growth` holds per-location growback rates, and is empty
    when SUGARGROWTH applies everywhere. `occupants` indexes `agents` by position, and `loan_book`
    files each loan under both of its parties.
    """

    step: int
    width: int
    height: int
    max_sugar: Grid
    sugar: Grid
    max_spice: Grid
    spice: Grid
    pollution: Map[Position, Quantity]
    growth: Grid
    agents: Map[AgentId, Agent]
    occupants: Map[Position, tuple[AgentId, ...]]
    loan_book: Map[AgentId, tuple[Loan, ...]]
    next_id: AgentId

    @property
    def population(self) -> list[AgentId]:
        return sorted(self.agents)

    @property
    def loans(self) -> list[Loan]:
        """Every loan, once. Two equal loans are two loans."""
        book = self.loan_book.items()
        return sorted(loan for party, loans in book for loan in loans if loan.lender == party)

    def loans_of(self, party: AgentId) -> tuple[Loan, ...]:
        """The loans that an agent has made or taken."""
        return self.loan_book.get(party, ())

    def with_agents(self, agents: Iterable[Agent]) -> "Sugarscape":
        """The state with new attributes for some agents, none of which has moved."""
        return replace(self, agents=self.agents.update({agent.id: agent for agent in agents}))

    def with_placed(self, agent: Agent) -> "Sugarscape":
        """The state with `agent` at its position, whether it moved there or is new."""
        occupants, former = self.occupants, self.agents.get(agent.id)
        if former is None or former.position != agent.position:
            if former is not None:
                occupants = _vacated(occupants, former)
            others = occupants.get(agent.position)
            here = tuple(sorted((*others, agent.id))) if others else (agent.id,)
            occupants = occupants.set(agent.position, here)
        agents = self.agents.set(agent.id, agent)
        next_id = self.next_id if former else max(self.next_id, agent.id + 1)
        return replace(self, agents=agents, occupants=occupants, next_id=next_id)

    def without(self, gone: AgentId) -> "Sugarscape":
        """The state without an agent, and so without the loans that it made or took."""
        state = self.with_loans(ended=self.loans_of(gone))
        occupants = _vacated(state.occupants, state.agents[gone])
        return replace(state, agents=state.agents.delete(gone), occupants=occupants)

    def with_loans(self, made: Iterable[Loan] = (), ended: Iterable[Loan] = ()) -> "Sugarscape":
        book = self.loan_book
        for loan in ended:
            for party in {loan.lender, loan.borrower}:
                rest = list(book[party])
                rest.remove(loan)
                book = book.set(party, tuple(rest)) if rest else book.delete(party)
        for loan in made:
            for party in {loan.lender, loan.borrower}:
                book = book.set(party, tuple(sorted((*book.get(party, ()), loan))))
        return replace(self, loan_book=book)

    def _repr_svg_(self) -> str:
        return picture.svg(self)

    def _repr_html_(self) -> str:
        return picture.html(self)


def _vacated(
    occupants: Map[Position, tuple[AgentId, ...]], agent: Agent
) -> Map[Position, tuple[AgentId, ...]]:
    here = occupants[agent.position]
    if len(here) == 1:
        return occupants.delete(agent.position)
    return occupants.set(agent.position, tuple(other for other in here if other != agent.id))


def rows_of(amounts: Mapping[Position, Quantity], width: int, height: int) -> list[list[Quantity]]:
    """The amounts as `rows[y][x]`, with 0 for any that is omitted."""
    if isinstance(amounts, Grid) and amounts:
        return amounts.rows()
    return [[amounts.get((x, y), 0) for x in range(width)] for y in range(height)]


def polluted(rows: Rows) -> Map[Position, Quantity]:
    return Map({location: level for location, level in Grid(rows).items() if level})


def populated(
    state: Sugarscape,
    agents: Iterable[Agent],
    loans: Iterable[Loan] = (),
    frozen: Callable[[dict[Any, Any]], Mapping[Any, Any]] = Map,
) -> Sugarscape:
    """The lattice of `state` with these agents and loans in place of its own."""
    by_id = {agent.id: agent for agent in agents}
    occupants: dict[Position, tuple[AgentId, ...]] = {a.position: (a.id,) for a in by_id.values()}
    if len(occupants) < len(by_id):
        sharing = groupby(sorted((a.position, a.id) for a in by_id.values()), itemgetter(0))
        occupants = {at: tuple(agent for _, agent in here) for at, here in sharing}
    used = chain(by_id, *[agent.children for agent in by_id.values() if agent.children])
    next_id = max(state.next_id, max(used, default=-1) + 1)
    state = replace(
        state, agents=frozen(by_id), occupants=frozen(occupants), loan_book=Map(), next_id=next_id
    )
    return state.with_loans(loans)


def world(
    capacity: Rows,
    agents: Iterable[Agent] = (),
    *,
    sugar: Rows | None = None,
    spice_capacity: Rows | None = None,
    spice: Rows | None = None,
    pollution: Rows | None = None,
    growth: Rows | None = None,
    loans: Iterable[Loan] = (),
    step: int = 0,
) -> Sugarscape:
    """A state from grids written as `rows[y][x]`. Locations are full unless levels are given."""
    max_sugar, max_spice = Grid(capacity), Grid(spice_capacity or ())
    lattice = Sugarscape(
        step=step,
        width=len(capacity[0]),
        height=len(capacity),
        max_sugar=max_sugar,
        sugar=max_sugar if sugar is None else Grid(sugar),
        max_spice=max_spice,
        spice=max_spice if spice is None else Grid(spice),
        pollution=polluted(pollution or ()),
        growth=Grid(growth or ()),
        agents=Map(),
        occupants=Map(),
        loan_book=Map(),
        next_id=0,
    )
    return populated(lattice, agents, loans)
