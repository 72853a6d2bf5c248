"""The first order of turns: the logged one, or else one that suits the observed moves."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import Any

from conformance.clauses.logs import logged_items, logged_turns
from conformance.clauses.transition import Transition
from conformance.witness.search.turns import Cut, Runner, Turn
from sugarscape_ref.notation import MOVES, Phase
from sugarscape_ref.rules.movement import best_locations
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape
from sugarscape_ref.timing import lead

Pair = tuple[AgentId, AgentId]
_LEAST_GAP = 1e-10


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
    """`pairs` has the subjects of each phase that is cut into pairs. The `logged` stay put."""

    def __init__(self, runner: Runner) -> None:
        t, start, phases = runner.t, runner.start, runner.phases
        self.chance, self._cuts = Random(0), runner.cuts
        # Every time that a turn has had since they were last spread out, and each phase's bounds.
        self._times, self.cramped = list(map(float, range(len(phases) + 1))), False
        moves = next((at for at, phase in enumerate(phases) if lead(phase) in MOVES), None)
        self.pairs = {at: runner.pairs(at) for at, cut in enumerate(self._cuts) if cut is Cut.PAIRS}
        self.logged = [_spread(self._logged(t, at, phase)) for at, phase in enumerate(phases)]
        self._shares = [
            shares or _spread(self.pairs.get(at, ()) if phases[at] == ("AgentMating",) else ())
            for at, shares in enumerate(self.logged)
        ]
        self._by_id = _spread(sorted({*start.agents, *t.after.agents}))
        for at, phase in enumerate(phases):
            if self._cuts[at] is not Cut.TURNS:
                continue
            if known := runner.clues.known.get((lead(phase), "order")):
                self._shares[at] = _spread(known)
            elif at == moves and not self.logged[at]:
                self._shares[at] = self._sorted(start.population, precedences(start, t))

    def _logged(self, t: Transition, at: int, phase: Phase) -> Sequence[Any]:
        if self._cuts[at] is Cut.PAIRS:
            return logged_items(t, (phase[0], "pairs"), self.pairs[at])
        return logged_turns(t, phase) if self._cuts[at] is Cut.TURNS else ()

    def _sorted(self, agents: list[AgentId], pairs: Iterator[Pair]) -> dict[AgentId, float]:
        """A random order that keeps the precedences, or all but one of each cycle of them."""
        earlier: dict[AgentId, list[AgentId]] = {}
        for first, second in pairs:
            earlier.setdefault(second, []).append(first)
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
                stack += [(agent, True), *((a, False) for a in earlier.get(agent, ()))]
        return _spread(order)

    def first_time(self, phase: int, subject: Any) -> float:
        cut = self._cuts[phase]
        if cut not in (Cut.TURNS, Cut.PAIRS, Cut.BY_ID):
            return phase + 0.5
        shares = self._by_id if cut is Cut.BY_ID else self._shares[phase]
        return self._taken(phase + shares[subject]) if subject in shares else self.any_time(phase)

    def _taken(self, time: float) -> float:
        insort(self._times, time)
        return time

    def any_time(self, phase: int) -> float:
        return self._taken(phase + self.chance.uniform(0.05, 0.95))

    def just_past(self, time: float, later: bool, count: int) -> list[float]:
        """So many times, going away from this one, with no turn in between."""
        at = bisect_right(self._times, time) if later else bisect_left(self._times, time) - 1
        gap = (self._times[at] - time) / (count + 1)
        self.cramped |= abs(gap) < _LEAST_GAP
        return [self._taken(time + gap * number) for number in range(1, count + 1)]

    def respace(self, turns: Iterable[Turn]) -> None:
        """Spread the turns out again, in the same order."""
        by_phase: dict[int, list[Turn]] = {}
        for turn in sorted(turns, key=lambda turn: turn.time):
            by_phase.setdefault(turn.phase, []).append(turn)
        self._times, self.cramped = list(map(float, range(len(self._cuts) + 1))), False
        for phase, ordered in by_phase.items():
            for turn, share in _spread(ordered).items():
                turn.time = self._taken(phase + share)


def _spread(order: Sequence[Any]) -> dict[Any, float]:
    return {agent: 0.1 + 0.8 * (at + 0.5) / len(order) for at, agent in enumerate(order)}
