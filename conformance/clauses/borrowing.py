"""MakeLoans one borrower at a time: what the new loans demand of the order of turns.

Each loan is the lesser of what the borrower still lacks and what the lender then offers. An offer
depends only on which of that lender's other loans came first.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from conformance.clauses.credit import available, required
from conformance.clauses.dealings import apart, beyond
from conformance.clauses.finding import amount, listed
from conformance.clauses.formula import Demand, Formula, all_of, any_of
from conformance.clauses.make_loans import Lending, total
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId, Loan

Earlier = Callable[[AgentId, AgentId], Formula]


class Reason(NamedTuple):
    clause: str
    borrower: AgentId
    lenders: Sequence[AgentId]


class Borrowing:
    """`met` has the lenders that each borrower is logged as asking, in order."""

    def __init__(
        self,
        lending: Lending,
        earlier: Earlier,
        met: Mapping[AgentId, Sequence[AgentId]],
        t: Transition,
    ) -> None:
        self._lending, self._earlier, self._met, self._t = lending, earlier, met, t
        self._principal = {(loan.lender, loan.borrower): loan.principal for loan in lending.new}

    def _others(self, lender: AgentId, borrower: AgentId) -> list[Loan]:
        return [loan for loan in self._lending.made.get(lender, ()) if loan.borrower != borrower]

    def _offer(self, lender: AgentId, first: Sequence[Loan]) -> Quantity:
        return available(self._lending.agents[lender], self._t.dialect, total(list(first)))

    def _when(self, lender: AgentId, borrower: AgentId, *, exactly: bool) -> Formula:
        """The orders in which the lender's offer is what it lent, or at least that."""
        others, lent = self._others(lender, borrower), self._principal.get((lender, borrower), 0)
        wrong, terms = (apart if exactly else beyond), 3 + len(others)
        subsets = [s for size in range(len(others) + 1) for s in combinations(others, size)]
        fitting = [s for s in subsets if not wrong(lent, self._offer(lender, s), self._t, terms)]
        return len(fitting) == len(subsets) or any_of(
            all_of(
                self._earlier(loan.borrower, borrower)
                if loan in first
                else self._earlier(borrower, loan.borrower)
                for loan in others
            )
            for first in fitting
        )

    def _stopping(self, borrower: AgentId, last: AgentId, lenders: Sequence[AgentId]) -> Formula:
        """The borrower took every offer made until `last` met its need."""
        sources = self._lending.sources[borrower]
        met = [lender for lender in self._met.get(borrower, ()) if lender in sources]
        asked = met[: max((at + 1 for at, a in enumerate(met) if a in lenders), default=0)]
        if last in asked[:-1]:
            return False
        drained = [lender for lender in dict.fromkeys((*lenders, *asked)) if lender != last]
        return all_of(self._when(lender, borrower, exactly=True) for lender in drained)

    def demands(self) -> Iterator[Demand]:
        for borrower, sources in self._lending.sources.items():
            lenders = [loan.lender for loan in self._lending.taken.get(borrower, ())]
            for lender in lenders:
                enough = self._when(lender, borrower, exactly=False)
                yield Demand(enough, Reason("available", borrower, [lender]))
            if self._lending.in_need(borrower, self._t):
                for lender in sources:
                    drained = self._when(lender, borrower, exactly=True)
                    yield Demand(drained, Reason("maximal", borrower, [lender]))
            elif lenders:
                stops = any_of(self._stopping(borrower, last, lenders) for last in lenders)
                yield Demand(stops, Reason("amount", borrower, sources))

    def asking_rank(self, lender: AgentId, borrower: AgentId, turn: Mapping[AgentId, int]) -> float:
        """Given the turns, the borrower asks first those whose whole offer it took."""
        if (lent := self._principal.get((lender, borrower))) is None:
            return float("inf")
        first = [a for a in self._others(lender, borrower) if turn[a.borrower] < turn[borrower]]
        return self._offer(lender, first) - lent

    def worded(self, reason: Reason) -> str:
        lending, (clause, borrower, lenders) = self._lending, reason
        lacked = amount(required(lending.agents[borrower], self._t.dialect))
        took = listed(
            f"{amount(self._principal.get((lender, borrower), 0))} from {lender} "
            f"({self._offers(lender, borrower)})"
            for lender in lenders
        )
        rule = {
            "available": "which must not be more than the offer",
            "maximal": f"yet still lacks {amount(lending.in_need(borrower, self._t))}",
            "amount": "but must take each whole offer, in turn, until its need is met",
        }[clause]
        return f"agent {borrower} lacked {lacked} and took {took}, {rule}"

    def _offers(self, lender: AgentId, borrower: AgentId) -> str:
        offers = f"who offers {amount(self._offer(lender, ()))}"
        if others := self._others(lender, borrower):
            loans = listed(f"{amount(loan.principal)} to {loan.borrower}" for loan in others)
            return f"{offers} at first, and {amount(self._offer(lender, others))} after {loans}"
        return offers
