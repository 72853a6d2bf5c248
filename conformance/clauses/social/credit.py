"""The specification's helper functions for credit, as the clauses of both rules read them."""

from fractions import Fraction
from functools import lru_cache

from conformance.clauses.finding import amount
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import Agent, Loan


@lru_cache(maxsize=16)
def _markup(rate: Quantity, duration: int) -> Fraction:
    return 1 + Fraction(str(rate)) * duration


def owed_on(loan: Loan, dialect: Dialect) -> Quantity:
    """amtDue. RATE is taken as the decimal that was written, so that 0.1 × 10 is exactly 1."""
    markup = _markup(dialect.constants.rate, dialect.constants.duration)
    above, below = loan.principal.as_integer_ratio()
    above, below = above * markup.numerator, below * markup.denominator
    return above // below if dialect.whole else tidy(above / below)


def weight(dialect: Dialect) -> float:
    """How many times over the rounding of a principal shows in what is owed on it."""
    return float(_markup(dialect.constants.rate, dialect.constants.duration))


def half(sugar: Quantity, dialect: Dialect) -> Quantity:
    """Half of what an agent holds. A debt to metabolism counts as nothing."""
    return tidy(max(sugar, 0) // 2 if dialect.whole else max(sugar, 0) / 2)


def childbearing(agent: Agent, dialect: Dialect) -> tuple[int, int]:
    """The first and the last age at which the agent can have children."""
    constants = dialect.constants
    if agent.sex == "female":
        return constants.female_fertility_start, constants.female_fertility_end
    return constants.male_fertility_start, constants.male_fertility_end


def reserve(agent: Agent, dialect: Dialect) -> Quantity:
    """The sugar that it takes to have children."""
    own = dialect.fertile_wealth == "endowment"
    return agent.initial_sugar if own else dialect.constants.child_amt


def available(agent: Agent, dialect: Dialect, lent: Quantity = 0) -> Quantity:
    """amtAvail, once the agent has parted with `lent`."""
    first, last = childbearing(agent, dialect)
    if agent.age > last:
        return half(agent.sugar - lent, dialect)
    return max(agent.sugar - lent - reserve(agent, dialect), 0) if agent.age >= first else 0


def required(agent: Agent, dialect: Dialect) -> Quantity:
    """amtReq."""
    return reserve(agent, dialect) - agent.sugar


def loan_of(loan: Loan) -> str:
    return f"the loan of {amount(loan.principal)} from {loan.lender} to {loan.borrower}"
