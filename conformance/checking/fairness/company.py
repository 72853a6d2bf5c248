"""What other agents can have done to one before it chose, where social rules share the step."""

from collections import Counter
from functools import cached_property

from conformance.clauses.acts import acts_in
from conformance.clauses.sight import beside, visible
from conformance.clauses.transition import Transition
from sugarscape_ref.notation import MOVES, Phase
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position

TRANSFERS = frozenset({"AgentMating", "Trade", "PayLoans", "MakeLoans"})
# The specification lets nobody be fertile before 12, and an agent may age once before its turn.
_YOUNGEST = 11


class Company:
    """Everything here was settled before anyone moved. `turn` is the phase that holds the move."""

    def __init__(self, t: Transition, turn: Phase) -> None:
        self._t, self._breeds = t, "AgentMating" in turn
        last = max((at for at, act in enumerate(t.acts) if act == "Starvation"), default=-1)
        shared = acts_in([turn], t.dialect) if last >= 0 else ()
        # The acts that can bear on whether an agent starves in this step.
        self._fatal = {*t.acts[: last + 1], *(shared if "Starvation" in shared else ())}
        self.trade_can_kill = "Trade" in self._fatal
        moved = next(at for at, act in enumerate(t.acts) if act in MOVES)
        self._dangerous = not TRANSFERS.isdisjoint(t.acts[moved : last + 1])

    def _is_adult(self, agent: Agent) -> bool:
        first = min(_YOUNGEST, self._t.dialect.constants.female_fertility_start - 1)
        first = min(first, self._t.dialect.constants.male_fertility_start - 1)
        own = first if agent.fertility_start is None else agent.fertility_start - 1
        return "age" in self._t.lacks_before or agent.age >= own

    def _reach(self, agent: Agent) -> set[Position]:
        """The cells beside which an agent that matters can come to stand."""
        if not (self._dangerous or self._is_adult(agent)):
            return set()
        state, dialect = self._t.before, self._t.dialect
        seen = visible(state, agent.position, agent.vision, dialect)
        return {near for at in seen for near in beside(state, at, dialect)}

    @cached_property
    def _reached(self) -> Counter[Position]:
        return Counter(at for agent in self._t.before.agents.values() for at in self._reach(agent))

    def secluded(self, agent: Agent, cells: list[Position]) -> list[Position]:
        """Those of the cells that no birth can fill, and where no dealing can kill the agent."""
        if not (self._breeds or self._dangerous):
            return cells
        dialect, own = self._t.dialect, self._reach(agent)
        if self._dangerous and dialect.partners == "in-sight" and self.trade_can_kill:
            return []

        def is_reached(at: Position) -> bool:
            return self._reached[at] > (at in own)

        courted = self._breeds and self._is_adult(agent) and is_reached(agent.position)
        cradles = beside(self._t.before, agent.position, dialect) if courted else []
        return [at for at in cells if not is_reached(at) and at not in cradles]

    @cached_property
    def _worst_fee(self) -> int:
        t = self._t
        charged = t.dialect.disease_fee == "metabolism" or "ImmuneResponse" in self._fatal
        return len({d for agent in t.before.agents.values() for d in agent.diseases}) * charged

    def least_sugar(self, agent: Agent) -> Quantity:
        """The least that births, loans and fees, though not trade, can leave an agent with."""
        t, least = self._t, agent.sugar
        loans = t.before.loans_of(agent.id) if "PayLoans" in self._fatal else ()
        if any(loan.borrower == agent.id and loan.due <= t.after.step for loan in loans):
            return 0
        if self._fatal & {"AgentMating", "MakeLoans"} and self._is_adult(agent):
            by_amount = t.dialect.fertile_wealth == "child-amt"
            need = t.dialect.constants.child_amt if by_amount else agent.initial_sugar
            least = min(least, need / 2 - 1, need - agent.initial_sugar / 2 - 1)
            # One too old for children lends half to each of its neighbours, here and after moving.
            old = agent.age + 2 >= min(40, agent.fertility_end or 40)
            least = min(least, agent.sugar / 256) if old and "MakeLoans" in self._fatal else least
        return least - self._worst_fee
