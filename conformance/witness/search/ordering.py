"""The first order of turns: the logged one, or else one that suits the observed moves."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

from conformance.clauses.logs import logged_turns
from conformance.clauses.transition import Transition
from conformance.witness.search.turns import Cut
from sugarscape_ref.notation import MOVES, Phase
from sugarscape_ref.rules.movement import best_locations
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape
from sugarscape_ref.timing import lead

Pair = tuple[AgentId, AgentId]


def _passed_over(start: Sugarscape, agent: Agent, end: Position, t: Transition) -> set[Position]:
    """The cells that must have been taken, for the agent to choose the one that it did."""
    taken: set[Position] = set()
    while end not in (best := best_locations(start, agent, t.dialect, taken, agent.position)):
        if agent.position in best:
            break
        taken.update(best)
    return taken


def precedences(start: Sugarscape, t: Transition) -> Iterator[Pair]:
    """Who seems to have moved before whom. Rules that change a preference can make it wrong."""
    ends = {a.position: a.id for a in t.after.agents.values() if a.id in start.agents}
    for end, mover in sorted(ends.items()):
        for holder in start.occupants.get(end, ()):
            if holder != mover and holder in t.after.agents:
                yield holder, mover
        for at in sorted(_passed_over(start, start.agents[mover], end, t)):
            holders = start.occupants.get(at, ())
            if not holders and at in ends:
                yield ends[at], mover
            elif holders and at not in ends and holders[0] != mover:
                yield mover, holders[0]


class Ordering:
    """`earlier` and `later` hold the precedences of the phase `moves`. The `logged` stay put."""

    def __init__(
        self, t: Transition, start: Sugarscape, phases: Sequence[Phase], cuts: Sequence[Cut]
    ) -> None:
        self.chance, self._cuts = Random(0), cuts
        self.earlier: dict[AgentId, list[AgentId]] = {}
        self.later: dict[AgentId, list[AgentId]] = {}
        self.moves = next((at for at, phase in enumerate(phases) if lead(phase) in MOVES), None)
        self.logged = [
            _spread(logged_turns(t, phase) if cut is Cut.TURNS else ())
            for phase, cut in zip(phases, cuts, strict=True)
        ]
        self._shares = [dict(shares) for shares in self.logged]
        self._by_id = _spread(sorted({*start.agents, *t.after.agents}))
        if self.moves is not None and cuts[self.moves] is Cut.TURNS:
            logged = self.logged[self.moves]
            if not all(agent in logged for agent in start.agents if agent in t.after.agents):
                for first, second in precedences(start, t):
                    self.earlier.setdefault(second, []).append(first)
                    self.later.setdefault(first, []).append(second)
                self._shares[self.moves] = logged or self._sorted(start.population)

    def _sorted(self, agents: list[AgentId]) -> dict[AgentId, float]:
        """A random order that keeps the precedences, or all but one of each cycle of them."""
        self.chance.shuffle(agents)
        order: list[AgentId] = []
        seen: set[AgentId] = set()
        stack = [(agent, False) for agent in agents]
        while stack:
            agent, ready = stack.pop()
            if ready:
                order.append(agent)
            elif agent not in seen:
                seen.add(agent)
                stack += [(agent, True), *((a, False) for a in self.earlier.get(agent, ()))]
        return _spread(order)

    def first_time(self, phase: int, subject: Any) -> float:
        cut = self._cuts[phase]
        if cut not in (Cut.TURNS, Cut.BY_ID):
            return phase + 0.5
        shares = self._shares[phase] if cut is Cut.TURNS else self._by_id
        return phase + (shares.get(subject) or self.chance.uniform(0.1, 0.9))


def _spread(order: Sequence[AgentId]) -> dict[AgentId, float]:
    return {agent: 0.1 + 0.8 * (at + 0.5) / len(order) for at, agent in enumerate(order)}
