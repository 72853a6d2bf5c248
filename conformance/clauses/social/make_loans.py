"""The postconditions of MakeLoans, which the new loans can be held to directly."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from conformance.clauses.compare import unmatched_loans
from conformance.clauses.finding import Finding, amount, cell, listed
from conformance.clauses.sight import agents_beside
from conformance.clauses.social.credit import (
    available,
    childbearing,
    loan_of,
    owed_on,
    required,
    reserve,
    weight,
)
from conformance.clauses.social.dealings import about, apart, beyond, maybe_above
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Loan


def total(loans: list[Loan]) -> Quantity:
    return sum(loan.principal for loan in loans)


class Lending:
    """The loans that the later snapshot has gained, by lender and by borrower."""

    def __init__(self, t: Transition) -> None:
        self.t, self.agents = t, t.before.agents
        self.lost, self.new = unmatched_loans(t.before.loans, t.after.loans, t)
        self.made: dict[AgentId, list[Loan]] = {}
        self.taken: dict[AgentId, list[Loan]] = {}
        for loan in self.new:
            self.made.setdefault(loan.lender, []).append(loan)
            self.taken.setdefault(loan.borrower, []).append(loan)

    def _debt(self, agent: Agent) -> tuple[Quantity, float]:
        """totalOwed, and the number of roundings in it."""
        debts = [loan for loan in self.t.before.loans_of(agent.id) if loan.borrower == agent.id]
        owed = sum(owed_on(loan, self.t.dialect) for loan in debts)
        return owed, 1 + len(debts) * weight(self.t.dialect)

    def _not_a_lender(self, agent: Agent) -> str | None:
        (first, last), kept = childbearing(agent, self.t.dialect), reserve(agent, self.t.dialect)
        if agent.age < first:
            return f"is aged {agent.age}, too young to lend"
        if agent.age <= last and not maybe_above(agent.sugar, kept, self.t):
            return f"holds {amount(agent.sugar)}, and needs {amount(kept)} to have children"
        return None

    def _not_a_borrower(self, agent: Agent) -> str | None:
        (first, last), kept = childbearing(agent, self.t.dialect), reserve(agent, self.t.dialect)
        if not first <= agent.age <= last:
            return f"is aged {agent.age}, and has children only from {first} to {last}"
        if not maybe_above(kept, agent.sugar, self.t):
            return f"holds {amount(agent.sugar)}, and needs only {amount(kept)} to have children"
        owed, terms = self._debt(agent)
        if not maybe_above(agent.sugar, owed, self.t, terms):
            return f"holds {amount(agent.sugar)}, which is no more than the {amount(owed)} it owes"
        return None

    @cached_property
    def sources(self) -> Mapping[AgentId, list[AgentId]]:
        """Each borrower's neighbours that can lend. One that only may be a borrower is left out,
        unless it borrowed."""
        t, found = self.t, {}
        for agent in self.agents.values():
            if self._not_a_borrower(agent):
                continue
            owed, terms = self._debt(agent)
            if agent.id in self.taken or beyond(agent.sugar, owed, t, terms):
                beside = agents_beside(t.before, agent.id, t.dialect)
                if lenders := [a for a in beside if not self._not_a_lender(self.agents[a])]:
                    found[agent.id] = lenders
        return found

    def _faults(self, loan: Loan) -> Iterator[tuple[str, str]]:
        t, dialect = self.t, self.t.dialect
        if loan.due != (term := t.before.step + dialect.constants.duration):
            yield "due", f"falls due in step {loan.due}, where {term} was expected"
        lender, borrower = self.agents.get(loan.lender), self.agents.get(loan.borrower)
        if no_lender := self._not_a_lender(lender) if lender else "is not alive":
            yield "lender", f"was made, but {loan.lender} {no_lender}"
        if no_borrower := self._not_a_borrower(borrower) if borrower else "is not alive":
            yield "borrower", f"was made, but {loan.borrower} {no_borrower}"
        if lender is None or borrower is None:
            return
        if lender.id not in agents_beside(t.before, borrower.id, dialect):
            places = f"{cell(lender.position)} and {cell(borrower.position)}"
            yield "neighbours", f"was made between {places}, which are not adjacent"
        spare, lacking = available(lender, dialect), required(borrower, dialect)
        if loan.principal <= 0 or (dialect.whole and loan.principal % 1):
            yield "amount", f"is not a positive{' whole' * dialect.whole} amount"
        elif not (no_lender or no_borrower) and beyond(loan.principal, min(spare, lacking), t, 3):
            limits = f"{amount(spare)} was available and {amount(lacking)} required"
            yield "amount", f"is too large: {limits}"

    def _loan_findings(self) -> Iterator[Finding]:
        faults = [(loan, "book", "has left the book") for loan in self.lost]
        pairs = set()
        for loan in self.new:
            faults += [(loan, *fault) for fault in self._faults(loan)]
            if (loan.lender, loan.borrower) in pairs:
                faults.append((loan, "book", "is their second in one step"))
            pairs.add((loan.lender, loan.borrower))
        for loan, clause, fault in faults:
            parties = loan.lender, loan.borrower
            yield about(f"MakeLoans.{clause}", f"{loan_of(loan)} {fault}", parties, self.t)

    def _agent_findings(self, agent: Agent) -> Iterator[Finding]:
        t, dialect = self.t, self.t.dialect
        made, taken = self.made.get(agent.id, []), self.taken.get(agent.id, [])
        lent, borrowed, terms = total(made), total(taken), 2 + len(made) + len(taken)
        parties = [agent.id, *(a.borrower for a in made), *(a.lender for a in taken)]
        deeds = [f"lent {amount(lent)}"] * bool(made) + [f"borrowed {amount(borrowed)}"] * bool(
            taken
        )
        did = f"agent {agent.id} {listed(deeds or ['neither lent nor borrowed'])}"
        if apart(agent.sugar - lent + borrowed, sugar := t.after.agents[agent.id].sugar, t, terms):
            clause = "lent" if made else "borrowed" if taken else "others"
            message = f"{did}, but its sugar went from {amount(agent.sugar)} to {amount(sugar)}"
            yield about(f"MakeLoans.{clause}", message, parties, t)
        # One at a time, a lender past childbearing offers half of whatever it has left.
        afresh = dialect.schedule == "sequential" and agent.age > childbearing(agent, dialect)[1]
        if made and not self._not_a_lender(agent) and not (afresh and len(made) > 1):
            spare = available(agent, dialect)
            if beyond(lent, spare, t, terms):
                message = (
                    f"{did}, but had only {amount(spare)} of its {amount(agent.sugar)} to lend"
                )
                yield about("MakeLoans.available", message, parties, t)
        lacking = required(agent, dialect)
        if taken and not self._not_a_borrower(agent) and beyond(borrowed, lacking, t, terms):
            message = f"{did}, but lacked only {amount(lacking)} to have children"
            yield about("MakeLoans.required", message, parties, t)

    def findings(self) -> list[Finding]:
        """Of every clause that reads the same under each schedule."""
        found = list(self._loan_findings())
        for agent in self.t.before.population:
            if agent in self.made or agent in self.taken or self._changed(agent):
                found += self._agent_findings(self.agents[agent])
        return found

    def _changed(self, agent: AgentId) -> bool:
        return self.agents[agent].sugar != self.t.after.agents[agent].sugar

    def _in_need(self, borrower: AgentId) -> Quantity:
        """What the borrower surely still lacks."""
        t, taken = self.t, self.taken.get(borrower, [])
        lacking = required(self.agents[borrower], t.dialect) - total(taken)
        return lacking if beyond(lacking, 0, t, 2 + len(taken)) else 0

    def unmet_needs(self) -> Iterator[Finding]:
        """Postcondition 2d. One at a time, a borrower still in need took every offer whole."""
        for borrower, lenders in self.sources.items():
            for lender in lenders if (lacking := self._in_need(borrower)) else ():
                made = self.made.get(lender, [])
                spare = available(self.agents[lender], self.t.dialect) - total(made)
                if beyond(spare, 0, self.t, 2 + len(made)):
                    message = (
                        f"agent {borrower} still lacks {amount(lacking)}, "
                        f"but its neighbour {lender} has {amount(spare)} left to lend"
                    )
                    yield about("MakeLoans.maximal", message, (borrower, lender), self.t)


def lending_findings(t: Transition) -> list[Finding]:
    lending = Lending(t)
    return lending.findings() or list(lending.unmet_needs())
