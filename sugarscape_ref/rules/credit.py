"""Credit: PayLoans settles the loans that are due, then MakeLoans makes new ones."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product, zip_longest
from math import floor

from msgspec.structs import replace

from sugarscape_ref.choices import Choices
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours
from sugarscape_ref.quantities import Quantity, divide, tidy
from sugarscape_ref.rules.mating import child_amount, fertile_ages
from sugarscape_ref.state import Agent, AgentId, Loan, Sugarscape

# Real-valued loans that add up to a limit can pass it by a rounding error.
ROUNDING = 1e-9


def amt_due(loan: Loan, dialect: Dialect) -> Quantity:
    """amtDue: the principal with simple interest, rounded down where amounts are whole."""
    interest = Fraction(str(dialect.constants.rate)) * dialect.constants.duration
    due = Fraction(loan.principal) * (1 + interest)
    return floor(due) if dialect.whole else tidy(float(due))


def sum_loans(loans: Iterable[Loan], dialect: Dialect) -> Quantity:
    return sum(amt_due(loan, dialect) for loan in loans)


def debts(state: Sugarscape, agent: AgentId) -> list[Loan]:
    return [loan for loan in state.loans_of(agent) if loan.borrower == agent]


def total_owed(state: Sugarscape, agent: AgentId, dialect: Dialect) -> Quantity:
    """totalOwed: what the agent will have to repay."""
    return sum_loans(debts(state, agent), dialect)


def total_loaned(state: Sugarscape, agent: AgentId, dialect: Dialect) -> Quantity:
    """totalLoaned: what the agent is due to be repaid."""
    return sum_loans((loan for loan in state.loans_of(agent) if loan.lender == agent), dialect)


def can_lend(agent: Agent, dialect: Dialect) -> bool:
    """canLend: too old for children, or of an age for them and with sugar to spare."""
    ages = fertile_ages(agent, dialect)
    return agent.age >= ages.stop or (
        agent.age in ages and agent.sugar > child_amount(agent, dialect)
    )


def will_borrow(agent: Agent, owed: Quantity, dialect: Dialect) -> bool:
    """willBorrow: of an age for children, too poor for them, and holding more than it owes."""
    of_age = agent.age in fertile_ages(agent, dialect)
    solvent = dialect.creditworthy == "income" or owed < agent.sugar
    return of_age and solvent and agent.sugar < child_amount(agent, dialect)


def can_service(
    state: Sugarscape, borrower: AgentId, principal: Quantity, dialect: Dialect
) -> bool:
    """creditworthy=income: its income over DURATION would repay this loan and all its others."""
    owed = total_owed(state, borrower, dialect) + amt_due(Loan(0, borrower, principal, 0), dialect)
    return state.agents[borrower].income * dialect.constants.duration >= owed


def amt_avail(agent: Agent, dialect: Dialect) -> Quantity:
    """amtAvail: half the sugar of one too old for children, else the excess over a child's cost."""
    if not can_lend(agent, dialect):
        return 0
    if agent.age in fertile_ages(agent, dialect):
        return agent.sugar - child_amount(agent, dialect)
    return divide(max(agent.sugar, 0), 2, whole=dialect.whole)


def amt_req(agent: Agent, dialect: Dialect) -> Quantity:
    """amtReq: what the agent lacks in order to have children."""
    return child_amount(agent, dialect) - agent.sugar


def transfer(state: Sugarscape, giver: AgentId, taker: AgentId, amount: Quantity) -> Sugarscape:
    state = state.with_agents([state.agents[giver].gains(-amount)])
    return state.with_agents([state.agents[taker].gains(amount)])


def pay(state: Sugarscape, loan: Loan, means: Quantity, dialect: Dialect) -> Sugarscape:
    """A borrower holding `means` repays in full, or pays half its sugar and owes the rest anew."""
    owed = amt_due(loan, dialect)
    paid = owed if means >= owed else divide(max(means, 0), 2, whole=dialect.whole)
    rest = replace(loan, principal=tidy(owed - paid), due=state.step + dialect.constants.duration)
    state = transfer(state, loan.borrower, loan.lender, paid)
    return state.with_loans([rest] if paid < owed else [], ended=[loan])


def make_payments(state: Sugarscape, loans: Sequence[Loan], dialect: Dialect) -> Sugarscape:
    """makePayments: conflict-free loans are paid at once, each from the sugar held beforehand."""
    after = state
    for loan in loans:
        after = pay(after, loan, state.agents[loan.borrower].sugar, dialect)
    return after


def due_loans(state: Sugarscape, borrower: AgentId, choices: Choices) -> list[Loan]:
    """The borrower's loans that have fallen due, in the order in which it pays them."""
    due = [loan for loan in debts(state, borrower) if loan.due <= state.step]
    return [due[at] for at in choices.order(("PayLoans", "pays", borrower), range(len(due)))]


def choose_conflict_free_loans(state: Sugarscape, choices: Choices) -> list[list[Loan]]:
    """chooseConflictFreeLoans: the due loans, in the largest groups that repeat no borrower."""
    queues = [due for agent in state.population if (due := due_loans(state, agent, choices))]
    return [[loan for loan in group if loan] for group in zip_longest(*queues)]


def pay_exclusive_loans(
    state: Sugarscape, groups: Sequence[Sequence[Loan]], dialect: Dialect
) -> Sugarscape:
    """payExclusiveLoans: one conflict-free group after another."""
    for group in groups:
        state = make_payments(state, group, dialect)
    return state


def pay_loans(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """PayLoans as specified."""
    return pay_exclusive_loans(state, choose_conflict_free_loans(state, choices), dialect)


def repay(state: Sugarscape, borrower: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """PayLoans, in one borrower's turn."""
    return pay_exclusive_loans(
        state, [[loan] for loan in due_loans(state, borrower, choices)], dialect
    )


def lenders(state: Sugarscape, borrower: AgentId, dialect: Dialect) -> list[AgentId]:
    """The neighbours with sugar to lend, if this agent will borrow at all."""
    if not will_borrow(state.agents[borrower], total_owed(state, borrower, dialect), dialect):
        return []
    return [
        a for a in neighbours(state, borrower, dialect) if amt_avail(state.agents[a], dialect) > 0
    ]


def lend(
    state: Sugarscape, lender: AgentId, borrower: AgentId, principal: Quantity, dialect: Dialect
) -> Sugarscape:
    if principal <= ROUNDING:
        return state
    loan = Loan(lender, borrower, tidy(principal), state.step + dialect.constants.duration)
    return transfer(state, lender, borrower, principal).with_loans([loan])


def agree(state: Sugarscape, lender: AgentId, borrower: AgentId, dialect: Dialect) -> Sugarscape:
    """The lender meets as much of the borrower's need as it can."""
    wanted = amt_req(state.agents[borrower], dialect)
    principal = min(wanted, amt_avail(state.agents[lender], dialect))
    if dialect.creditworthy == "income" and not can_service(state, borrower, principal, dialect):
        return state
    return lend(state, lender, borrower, principal, dialect)


def offer(state: Sugarscape, lender: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """loan_turn=lender: it meets those of its neighbours who will borrow, in random order."""
    near = neighbours(state, lender, dialect) if can_lend(state.agents[lender], dialect) else []
    needy = [
        a for a in near if will_borrow(state.agents[a], total_owed(state, a, dialect), dialect)
    ]
    for borrower in choices.order(("MakeLoans", "meets", lender), needy):
        state = agree(state, lender, borrower, dialect)
    return state


def borrow(state: Sugarscape, borrower: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """MakeLoans, in one borrower's turn: it asks its neighbours, in random order."""
    for lender in choices.order(
        ("MakeLoans", "meets", borrower), lenders(state, borrower, dialect)
    ):
        state = agree(state, lender, borrower, dialect)
    return state


def seek_deals(state: Sugarscape, agent: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """MakeLoans, in the turn of whichever party opens a deal."""
    return (borrow if dialect.loan_turn == "borrower" else offer)(state, agent, dialect, choices)


Deals = Sequence[tuple[AgentId, AgentId, Quantity]]


def make_loans(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """MakeLoans as specified: any loans within both parties' limits that leave no more to make.

    A deal is (lender, borrower, principal), and a pair makes at most one.
    """
    pairs = [(a, b) for b in state.population for a in lenders(state, b, dialect)]
    avail = {lender: amt_avail(state.agents[lender], dialect) for lender, _ in pairs}
    required = {borrower: amt_req(state.agents[borrower], dialect) for _, borrower in pairs}

    def holds(deals: Deals) -> bool:
        spare, lacking = dict(avail), dict(required)
        if Counter(deal[:2] for deal in deals) - Counter(pairs):
            return False
        for lender, borrower, principal in deals:
            spare[lender] -= principal
            lacking[borrower] -= principal
        return (
            all(
                principal > 0 and (principal % 1 == 0 or not dialect.whole)
                for *_, principal in deals
            )
            and all(left >= -ROUNDING for left in (*spare.values(), *lacking.values()))
            and all(min(spare[lender], lacking[borrower]) <= ROUNDING for lender, borrower in pairs)
        )

    def candidates() -> Iterator[Deals]:
        # Real principals cannot all be listed: whole ones and the limits themselves stand for them.
        limits = [min(avail[lender], required[borrower]) for lender, borrower in pairs]
        for amounts in product(*(sorted({*range(floor(most) + 1), most}) for most in limits)):
            yield [(*pair, amount) for pair, amount in zip(pairs, amounts, strict=True) if amount]

    def greedily(source: Choices) -> Deals:
        spare, lacking, deals = dict(avail), dict(required), []
        for lender, borrower in source.order(("MakeLoans", "pairs"), pairs):
            if (principal := min(spare[lender], lacking[borrower])) > ROUNDING:
                spare[lender] -= principal
                lacking[borrower] -= principal
                deals.append((lender, borrower, principal))
        return deals

    for deal in sorted(choices.such_that(("MakeLoans", "deals"), holds, candidates, greedily)):
        state = lend(state, *deal, dialect)
    return state
