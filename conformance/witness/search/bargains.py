"""The first guess at a sweep of Trade whose order is hidden, one circle of partners at a time.

It anneals as the general search does. But a change costs only the bargains that it affects, most of
which have been held before, so it gets through a large circle many times faster.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import log, log1p
from random import Random
from typing import Any, NamedTuple

from conformance.clauses.social.dealings import apart, linked
from conformance.clauses.transition import Transition
from conformance.witness.search.hints import Script
from conformance.witness.search.history import ORDERED, History
from conformance.witness.search.store import AGENTS
from conformance.witness.search.turns import Cut, Turn
from sugarscape_ref.choices import exhaustive
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules.trade import can_trade, haggle
from sugarscape_ref.state import Agent, AgentId

Meeting = tuple[AgentId, AgentId]
# One way for the ties of a bargain to fall, with the two agents after it.
Ending = tuple[Script, Agent, Agent]
# No heat suits every circle, so the next takes over after each spell of bargains without progress.
_HEATS, _SPELL, _PROGRESS = (2.0, 1.0, 3.0, 1.4), 25_000, 0.9
# At the usual budget, the bargains that may bring no progress: for a circle's meetings squared, and
# at most.
_PATIENCE, _MOST = 100, 400_000
# Errors below this cost alike.
_GRAIN = 0.1
# The chance of looking one partner further from a wrong agent for the meeting to move.
_FAR = 0.3


class _Group(NamedTuple):
    """Agents whom meetings link. `gaps` has what they seem to gain of a good, in all."""

    agents: Sequence[AgentId]
    meetings: Mapping[Turn, Sequence[Meeting]]
    start: Mapping[AgentId, Agent]
    end: Mapping[AgentId, Agent]
    gaps: Mapping[str, float]


def _endings(dialect: Dialect, one: Agent, other: Agent) -> list[Ending]:
    found: dict[tuple[Agent, Agent], Script] = {}
    for script, traded in exhaustive(partial(haggle, one, other, dialect)):
        first, second = traded or (one, other)
        found.setdefault((first, second) if first.id == one.id else (second, first), script)
    return [(script, *ends) for ends, script in found.items()]


class _Circle:
    """Meetings go by number. An agent's `line` is its meetings in order."""

    def __init__(
        self,
        turns: Mapping[Turn, Sequence[Meeting]],
        start: Mapping[AgentId, Agent],
        end: Mapping[AgentId, Agent],
        t: Transition,
    ) -> None:
        self._start, self._end, self._t, self._random = start, end, t, Random(0)
        self._endings: Callable[[Agent, Agent], list[Ending]] = cache(partial(_endings, t.dialect))
        self.meetings = [meeting for held in turns.values() for meeting in held]
        self.turn = [turn for turn, held in turns.items() for _ in held]
        self._members: dict[Turn, list[int]] = {turn: [] for turn in turns}
        times = {turn: self._random.random() for turn in turns}
        self.when = [(times[turn], self._random.random(), at) for at, turn in enumerate(self.turn)]
        self._lines: dict[AgentId, list[int]] = {}
        for *_, at in sorted(self.when):
            self._members[self.turn[at]].append(at)
            for agent in self.meetings[at]:
                self._lines.setdefault(agent, []).append(at)
        self._lean, self._tied = [0] * len(self.turn), [False] * len(self.turn)
        self.after: list[Any] = [(None, None, None)] * len(self.turn)
        self._hold(set(range(len(self.turn))), {})
        self._wrong = {agent: cost for agent in self._lines if (cost := self._cost(agent))}

    def _left_with(self, agent: AgentId, at: int) -> Agent:
        left: Agent = self.after[at][1 + (self.meetings[at][1] == agent)]
        return left

    def _cost(self, agent: AgentId) -> float:
        reached, end = self._left_with(agent, self._lines[agent][-1]), self._end[agent]
        error = abs(reached.sugar - end.sugar) + abs(reached.spice - end.spice)
        return 1 + log1p(error / _GRAIN) if error > 2 * self._t.tolerance + 1e-9 else 0

    def _hold(self, stale: set[int], undo: dict[int, Ending]) -> set[AgentId]:
        """Hold these meetings again, and any that they affect. Returns who ends differently."""
        lines, finished = self._lines, set()
        heapify(queue := [self.when[at] for at in stale])
        while queue:
            at = heappop(queue)[2]
            places = [(agent, lines[agent], lines[agent].index(at)) for agent in self.meetings[at]]
            brought = [
                self._left_with(a, line[n - 1]) if n else self._start[a] for a, line, n in places
            ]
            endings = self._endings(*brought)
            self._tied[at] = len(endings) > 1
            old = undo[at] = self.after[at]
            new = self.after[at] = endings[self._lean[at] % len(endings)]
            for side, (agent, line, place) in enumerate(places, 1):
                if new[side] == old[side]:
                    continue
                if place + 1 == len(line):
                    finished.add(agent)
                elif (following := line[place + 1]) not in stale:
                    stale.add(following)
                    heappush(queue, self.when[following])
        return finished

    def _reordered(self, moved: list[int]) -> tuple[set[int], dict[AgentId, list[int]]]:
        """The meetings that now follow a different one, and the lines as they were."""
        stale, former = set[int](), {}
        for agent in {agent for at in moved for agent in self.meetings[at]}:
            old = self._lines[agent]
            if (line := sorted(old, key=self.when.__getitem__)) != old:
                former[agent], self._lines[agent] = old, line
                stale.update(b for a, b in set(pairwise([-1, *line])) - set(pairwise([-1, *old])))
        return stale, former

    def _mend(self, heat: float) -> int:
        """Try one change near a wrong agent, and return the number of bargains that it took."""
        choice, uniform = self._random.choice, self._random.random
        at = choice(self._lines[choice(list(self._wrong))])
        while uniform() < _FAR:
            at = choice(self._lines[choice(self.meetings[at])])
        moved, kind, lean = self._members[self.turn[at]], uniform(), self._lean[at]
        whens = [self.when[meeting] for meeting in moved]
        if self._tied[at] and uniform() < 0.5:
            self._lean[at] += 1 + (uniform() < 0.2)
        time = uniform() if kind < 0.6 or len(moved) == 1 else whens[0][0]
        for _, within, meeting in whens:
            afresh = kind > 0.45 and (kind < 0.7 or meeting == at)
            self.when[meeting] = time, uniform() if afresh else within, meeting
        (stale, lines), undo = self._reordered(moved), dict[int, Ending]()
        stale.update([at] if self._lean[at] != lean else [])
        costs = {agent: self._cost(agent) for agent in self._hold(stale, undo).union(lines)}
        rise = sum(cost - self._wrong.get(agent, 0) for agent, cost in costs.items())
        if rise <= -heat * log(1 - uniform()):
            self._wrong = {agent: cost for agent, cost in (self._wrong | costs).items() if cost}
        else:
            self._lean[at] = lean
            self._lines.update(lines)
            for when in whens:
                self.when[when[2]] = when
            for meeting, ending in undo.items():
                self.after[meeting] = ending
        return len(undo)

    def solved(self, share: float) -> bool:
        patience = share * min(_PATIENCE * len(self.turn) ** 2, _MOST)
        fewest, idle = len(self._wrong), 0
        while self._wrong and idle < patience:
            idle += 1 + self._mend(_HEATS[idle // _SPELL % len(_HEATS)])
            if len(self._wrong) < fewest * _PROGRESS:
                fewest, idle = len(self._wrong), 0
        return not self._wrong


def _adopt(circle: _Circle, history: History) -> None:
    times, fixed = dict[Turn, float](), dict[Turn, dict[Any, Any]]()
    for time, within, at in circle.when:
        turn, (one, other) = circle.turn[at], circle.meetings[at]
        times[turn] = turn.phase + 0.1 + 0.8 * time
        fixed.setdefault(turn, {}).update(circle.after[at][0])
        fixed[turn].setdefault(("Trade", "meets", one), {})[other] = within
    history.retime(times)
    history.ordering.cramped = True
    for turn, answers in fixed.items():
        history.refix(turn, answers)


def _circles(history: History, phase: int) -> Iterator[_Group]:
    t, table, turns = history.t, history.tables[AGENTS], history.turns[phase]
    start: dict[AgentId, Agent] = {}
    end: dict[AgentId, Agent] = {}
    for agent, seen in t.after.agents.items():
        first, last, final = (
            table.at(agent, phase),
            table.at(agent, phase + 1),
            history.last(AGENTS, agent),
        )
        if first and last and final and can_trade(first):  # it ends as seen, less what came later
            start[agent] = first
            end[agent] = seen.gains(last.sugar - final.sugar, last.spice - final.spice)
    held: dict[AgentId, dict[Turn, list[Meeting]]] = {agent: {} for agent in sorted(start)}
    for subject, turn in turns.items():
        partners = turn.run.asked.answers.get(("Trade", "meets", subject), ()) if turn.run else ()
        pairs = [subject] if history.cuts[phase] is Cut.PAIRS else [(subject, a) for a in partners]
        if meetings := [pair for pair in pairs if all(agent in start for agent in pair)]:
            held[meetings[0][0]][turn] = meetings
    links = {a: [b for meetings in held[a].values() for _, b in meetings] for a in held}
    for group in (group for group in linked(links) if len(group) > 1):
        totals = {
            good: [sum(getattr(s[a], good) for a in group) for s in (start, end)]
            for good in ("sugar", "spice")
        }
        gaps = {
            good: now - was for good, (was, now) in totals.items() if apart(was, now, t, len(group))
        }
        yield _Group(
            group, {turn: m for a in group for turn, m in held[a].items()}, start, end, gaps
        )


def _endow(history: History, group: _Group) -> None:
    """Trade conserves goods, so a circle's one newcomer arrived with whatever the circle gained."""
    new = [agent for agent in group.agents if agent not in history.t.before.agents]
    for turn in list(history.tables[AGENTS].versions.get(new[0], ())) if len(new) == 1 else ():
        answers = turn.run.asked.answers if turn.run else {}
        for label in [
            q[:-1] for q, answer in answers.items() if q[-1] == "id" and answer == new[0]
        ]:
            drawn = {(*label, good): gap for good, gap in group.gaps.items()}
            mended = {q: answers[q] + gap for q, gap in drawn.items() if q in answers}
            history.refix(turn, {**turn.fixed, **mended})


def _guessed(history: History, phase: int, share: float) -> bool:
    for group in list(_circles(history, phase)) if history.t.arrived else ():
        _endow(history, group)
    history.settle()
    for group in _circles(history, phase):
        if group.gaps:
            continue  # the guess at another rule is wrong
        circle = _Circle(group.meetings, group.start, group.end, history.t)
        solved = circle.solved(share)
        _adopt(circle, history)
        if not solved:  # a fault, most likely, which would defeat the larger circles too
            return False
    return True


def guess_bargains(history: History, share: float) -> bool:
    """False if some circle could not be brought to what it was seen to hold."""
    t, phases = history.t, history.runner.phases
    known = "Trade" in (*t.log.order, *t.log.meetings) or not history.wrong
    if known or t.dialect.own_rules or ("Trade",) not in phases:
        return True
    at = phases.index(("Trade",))
    solved = history.cuts[at] not in ORDERED or _guessed(history, at, share)
    history.settle()
    history.keep()
    return solved
