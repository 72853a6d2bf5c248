"""Judges MakeLoans. The book shows every new loan, so only their order is ever in question."""

from itertools import pairwise
from typing import Any

from conformance.clauses.borrowing import Borrowing, Reason
from conformance.clauses.compare import frame_findings
from conformance.clauses.credit import available, required
from conformance.clauses.dealings import FEW, about, apart, same_population, sharpenings
from conformance.clauses.finding import Finding, Judgement, agents_named
from conformance.clauses.formula import Demand, Formula, Problem, earlier
from conformance.clauses.make_loans import Lending, total
from conformance.clauses.transition import Transition
from conformance.witness.agenda import AT_ODDS, Prompted, logged_meetings, logged_turns, merged
from conformance.witness.replay import outcome, replay_fault
from conformance.witness.solver import OVER_BUDGET, solve
from sugarscape_ref.choices import Question
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId, Loan

CROWDED = "one agent lent to too many for their orders to be listed: start agents on distinct cells"
_MOST_BORROWERS = 10
_DEALS = ("MakeLoans", "deals")


def _unrounded(lending: Lending) -> dict[Loan, Quantity]:
    """The principals, with those that nearly use up a party's limit made to do so exactly."""
    t, agents, principals = lending.t, lending.agents, dict[Loan, Quantity]()
    limits = {a: (available(agents[a], t.dialect), loans) for a, loans in lending.made.items()}
    limits |= {a: (required(agents[a], t.dialect), loans) for a, loans in lending.taken.items()}
    tight = {
        agent: (limit, loans)
        for agent, (limit, loans) in limits.items()
        if not apart(limit, total(loans), t, 2 + len(loans))
    }
    pending, guesses = list(tight), iter(lending.new)
    while len(principals) < len(lending.new):
        if pending:
            limit, loans = tight[pending.pop()]
            if len(unsettled := [loan for loan in loans if loan not in principals]) != 1:
                continue
            loan = unsettled[0]
            principals[loan] = limit - sum(principals.get(other, 0) for other in loans)
        else:
            loan = next(loan for loan in guesses if loan not in principals)
            principals[loan] = loan.principal
        pending += [party for party in (loan.lender, loan.borrower) if party in tight]
    return principals


def _all_at_once(lending: Lending) -> Judgement:
    if findings := list(lending.unmet_needs()):
        return Judgement(findings)
    recorded = [(loan.lender, loan.borrower, loan.principal) for loan in lending.new]
    if any(type(loan.principal) is float for loan in lending.new):
        deals = [(loan.lender, loan.borrower, lent) for loan, lent in _unrounded(lending).items()]
        if replay_fault(lending.t, {_DEALS: recorded}):
            return Judgement(witness={_DEALS: deals})
    return Judgement(witness={_DEALS: recorded})


def _conflict(demands: list[Demand], borrowing: Borrowing, t: Transition) -> Finding:
    reasons: list[Reason] = [demand.reason for demand in demands if demand.reason]
    borrowers = list(dict.fromkeys(reason.borrower for reason in reasons))
    lines = [borrowing.worded(reason) for reason in reasons[:FEW]]
    if len(reasons) > 1:
        lines.insert(0, f"no order of turns explains the loans to {agents_named(borrowers[:FEW])}")
    if len(run := [a for a in t.log.order.get("MakeLoans", ()) if _rival(a, reasons, t)]) > 1:
        lines.append(f"the log has the turns in the order {', '.join(map(str, run))}")
    if len(reasons) == 1 and (met := logged_meetings(t, "MakeLoans").get(borrowers[0])):
        lines.append(f"the log has it ask {', then '.join(map(str, met))}")
    lenders = [lender for reason in reasons for lender in reason.lenders]
    clause = min(reason.clause for reason in reasons)
    return about(f"MakeLoans.{clause}", "\n".join(lines), [*borrowers, *lenders], t)


def _rival(agent: AgentId, reasons: list[Reason], t: Transition) -> bool:
    lenders = {lender for reason in reasons for lender in reason.lenders}
    new = set(t.after.loans_of(agent)).difference(t.before.loans_of(agent))
    borrowed = any(loan.borrower == agent and loan.lender in lenders for loan in new)
    return borrowed or any(reason.borrower == agent for reason in reasons)


def _one_at_a_time(lending: Lending) -> Judgement:
    t, runs = lending.t, logged_turns(lending.t, "MakeLoans")
    if merged((), runs) is None:
        return Judgement(undecided=AT_ODDS)
    if any(len(loans) > _MOST_BORROWERS for loans in lending.made.values()):
        return Judgement(undecided=CROWDED)
    places = [{agent: at for at, agent in enumerate(run)} for run in runs]

    def before(one: AgentId, other: AgentId) -> Formula:
        known = (place[one] < place[other] for place in places if one in place and other in place)
        return next(known, earlier(one, other))

    logged = [Demand(earlier(*turns), None) for run in runs for turns in pairwise(run)]
    for reading in sharpenings(t):
        borrowing = Borrowing(lending, before, logged_meetings(t, "MakeLoans"), reading)
        demands = [demand for demand in borrowing.demands() if demand.formula is not True]
        if (answer := solve(Problem(demands=demands + logged), t.budget)).solved:
            break
    if not answer.solved:
        findings = [_conflict(conflict, borrowing, t) for conflict in answer.conflicts]
        return Judgement(findings, undecided=None if findings else OVER_BUDGET)
    turn: dict[Any, int] = {a: at for at, a in enumerate(answer.graph.order(lending.agents)[0])}

    def rank(question: Question, agent: AgentId) -> float:
        asker: Any = question[-1]
        return turn[agent] if question[1] == "order" else borrowing.asking_rank(agent, asker, turn)

    # Who is asked depends on what lenders have left, down to the last bit of a float.
    outcome(t, prompted := Prompted(rank=rank))
    return Judgement(witness=prompted.answers)


def judge_make_loans(t: Transition) -> Judgement:
    frame = frame_findings(t, "MakeLoans", ("sugar", "loans"))
    if not same_population(t):
        return Judgement(frame, exercised={"MakeLoans.frame"})
    lending = Lending(t)
    if findings := lending.findings() + frame:
        judgement = Judgement(findings)
    elif t.dialect.schedule == "sequential":
        judgement = _one_at_a_time(lending)
    else:
        judgement = _all_at_once(lending)
    judgement.exercised = lending.exercised() - ({"MakeLoans.maximal"} if findings else set())
    judgement.exercised.update(finding.clause for finding in judgement.findings)
    return judgement
