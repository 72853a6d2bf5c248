"""The order of turns in one rule's sweep, as far as a log fixes it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from conformance.clauses.finding import Finding
from conformance.clauses.movement.formula import Demand, Formula, earlier
from conformance.clauses.transition import Transition
from conformance.refuter.demands.claims import claim
from sugarscape_ref.state import AgentId


class Sweep:
    """Where all act at once, nobody acts before anybody else and a log of turns says nothing."""

    def __init__(self, t: Transition, rule: str, implied: Iterable[AgentId] = ()) -> None:
        """`implied` is the order to keep to if none was logged for the rule itself."""
        self.rule, self.sequential = rule, t.dialect.schedule == "sequential"
        self.population = t.before.population
        logged = t.log.order.get(rule) or dict.fromkeys(implied)
        self._turns = Counter(a for a in logged if self.sequential and a in t.before.agents)
        self._rank = {agent: at for at, agent in enumerate(self._turns)}

    @property
    def note(self) -> str:
        return "turns were taken in the logged order" if len(self._rank) > 1 else ""

    def before(self, first: AgentId, second: AgentId) -> Formula:
        """The first agent's turn is over when the second's begins."""
        rank = self._rank
        if first in rank and second in rank:
            return rank[first] < rank[second]
        return self.sequential and earlier(first, second)

    def findings(self) -> list[Finding]:
        return [
            Finding("Step.outcome", f"the log gives agent {a} {count} turns at {self.rule}", (a,))
            for a, count in self._turns.items()
            if count > 1
        ]

    def demands(self) -> Iterator[Demand]:
        return (_logged(*pair) for pair in pairwise(self._rank))


def _logged(first: AgentId, second: AgentId) -> Demand:
    return claim(
        earlier(first, second), "Step.outcome", lambda: f"the log has {first} before {second}", ()
    )
