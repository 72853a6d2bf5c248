"""Judges PayLoans: searches for an order of payments that leaves the recorded loans unpaid.

The order matters only to a borrower that is short of sugar, so each search covers one such group
and those who owe them.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from conformance.clauses.choiceless import TOO_CLOSE
from conformance.clauses.compare import frame_findings
from conformance.clauses.credit import half, maybe_above
from conformance.clauses.dealings import apart, beyond, linked, same_population, sharpenings
from conformance.clauses.finding import Judgement
from conformance.clauses.pay_loans import Settlement
from conformance.clauses.transition import Transition
from conformance.witness.agenda import AT_ODDS, logged_meetings, logged_turns, merged
from conformance.witness.paths import OutOfBudget, path_from
from sugarscape_ref.choices import Question
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import AgentId, Loan

OVER_BUDGET = (
    "too many orders of repayment are left to try: log the order and the meetings of PayLoans, "
    "or raise --budget"
)
_PAYMENTS_PER_UNIT = 100

# A borrower, and a place in its list of due loans or of renewed ones.
Entry = tuple[AgentId, int]


@dataclass(frozen=True)
class _Stage:
    """`coming` is what was paid in this conflict-free group, and can be spent only in the next.

    `purses` follows from the rest, but for the last bits of a float.
    """

    debts: frozenset[Entry]
    renewals: frozenset[Entry]
    coming: tuple[tuple[AgentId, Quantity], ...]
    purses: dict[AgentId, Quantity] = field(compare=False)


class _Log(NamedTuple):
    places: list[dict[AgentId, int]]
    met: dict[AgentId, list[AgentId]]


class _Search:
    """With `lenient`, a comparison that rounding could turn goes both ways."""

    def __init__(
        self, group: Sequence[AgentId], book: Settlement, log: _Log, t: Transition, *, lenient: bool
    ) -> None:
        self._book, self._t, self._lenient, self._met = book, t, lenient, log.met
        self._group = sorted(group, key=lambda agent: agent not in book.renewed)
        self._short = set(filter(book.is_short, group))
        self._in_turns = book.t.dialect.schedule == "sequential"
        self._slots = sorted((at, agent) for agent in group for at in range(len(book.debts[agent])))
        self._work = _PAYMENTS_PER_UNIT * (book.t.budget + 1)
        self._follows: dict[AgentId, list[AgentId]] = {agent: [] for agent in group}
        for place in log.places:
            run = sorted(filter(place.__contains__, group), key=place.__getitem__)
            for first, second in pairwise(run):
                self._follows[second].append(first)

    def payments(self) -> list[Entry] | None:
        book, group = self._book, self._group
        renewals = [
            (agent, at) for agent in group for at in range(len(book.renewed.get(agent, ())))
        ]
        debts = frozenset((agent, at) for at, agent in self._slots)
        purses = {agent: self._t.before.agents[agent].sugar for agent in group}
        first = _Stage(debts, frozenset(renewals), (), purses)
        return path_from(first, self._next, lambda stage: not stage.debts)

    def _unpaid(self, borrower: AgentId, stage: _Stage) -> dict[int, Loan]:
        debts = enumerate(self._book.debts[borrower])
        return {at: loan for at, loan in debts if (borrower, at) in stage.debts}

    def _payers(self, stage: _Stage, last: Entry | None) -> list[AgentId]:
        if not self._in_turns:
            return [self._slots[-len(stage.debts)][1]]
        waiting = {borrower for borrower, _ in stage.debts}
        if last and last[0] in waiting:
            return [last[0]]
        return [a for a in self._group if a in waiting and waiting.isdisjoint(self._follows[a])]

    def _next(self, stage: _Stage, last: Entry | None) -> Iterator[tuple[Entry, _Stage]]:
        left, purses = len(stage.debts), stage.purses
        # A conflict-free group holds the next loan of every borrower.
        spendable = self._in_turns or left == 1 or self._slots[-left][0] < self._slots[1 - left][0]
        for borrower in self._payers(stage, last):
            for at, renewal, paid in self._options(borrower, purses[borrower], stage):
                lender = self._book.debts[borrower][at].lender
                coming = (*stage.coming, (lender, paid)) if lender in self._short else stage.coming
                after = purses | {borrower: tidy(purses[borrower] - paid)}
                for payee, sugar in coming if spendable else ():
                    after[payee] = tidy(after[payee] + sugar)
                debts, renewals = stage.debts - {(borrower, at)}, stage.renewals - {renewal}
                yield (borrower, at), _Stage(debts, renewals, () if spendable else coming, after)

    def _options(
        self, borrower: AgentId, means: Quantity, stage: _Stage
    ) -> list[tuple[int, Entry | None, Quantity]]:
        """Each loan that it could pay next, its renewal and the sum paid. Defaults come first."""
        book, t, unpaid = self._book, self._t, self._unpaid(borrower, stage)
        self._work -= 1 + len(stage.debts) // 16
        if self._work < 0:
            raise OutOfBudget
        renewed = enumerate(book.renewed.get(borrower, ()))
        rests = {at: rest for at, rest in renewed if (borrower, at) in stage.renewals}
        terms, part = book.terms(borrower), half(means, t.dialect)
        if rests and self._overspent(borrower, means, unpaid, rests):
            return []
        defaults: dict[Hashable, Any] = {}
        in_full: dict[Hashable, Any] = {}
        for at, loan in unpaid.items():
            if not self._in_logged_order(loan, unpaid):
                continue
            owed, alike = book.owed[loan], [a for a in unpaid.values() if a.lender == loan.lender]
            its = {n: rest.principal for n, rest in rests.items() if rest.lender == loan.lender}
            # Loans whose payments nobody could tell apart need be tried only once.
            known = loan.lender in self._short or borrower in self._met or len(alike) > 1
            felt = borrower in self._short or loan.lender in self._short
            kind = (known and (loan.lender,), felt and (owed,), *its.values())
            unable = maybe_above(owed, means, t, terms) if self._lenient else owed > means
            able = not beyond(owed, means, t, terms) if self._lenient else not unable
            if len(alike) > len(its) and (able or (unable and not beyond(owed, part, t, terms))):
                in_full.setdefault(kind, (at, None, owed))
            for number, rest in its.items() if unable else ():
                if not apart(owed - part, rest, t, terms):
                    defaults.setdefault((kind, rest), (at, (borrower, number), part))
        return [*defaults.values(), *in_full.values()]

    def _overspent(
        self, borrower: AgentId, means: Quantity, unpaid: dict[int, Loan], rests: dict[int, Loan]
    ) -> bool:
        """Has it too little left ever to pay what some renewal shows that it paid?"""
        book = self._book
        if borrower in book.claims and not self._in_turns:
            means += sum(book.owed[loan] for loan in book.claims[borrower])
        most, terms = half(means, self._t.dialect), book.terms(borrower)
        for rest in rests.values():
            least = min(book.owed[a] for a in unpaid.values() if a.lender == rest.lender)
            if beyond(least - rest.principal, most, self._t, terms):
                return True
        return False

    def _in_logged_order(self, loan: Loan, unpaid: dict[int, Loan]) -> bool:
        """A lender is first paid only after those that the log lists before it."""
        met = self._met.get(loan.borrower, [])
        debts = enumerate(self._book.debts[loan.borrower])
        paid = {debt.lender for at, debt in debts if at not in unpaid}
        awaiting = {debt.lender for debt in unpaid.values()} - paid
        return loan.lender not in met or awaiting.isdisjoint(met[: met.index(loan.lender)])


def _search(book: Settlement) -> Judgement:
    t, judgement, script, turns = book.t, Judgement(), dict[Question, Any](), []
    runs = logged_turns(t, "PayLoans") if t.dialect.schedule == "sequential" else []
    if merged((), runs) is None:
        return Judgement(undecided=AT_ODDS)
    log = _Log(
        [{a: at for at, a in enumerate(run)} for run in runs], logged_meetings(t, "PayLoans")
    )
    short, readings = set(filter(book.is_short, book.debts)), sharpenings(t)
    for group in linked({a: short & {d.lender for d in book.debts[a]} for a in book.debts}):
        try:
            tries = (_Search(group, book, log, at, lenient=False).payments() for at in readings)
            payments = next(filter(None, tries), None)
            if payments is None and _Search(group, book, log, t, lenient=True).payments():
                judgement.undecided = TOO_CLOSE
            elif payments is None:
                judgement.findings.append(book.inexplicable(group))
        except OutOfBudget:
            judgement.undecided = OVER_BUDGET
            continue
        for borrower, at in payments or ():
            script.setdefault(("PayLoans", "pays", borrower), []).append(at)
        turns.append(list(dict.fromkeys(borrower for borrower, _ in payments or ())))
    if judgement.findings or judgement.undecided:
        return judgement
    script["PayLoans", "order"] = order = merged(t.before.agents, [*turns, *runs])
    return Judgement(undecided=AT_ODDS) if order is None else Judgement(witness=script)


def judge_pay_loans(t: Transition) -> Judgement:
    frame = frame_findings(t, "PayLoans", ("sugar", "loans"))
    if not same_population(t):
        return Judgement(frame, exercised={"PayLoans.frame"})
    book = Settlement(t)
    judgement = Judgement(book.book_findings())
    if not judgement.findings:
        judgement = _search(book)
        judgement.findings += book.balance_findings()
    judgement.findings = (judgement.findings or list(book.payment_findings())) + frame
    judgement.exercised = book.exercised() | {finding.clause for finding in judgement.findings}
    return judgement
