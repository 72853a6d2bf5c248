"""An exchange leaves both better off."""

from collections.abc import Callable

from conformance.logic.terms import Value, every, implies
from conformance.proofs.cases import Case, Goals
from conformance.proofs.discharge import Obligation
from conformance.proofs.invariant import agent_invariant, settled
from conformance.proofs.lifting import Lifter
from conformance.proofs.worlds import Bound, any_agent, any_dialect
from sugarscape_ref.rules.trade import exchange
from sugarscape_ref.state import Agent

_EXACT = "trade_ties=exact"


def _any_function(case: Case, name: str) -> Callable[..., Value]:
    """A function of which nothing is known, but that equal arguments give equal results."""
    calls: list[tuple[tuple[Value, ...], Value]] = []

    def function(*arguments: Value) -> Value:
        result = case.number(f"{name}{len(calls)}", whole=False)
        for earlier, gave in calls:
            same = every(a == b for a, b in zip(arguments, earlier, strict=True))
            case.assume(implies(same, result == gave))
        calls.append((arguments, result))
        return result

    return function


def an_exchange_helps_both(case: Case) -> Goals:
    """Powers and roots are beyond z3, and its resource limit does not bound its work on products
    of unknowns. So this is proved of every welfare, pair of bids and price.
    """
    options = {"spice": (True,), "trade_ties": ("exact", "either")}
    dialect = any_dialect(case, Bound(options=options))
    case.assume(dialect.trade_ties == "exact", _EXACT)
    pair = [any_agent(case, new, dialect) for new in (0, 1)]
    worth, bid = _any_function(case, "welfare"), _any_function(case, "bid")
    price = [case.number(f"{good} paid", whole=dialect.whole) for good in ("sugar", "spice")]
    stand_ins = {
        "welfare": lambda agent: worth(agent.id, agent.sugar, agent.spice),
        "bids": lambda one, other, sugar=0, spice=0: (
            bid(one.id, sugar, spice),
            bid(other.id, -sugar, -spice),
        ),
        "terms": lambda *_: price,
    }
    traded = Lifter(stand_ins).lift(exchange)(*pair, ("Trade",), dialect, case)
    case.assume(traded is not None)
    after = sorted(traded, key=lambda agent: agent.id)
    case.results = [held for agent in after for held in (agent.sugar, agent.spice)]
    gains = [worth(a.id, a.sugar, a.spice) for a in (*pair, *after)]
    return {
        "Trade.welfare": every([gains[2] > gains[0], gains[3] > gains[1]]),
        "Trade.conservation": _conserved(pair, after),
        "Agents.sugar": settled(after)["Agents.sugar"],
        "the invariant": every(every(agent_invariant(a, dialect).values()) for a in after),
    }


def _conserved(before: list[Agent], after: list[Agent]) -> Value:
    return every(
        sum(getattr(agent, good) for agent in before) == sum(getattr(a, good) for a in after)
        for good in ("sugar", "spice")
    )


OBLIGATIONS = (
    Obligation(
        "Trade.welfare",
        "an exchange leaves both better off, and keeps both goods and the invariant",
        an_exchange_helps_both,
        (_EXACT,),
    ),
)
