"""Inheritance: what a dying agent holds and is owed goes in equal shares to its living children."""

from collections.abc import Container, Iterable, Sequence

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import CAUSES
from sugarscape_ref.quantities import divide
from sugarscape_ref.rules.death import dying
from sugarscape_ref.state import Agent, AgentId, Loan, Sex, Sugarscape
from sugarscape_ref.timing import parts, phases


def _parent(child: AgentId, agents: Iterable[Agent], sex: Sex) -> Agent | None:
    return next((agent for agent in agents if agent.sex == sex and child in agent.children), None)


def get_mother(child: AgentId, agents: Iterable[Agent]) -> Agent | None:
    """getMother: the child's female parent, if she is among `agents`."""
    return _parent(child, agents, "female")


def get_father(child: AgentId, agents: Iterable[Agent]) -> Agent | None:
    """getFather: the child's male parent, if he is among `agents`."""
    return _parent(child, agents, "male")


def heirs(state: Sugarscape, parent: AgentId, dead: Container[AgentId]) -> list[AgentId]:
    """The living children, less those who die at the same time."""
    children = sorted(state.agents[parent].children)
    return [child for child in children if child in state.agents and child not in dead]


def one_agent_loans(
    loans: Iterable[Loan], children: Sequence[AgentId], dialect: Dialect
) -> list[Loan]:
    """oneAgentLoans: each loan, split among the lender's children. No child owes itself."""
    return [
        replace(loan, lender=child, principal=share)
        for loan in loans
        for child in children
        if (share := divide(loan.principal, len(children), whole=dialect.whole))
        and child != loan.borrower
    ]


def disperse_loans(state: Sugarscape, dead: Sequence[AgentId], dialect: Dialect) -> Sugarscape:
    """disperseLoans: the loans that the dying have made pass to their heirs."""
    excluded = frozenset(dead)
    for lender in dead:
        made = [loan for loan in state.loans_of(lender) if loan.lender == lender]
        inherited = one_agent_loans(made, heirs(state, lender, excluded), dialect)
        state = state.with_loans(inherited, ended=made)
    return state


def bequeath(state: Sugarscape, dead: Sequence[AgentId], dialect: Dialect) -> Sugarscape:
    """The dying give up what they hold. A debt to metabolism is not passed on."""
    excluded = frozenset(dead)
    for parent in dead:
        agent, children = state.agents[parent], heirs(state, parent, excluded)
        estate = max(agent.sugar, 0), max(agent.spice, 0)
        shares = [divide(good, len(children) or 1, whole=dialect.whole) for good in estate]
        enriched = [state.agents[child].gains(*shares) for child in children]
        state = state.with_agents([agent.gains(-estate[0], -estate[1]), *enriched])
    return disperse_loans(state, dead, dialect)


def causes_ahead(dialect: Dialect) -> tuple[str, ...]:
    """The causes of death that the step has yet to apply after Inheritance. Both, if none is."""
    names = [name for phase in phases(dialect) for name in phase]
    later = names[names.index("Inheritance") :] if "Inheritance" in names else []
    return (
        tuple(part for name in later for part in parts(name, dialect) if part in CAUSES) or CAUSES
    )


def inheritance(state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """Inheritance: everyone who is due to die bequeaths at once. Nobody is removed yet."""
    return bequeath(state, dying(state, dialect, causes_ahead(dialect)), dialect)
