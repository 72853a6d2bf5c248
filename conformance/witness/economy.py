"""The judges of the rules that move goods between agents: Trade, PayLoans and MakeLoans."""

from collections.abc import Callable

from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.witness.trading.judge import judge_trade

JUDGES: dict[str, Callable[[Transition], Judgement]] = {"Trade": judge_trade}
