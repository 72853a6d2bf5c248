"""The clauses of PayLoans that hold whatever the order of payments.

The book shows what is still owed after the rule, and so how much passed between each pair.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from conformance.clauses.compare import unmatched_loans
from conformance.clauses.finding import Finding, agents_named, amount
from conformance.clauses.social.credit import half, loan_of, owed_on, weight
from conformance.clauses.social.dealings import FEW, about, apart, beyond, linked, maybe_above
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId, Loan


class Settlement:
    """`debts` has each borrower's due loans, `renewed` its new ones, and `claims` the lenders'."""

    def __init__(self, t: Transition) -> None:
        self.t, step, loans = t, t.before.step, t.before.loans
        self.owed = {loan: owed_on(loan, t.dialect) for loan in loans if loan.due <= step}
        running = [loan for loan in loans if loan.due > step]
        self._lost, self._new = unmatched_loans(running, t.after.loans, t)
        self.debts: dict[AgentId, list[Loan]] = {}
        self.claims: dict[AgentId, list[Loan]] = {}
        self.renewed: dict[AgentId, list[Loan]] = {}
        for loan in filter(self.owed.__contains__, loans):
            self.debts.setdefault(loan.borrower, []).append(loan)
            self.claims.setdefault(loan.lender, []).append(loan)
        for loan in self._new:
            self.renewed.setdefault(loan.borrower, []).append(loan)

    def terms(self, agent: AgentId) -> float:
        """The number of roundings in what the agent holds at any point."""
        loans = len(self.debts.get(agent, ())) + len(self.claims.get(agent, ()))
        return 2 + loans * (1 + weight(self.t.dialect))

    def _book_faults(self) -> Iterator[tuple[Loan, str, str]]:
        step = self.t.before.step
        term = step + self.t.dialect.constants.duration
        for loan in self.owed:
            if not (loan.lender in self.t.before.agents and loan.borrower in self.t.before.agents):
                yield loan, "Agents.loans", "falls due, but one of the two is not alive"
        for loan in self._lost:
            yield loan, "PayLoans.due", f"has ended, but is not due until step {loan.due}"
        falling = Counter((a.lender, a.borrower) for debts in self.debts.values() for a in debts)
        for loan in self._new:
            parties = loan.lender, loan.borrower
            if loan.due <= step:
                yield loan, "PayLoans.due", f"was due in step {loan.due}, but is still on the book"
            elif parties not in falling:
                yield loan, "PayLoans.frame", "is new, but no loan between the two was due"
            elif loan.due != term:
                yield loan, "PayLoans.rollover", f"is renewed until step {loan.due}, not {term}"
            else:
                falling[parties] -= 1
                if falling[parties] < 0:
                    yield loan, "PayLoans.rollover", "is one more renewal than there were loans due"

    def book_findings(self) -> list[Finding]:
        return [
            about(clause, f"{loan_of(loan)} {fault}", (loan.lender, loan.borrower), self.t)
            for loan, clause, fault in self._book_faults()
        ]

    def balance_findings(self) -> Iterator[Finding]:
        """Sugar stays among the parties to loans that are due."""
        t = self.t
        for group in linked(
            {a: [d.lender for d in self.debts.get(a, ())] for a in t.before.agents}
        ):
            old, new = (sum(s.agents[a].sugar for a in group) for s in (t.before, t.after))
            if not apart(old, new, t, len(group)):
                continue
            sugar = f"from {amount(old)} to {amount(new)}"
            if len(group) == 1:
                message = f"agent {group[0]} is party to no due loan, but its sugar went {sugar}"
                yield about("PayLoans.frame", message, group, t)
            else:
                group.sort(key=lambda agent: not self._unaccounted(agent))
                others = f", with {len(group) - FEW} more," if len(group) > FEW else ""
                who = f"{agents_named(group[:FEW])}{others} pay only each other"
                yield about(
                    "PayLoans.conservation", f"{who}, but their sugar went {sugar}", group, t
                )

    def _flows(self, agent: AgentId) -> tuple[Quantity, Quantity, bool]:
        """What the book says that it paid and received, and whether any of it was in part."""
        claims, unpaid = self.claims.get(agent, []), self.renewed.get(agent, [])
        debtors = dict.fromkeys(loan.borrower for loan in claims)
        awaited = [
            a for debtor in debtors for a in self.renewed.get(debtor, ()) if a.lender == agent
        ]
        paid, received = (
            sum(self.owed[loan] for loan in due) - sum(loan.principal for loan in rest)
            for due, rest in ((self.debts.get(agent, []), unpaid), (claims, awaited))
        )
        return paid, received, bool(unpaid or awaited)

    def _unaccounted(self, agent: AgentId) -> bool:
        (paid, received, _), t = self._flows(agent), self.t
        expected = t.before.agents[agent].sugar - paid + received
        return apart(expected, t.after.agents[agent].sugar, t, self.terms(agent))

    def payment_findings(self) -> Iterator[Finding]:
        """Each party's sugar moves by what the book says that it paid and received."""
        t, named = self.t, set[AgentId]()
        for agent in filter(self._unaccounted, dict.fromkeys((*self.debts, *self.claims))):
            if agent in named:
                continue
            paid, received, in_part = self._flows(agent)
            old, new = (amount(state.agents[agent].sugar) for state in (t.before, t.after))
            loans = [*self.debts.get(agent, ()), *self.claims.get(agent, ())]
            lines = [
                f"by the book agent {agent} paid {amount(paid)} and received {amount(received)}, "
                f"but its sugar went from {old} to {new}",
                *self._lines(loans),
            ]
            parties = [agent, *(party for a in loans for party in (a.lender, a.borrower))]
            named.update(parties)
            clause = "PayLoans.rollover" if in_part else "PayLoans.repaid"
            yield about(clause, "\n".join(lines), parties, t)

    def _lines(self, loans: Sequence[Loan]) -> list[str]:
        return [f"{amount(self.owed[loan])} was due on {loan_of(loan)}" for loan in loans[:FEW]]

    def lone_debt_findings(self) -> Iterator[Finding]:
        """No order matters to a borrower with one loan to pay and none to be paid."""
        t = self.t
        for borrower, (loan, *others) in self.debts.items():
            if others or borrower in self.claims:
                continue
            sugar, owed, terms = (
                t.before.agents[borrower].sugar,
                self.owed[loan],
                self.terms(borrower),
            )
            rest = sum(renewal.principal for renewal in self.renewed.get(borrower, ()))
            part = half(sugar, t.dialect)
            able, unable = not beyond(owed, sugar, t, terms), maybe_above(owed, sugar, t, terms)
            if (able and not rest) or (unable and not apart(owed - part, rest, t, terms)):
                continue
            due = f"it should pay half, {amount(part)}, and still owe {amount(owed - part)}"
            message = (
                f"agent {borrower} held {amount(sugar)} and had to pay {amount(owed)} to "
                f"{loan.lender}; it still owes {amount(rest) if rest else 'nothing'}\n"
                f"{'it could repay in full' if able else due}"
            )
            clause = "PayLoans.repaid" if able else "PayLoans.rollover"
            yield about(clause, message, [borrower, loan.lender], t)


def repayment_findings(t: Transition) -> list[Finding]:
    book = Settlement(t)
    return (
        book.book_findings()
        or [*book.lone_debt_findings(), *book.balance_findings()]
        or list(book.payment_findings())
    )
