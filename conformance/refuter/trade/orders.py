"""Tries every order of a circle's meetings, so that finding none is a proof."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from conformance.refuter.trade.bargain import Ending, Goods, utilities
from conformance.refuter.trade.circle import Circle, Meeting, Plan, Standard, Turn
from conformance.refuter.trade.paths import OutOfBudget, path_from
from sugarscape_ref.state import AgentId

_Move = tuple[Meeting, Ending]


class _Stage(NamedTuple):
    """Orders that differ only in meetings with no agent in common reach the same stage."""

    holdings: tuple[Goods, ...]
    left: frozenset[Meeting]


class Exhaustion:
    def __init__(self, circle: Circle, standard: Standard, work: int) -> None:
        self._circle, self._standard, self._work = circle, standard, work
        self._seat = {agent: at for at, agent in enumerate(circle.start)}
        self._meetings: dict[AgentId, list[Meeting]] = {agent: [] for agent in circle.start}
        self._follows: dict[Meeting, list[Meeting]] = {}
        self._turn: dict[Meeting, Turn] = {}
        for turn, meetings in circle.turns.items():
            for meeting in meetings:
                self._turn[meeting], self._follows[meeting] = turn, []
                for agent in meeting:
                    self._meetings[agent].append(meeting)
            for first, second in pairwise(circle.listed[turn]):
                self._follows[second].append(first)
        for earlier, later in (turns for run in circle.runs for turns in pairwise(run)):
            for meeting in circle.turns[later]:
                self._follows[meeting] += circle.turns[earlier]

    def plan(self) -> Plan | None:
        first = _Stage(tuple(self._circle.start.values()), frozenset(self._turn))
        return path_from(first, self._next, lambda stage: not stage.left)

    def _next(self, stage: _Stage, last: _Move | None) -> Iterator[tuple[_Move, _Stage]]:
        circle, (holdings, left) = self._circle, stage
        unfinished = [m for m in circle.turns[self._turn[last[0]]] if m in left] if last else []
        for meeting in unfinished or [m for m in self._turn if m in left]:
            if not left.isdisjoint(self._follows[meeting]):
                continue
            self._work -= 1 + len(holdings) // 8
            if self._work < 0:
                raise OutOfBudget
            one, other = (self._seat[agent] for agent in meeting)
            needs = circle.needs[meeting[0]], circle.needs[meeting[1]]
            for ending in self._standard.market.endings(holdings[one], holdings[other], *needs):
                after = list(holdings)
                after[one], after[other] = ending
                reached = _Stage(tuple(after), left - {meeting})
                if all(self._hopeful(agent, reached) for agent in meeting):
                    yield (meeting, ending), reached

    def _hopeful(self, agent: AgentId, stage: _Stage) -> bool:
        """Welfare never falls, and goods stay among those who have meetings left together."""
        circle, standard = self._circle, self._standard
        spare = 0 if standard.market.whole and not standard.market.margin else standard.slack
        best = max(circle.end[agent][0] + spare, 0), max(circle.end[agent][1] + spare, 0)
        now, finally_ = utilities(stage.holdings[self._seat[agent]], best, circle.needs[agent])
        if now > finally_ and (type(now - finally_) is int or now > finally_ * (1 + 1e-4)):
            return False
        group, known = [agent], {agent}
        for member in group:
            for meeting in stage.left.intersection(self._meetings[member]):
                if (other := meeting[meeting[0] == member]) not in known:
                    known.add(other)
                    group.append(other)
        if len(group) == len(self._seat):
            return True
        held = _total([stage.holdings[self._seat[member]] for member in group])
        return standard.meets(held, _total([circle.end[member] for member in group]), len(group))


def _total(bundles: list[Goods]) -> Goods:
    sugar, spice = zip(*bundles, strict=True)
    return sum(sugar), sum(spice)
