"""Inheritance and lending create no sugar, and loans keep within both parties' limits."""

from functools import partial

from conformance.logic.terms import Value, either, every
from conformance.proofs.cases import Case, Goals
from conformance.proofs.discharge import Obligation
from conformance.proofs.invariant import living
from conformance.proofs.worlds import Bound, any_agent, any_dialect, any_world, applied
from sugarscape_ref.quantities import divide
from sugarscape_ref.rules.credit import amt_avail, amt_req, will_borrow
from sugarscape_ref.rules.initial import SEXES
from sugarscape_ref.state import Loan, Sugarscape

_AT_ONCE = "schedule=simultaneous"
_ONE_LOAN = Bound(lattice=(2, 1), varied=("sex",))


def _total(state: Sugarscape) -> Value:
    return sum(agent.sugar for agent in living(state)) + sum(state.sugar.values())


def _loans(state: Sugarscape) -> list[Loan]:
    return [ln for party in state.population for ln in state.loans_of(party) if ln.lender == party]


def shares_fit_the_estate(case: Case) -> Goals:
    whole = case.pick(("whole",), (True, False))
    estate, heirs = case.number("estate", whole=whole), case.number("heirs")
    case.assume(estate >= 0)
    case.assume(heirs >= 1, "an heir")
    share = divide(estate, heirs, whole=whole)
    case.results, case.eventful = [share], share > 0
    lost = estate - heirs * share
    return {"Inheritance.conservation": every([share >= 0, lost >= 0, lost < heirs])}


def no_sugar_is_created(rule: str, bound: Bound, case: Case) -> Goals:
    """Inheritance may lose sugar (erratum E24). Credit must keep it exactly."""
    before, dialect = any_world(case, bound, rule)
    gain = _total(applied(case, rule, before, dialect)) - _total(before)
    return {f"{rule}.conservation": gain <= 0 if rule == "Inheritance" else gain == 0}


def limits_are_prudent(case: Case) -> Goals:
    dialect = any_dialect(case)
    lender, borrower = (
        any_agent(case, new, dialect, sex=case.pick(("sex", new), SEXES)) for new in (0, 1)
    )
    case.assume(case.call(will_borrow, borrower, case.number("owed"), dialect), "willBorrow")
    available = case.call(amt_avail, lender, dialect)
    required = case.call(amt_req, borrower, dialect)
    case.results, case.eventful = [available, required], available > 0
    holds = either(lender.sugar > 0, lender.sugar, 0)
    return {
        "MakeLoans.available": every([available >= 0, available <= holds]),
        "MakeLoans.required": required > 0,
    }


def loans_keep_within_limits(bound: Bound, case: Case) -> Goals:
    """The world starts with no loans, so the totals afterwards are what this rule lent.

    Taking turns, a lender too old for children offers each borrower half of what it has left.
    """
    before, dialect = any_world(case, bound, "MakeLoans")
    case.assume(bound.agents < 3 or dialect.schedule == "simultaneous", _AT_ONCE)
    after = applied(case, "MakeLoans", before, dialect)
    loans, lending, borrowing = _loans(after), [], []
    for agent in living(before):
        if lent := [loan.principal for loan in loans if loan.lender == agent.id]:
            lending.append(sum(lent) <= case.call(amt_avail, agent, dialect))
        if borrowed := [loan.principal for loan in loans if loan.borrower == agent.id]:
            borrowing.append(sum(borrowed) <= case.call(amt_req, agent, dialect))
    return {"MakeLoans.available": every(lending), "MakeLoans.required": every(borrowing)}


def _conserves(rule: str, statement: str, bound: Bound) -> Obligation:
    claim = partial(no_sugar_is_created, rule, bound)
    return Obligation(f"{rule}.conservation", statement, claim, (), str(bound))


OBLIGATIONS = (
    Obligation(
        "Inheritance.share",
        "the heirs' shares come to no more than the estate",
        shares_fit_the_estate,
        ("an heir",),
    ),
    _conserves("Inheritance", "inheritance creates no sugar", Bound(3, varied=("children",))),
    _conserves("MakeLoans", "lending creates no sugar, and loses none", Bound(lattice=(2, 1))),
    _conserves("PayLoans", "repaying creates no sugar, and loses none", Bound(2, (2, 1), loans=1)),
    Obligation(
        "MakeLoans.limits",
        "a lender holds what it has available, and a borrower requires something",
        limits_are_prudent,
        ("child-amount-natural", "willBorrow"),
    ),
    Obligation(
        "MakeLoans.amount",
        "a loan never exceeds what is available or required",
        partial(loans_keep_within_limits, _ONE_LOAN),
        (),
        str(_ONE_LOAN),
    ),
    Obligation(
        "MakeLoans.totals",
        "nor do an agent's loans together, when all are made at once",
        partial(loans_keep_within_limits, Bound(agents=3, dialects=("book", "spec"))),
        (_AT_ONCE,),
        str(Bound(agents=3, dialects=("spec",))),
    ),
)
