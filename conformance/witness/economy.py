"""The judges of the rules that move goods between agents: Trade, PayLoans and MakeLoans."""

from collections.abc import Callable

from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.witness.lending import judge_make_loans
from conformance.witness.repayment import judge_pay_loans
from conformance.witness.trading.judge import judge_trade

JUDGES: dict[str, Callable[[Transition], Judgement]] = {
    "Trade": judge_trade,
    "PayLoans": judge_pay_loans,
    "MakeLoans": judge_make_loans,
}
