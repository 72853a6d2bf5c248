"""Finds the order of a large circle's meetings by mending a guess. It can prove nothing.

A meeting out of place spoils the holdings of a few agents nearby, and of those further off less and
less. So the turns around an agent with the wrong holdings are moved at random, only the bargains
that this affects are held again, and a move that brings the holdings closer is kept.
"""

from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import log, log1p
from random import Random

from conformance.clauses.bargain import Goods
from conformance.witness.agenda import merged
from conformance.witness.trading.circle import Circle, Plan, Standard
from sugarscape_ref.state import AgentId

# A rise in cost of one heat is accepted about one time in three. No heat suits every circle, so
# the next takes over after each _SPELL of bargains without progress.
_HEATS, _SPELL = (2.0, 1.0, 3.0, 1.4), 25_000
# Errors below this cost alike.
_GRAIN = 0.1
# The chance of looking one partner further from a wrong agent for the meeting to move.
_FAR = 0.3
_PROGRESS, _CROWD = 0.9, 50


class _Timetable:
    """Times from 0 to 1 for some numbered events, kept in the order of each logged run."""

    def __init__(self, size: int, runs: list[list[int]], random: Random) -> None:
        self._earlier: list[list[int]] = [[] for _ in range(size)]
        self._later: list[list[int]] = [[] for _ in range(size)]
        self._random, self.times = random, [random.random() for _ in range(size)]
        for first, second in (events for run in runs for events in pairwise(run)):
            self._earlier[second].append(first)
            self._later[first].append(second)
        bound = [event for event in range(size) if self._earlier[event] or self._later[event]]
        for at, event in enumerate(order := merged(bound, runs) or []):
            self.times[event] = (at + 0.5) / len(order)

    def move(self, event: int) -> None:
        low = max([self.times[other] for other in self._earlier[event]], default=0)
        high = min([self.times[other] for other in self._later[event]], default=1)
        self.times[event] = low + (high - low) * (0.001 + 0.998 * self._random.random())


class Annealing:
    """Meetings and turns go by number. An agent's `line` is its meetings in order."""

    def __init__(self, circle: Circle, standard: Standard) -> None:
        self._circle, self._standard, self._random = circle, standard, Random(0)
        self._meetings = [meeting for turn in circle.turns.values() for meeting in turn]
        number = {meeting: at for at, meeting in enumerate(self._meetings)}
        turn_number = {turn: at for at, turn in enumerate(circle.turns)}
        self._members = [[number[meeting] for meeting in turn] for turn in circle.turns.values()]
        self._turn = [at for at, members in enumerate(self._members) for _ in members]
        runs = [[turn_number[turn] for turn in run] for run in circle.runs]
        self._turns = _Timetable(len(turn_number), runs, self._random)
        runs = [[number[meeting] for meeting in run] for run in circle.listed.values()]
        self._within = _Timetable(len(number), runs, self._random)
        self._when = [self._time(at) for at in range(len(number))]
        self._lean, self._tied = [0] * len(number), [False] * len(number)
        self._lines: dict[AgentId, list[int]] = {agent: [] for agent in circle.start}
        for at in sorted(number.values(), key=self._when.__getitem__):
            for agent in self._meetings[at]:
                self._lines[agent].append(at)
        self._after: list[dict[AgentId, Goods]] = [{} for _ in number]
        self._hold(set(number.values()), {})
        self._wrong = {agent: cost for agent in circle.start if (cost := self._cost(agent))}

    def _time(self, meeting: int) -> tuple[float, float, int]:
        return self._turns.times[self._turn[meeting]], self._within.times[meeting], meeting

    def _cost(self, agent: AgentId) -> float:
        reached, end = self._after[self._lines[agent][-1]][agent], self._circle.end[agent]
        error = abs(reached[0] - end[0]) + abs(reached[1] - end[1])
        if not error or (error < 1 and self._standard.meets(reached, end)):
            return 0
        return 1 + log1p(error / _GRAIN)

    def _hold(self, stale: set[int], undo: dict[int, dict[AgentId, Goods]]) -> set[AgentId]:
        """Hold these meetings again, and any that they affect. Returns who ends differently."""
        lines, after, when, finished = self._lines, self._after, self._when, set()
        start, needs, endings = (
            self._circle.start,
            self._circle.needs,
            self._standard.market.endings,
        )
        heapify(queue := [when[at] for at in stale])
        while queue:
            at = heappop(queue)[2]
            one, other = self._meetings[at]
            line, other_line = lines[one], lines[other]
            place, other_place = line.index(at), other_line.index(at)
            brought = after[line[place - 1]][one] if place else start[one]
            met = after[other_line[other_place - 1]][other] if other_place else start[other]
            ends = endings(brought, met, needs[one], needs[other])
            self._tied[at] = len(ends) > 1
            mine, theirs = ends[self._lean[at] % len(ends)]
            old = undo[at] = after[at]
            after[at] = {one: mine, other: theirs}
            for agent, goods, its_line, following in (
                (one, mine, line, place + 1),
                (other, theirs, other_line, other_place + 1),
            ):
                if goods != old.get(agent):
                    if following == len(its_line):
                        finished.add(agent)
                    elif its_line[following] not in stale:
                        stale.add(its_line[following])
                        heappush(queue, when[its_line[following]])
        return finished

    def _retime(self, moved: list[int]) -> tuple[set[int], dict[AgentId, list[int]]]:
        """The meetings that now follow a different one, and the lines as they were."""
        for at in moved:
            self._when[at] = self._time(at)
        stale, former = set[int](), {}
        for agent in {agent for at in moved for agent in self._meetings[at]}:
            old = self._lines[agent]
            if (line := sorted(old, key=self._when.__getitem__)) != old:
                former[agent], self._lines[agent] = old, line
                stale.update(b for a, b in set(pairwise([-1, *line])) - set(pairwise([-1, *old])))
        return stale, former

    def _suspect(self) -> int:
        """A meeting of an agent whose holdings are wrong, or of someone near it."""
        choice = self._random.choice
        at = choice(self._lines[choice(list(self._wrong))])
        while self._random.random() < _FAR:
            at = choice(self._lines[choice(self._meetings[at])])
        return at

    def _mend(self, heat: float) -> int:
        """Try one change, and return the number of bargains that it took."""
        at, uniform = self._suspect(), self._random.random
        turn, kind = self._turn[at], uniform()
        moved = self._members[turn]
        was = self._turns.times[turn], [self._within.times[m] for m in moved], self._lean[at]
        if self._tied[at] and uniform() < 0.5:
            self._lean[at] += 1 + (uniform() < 0.2)
        if kind < 0.6 or len(moved) == 1:
            self._turns.move(turn)
        if kind > 0.45:
            for meeting in moved if kind < 0.7 else [at]:
                self._within.move(meeting)
        (stale, lines), undo = self._retime(moved), dict[int, dict[AgentId, Goods]]()
        stale.update([at] if self._lean[at] != was[2] else [])
        costs = {agent: self._cost(agent) for agent in self._hold(stale, undo).union(lines)}
        rise = sum(cost - self._wrong.get(agent, 0) for agent, cost in costs.items())
        if rise <= -heat * log(1 - uniform()):
            self._wrong.update(costs)
            for agent in (agent for agent, cost in costs.items() if not cost):
                del self._wrong[agent]
        else:
            self._turns.times[turn], times, self._lean[at] = was
            for meeting, time in zip(moved, times, strict=True):
                self._within.times[meeting] = time
                self._when[meeting] = self._time(meeting)
            self._lines.update(lines)
            for meeting, goods in undo.items():
                self._after[meeting] = goods
        return len(undo)

    @property
    def promising(self) -> bool:
        """A crowd in which most are still wrong after some mending does not come right."""
        return len(self._wrong) <= max(_CROWD, len(self._lines) // 2)

    def plan(self, patience: int) -> Plan | None:
        """None once `patience` bargains have righted no more agents. It can then be resumed."""
        fewest, left = len(self._wrong), patience
        while self._wrong and left > 0:
            left -= 1 + self._mend(_HEATS[(patience - left) // _SPELL % len(_HEATS)])
            if len(self._wrong) < fewest * _PROGRESS:
                fewest, left = len(self._wrong), patience
        if self._wrong:
            return None
        order = [(self._meetings[at], self._after[at]) for *_, at in sorted(self._when)]
        return [((one, other), (goods[one], goods[other])) for (one, other), goods in order]
