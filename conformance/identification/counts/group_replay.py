"""Runs one small group through the reference in every order, with its moves pinned as observed."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

from msgspec.structs import replace

from conformance.identification.counts.groups import Group
from sugarscape_ref.choices import Choices, Impossible, Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import LAND, MOVES, SOCIAL, Phase
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.movement import collect, sight
from sugarscape_ref.schedule import act, by_turns, sweep
from sugarscape_ref.state import Agent, AgentId, Sugarscape
from sugarscape_ref.timing import phases

T = TypeVar("T")
_RUNS, _UNSEEN = 120, -(2**62)
_ORDERED = {*SOCIAL, *MOVES, "Inheritance"}


class _UnknowableError(Exception):
    """What happened depends on more than the group, or would take too long to find."""


class _Branching:
    """Follows `path`, and then takes first options. It offers only what the end could show."""

    def __init__(self, group: Group, state: Sugarscape, path: list[int]) -> None:
        self._group, self._state, self._path = group, state, path
        self.widths: list[int] = []
        self._born: list[AgentId] = []
        self._child: Agent | None = None

    def during(self, step: int) -> Choices:
        return self

    def branch(self, options: Sequence[T]) -> T:
        if len(options) < 2:
            if not options:
                raise Impossible
            return options[0]
        depth = len(self.widths)
        self.widths.append(len(options))
        return options[self._path[depth] if depth < len(self._path) else 0]

    def pick(self, question: Question, options: Sequence[T]) -> T:
        if question[0] == "AgentMating":
            return self.branch(self._of_child(question[3:], options))
        if question[:2] == ("Culture", "tag"):
            group = self._group
            tags = [agent.culture for agent in (*group.members, *group.ends.values(), *group.born)]
            ends = [
                (a.culture, group.ends[a.id].culture) for a in group.members if a.id in group.ends
            ]
            places = range(len(options))
            flipped = [at for at in places if any(old[at] != new[at] for old, new in ends)]
            idle = [at for at in places if len({each[at : at + 1] for each in tags}) == 1][:1]
            options = [options[at] for at in flipped + idle] if idle else options
        return self.branch(options)

    def _of_child(self, trait: Question, options: Sequence[T]) -> Sequence[T]:
        if self._child is None:  # nobody was born, which is right only if there was no room
            if self._group.harvest.ever_held.issuperset(options):
                raise _UnknowableError
            return []
        if trait[0] in self._group.harvest.step.missing:
            return options[:1]
        seen = getattr(self._child, str(trait[0]))
        seen = seen[trait[1] : trait[1] + 1] if len(trait) > 1 else seen  # type: ignore[operator]
        return [seen] * (seen in options)

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        rest = list(items)
        return [rest.pop(self.branch(range(len(rest)))) for _ in items]

    def integer(self, question: Question, low: int, high: int) -> int:
        seen = getattr(self._child, str(question[-1]), None)
        return low if seen is None else int(self.branch([seen] * (low <= seen <= high)))

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        return low

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[[Choices], T],
    ) -> Any:
        group, step = self._group, self._group.harvest.step
        if question[0] == "AgentMating":
            unborn = [c for c in group.born if c.id not in (*self._state.agents, *self._born)]
            self._child = self.branch([*unborn, None])
            self._born.append(self._child.id if self._child else _UNSEEN)
            return self._born[-1]
        held = {loan for agent in group.ends for loan in step.after.loans_of(agent)}
        made = sorted(held - {*self._state.loans})
        deals: Any = [(loan.lender, loan.borrower, loan.principal) for loan in made]
        return deals if holds(deals) else draw(self)


@lru_cache(maxsize=512)
def _agents_phases(dialect: Dialect) -> list[tuple[Phase, bool]]:
    """The phases that bear on a group, each with whether agents take it one at a time."""
    return [
        (
            tuple(name for name in phase if name != "Replacement"),
            by_turns(phase, dialect) or phase[0] in MOVES,
        )
        for phase in phases(dialect)
        if phase[0] not in (*LAND, "Replacement")
    ]


class _Replay:
    def __init__(self, group: Group, dialect: Dialect, tolerance: float) -> None:
        self._group, self._dialect, self._tolerance = group, dialect, tolerance
        self._phases, self._runs = _agents_phases(dialect), 0
        self._seen: set[Hashable] = set()

    def _turn(
        self, state: Sugarscape, agent: AgentId, phase: Phase, choices: _Branching
    ) -> Sugarscape:
        dialect = self._dialect
        for name in phase:
            if agent not in state.agents:
                break
            if name not in MOVES:
                state = act(state, agent, name, phase, dialect, choices)
            elif agent in self._group.start.agents:
                goal, mover = choices.branch(self._group.goals(agent)), state.agents[agent]
                if goal != mover.position and goal in state.occupants and len(phase) > 1:
                    raise Impossible
                if dialect.constants.move_cost and goal not in sight(state, mover, dialect):
                    raise _UnknowableError
                state = collect(state, mover, goal, dialect)
        return state

    def _results(
        self, state: Sugarscape, agent: AgentId | None, phase: Phase
    ) -> Iterator[Sugarscape]:
        """Each way in which an agent's turn can go, or else a sweep over everyone."""
        path: list[int] = []
        while True:
            self._runs += 1
            if self._runs > _RUNS:
                raise _UnknowableError
            choices, after = _Branching(self._group, state, path), None
            with suppress(Impossible):
                if agent is None:
                    after = replace(sweep(state, phase, self._dialect, choices, 0), step=state.step)
                else:
                    after = self._turn(state, agent, phase, choices)
            if after:
                yield after
            path += [0] * (len(choices.widths) - len(path))
            while path and path[-1] + 1 == choices.widths[len(path) - 1]:
                path.pop()
            if not path:
                return
            path[-1] += 1

    def reaches_end(
        self, state: Sugarscape, done: int = 0, waiting: tuple[AgentId, ...] = ()
    ) -> bool:
        """`done` phases have begun, and in the last of them these agents have yet to act."""
        if any(agent not in state.agents for agent in self._group.ends):
            return False
        if waiting:
            phase = self._phases[done - 1][0]
            for agent in waiting[: 1 if _ORDERED.isdisjoint(phase) else None]:
                rest = tuple(other for other in waiting if other != agent)
                for after in self._results(state, agent, phase):
                    key = done, rest, frozenset(after.agents.values()), after.loan_book
                    if key not in self._seen and self.reaches_end(after, done, rest):
                        return True
                    self._seen.add(key)
            return False
        if done == len(self._phases):
            return self._is_end(state)
        phase, in_turns = self._phases[done]
        if in_turns or phase == ("ImmuneResponse",):
            return self.reaches_end(state, done + 1, tuple(state.population))
        return any(self.reaches_end(after, done + 1) for after in self._results(state, None, phase))

    def _is_end(self, state: Sugarscape) -> bool:
        group, step = self._group, self._group.harvest.step
        ends = [*group.ends.values(), *group.born]
        if len(state.agents) != len(ends):
            return False
        for end in ends:
            if (agent := state.agents.get(end.id)) is None:
                return False
            amounts = [
                (agent.sugar, end.sugar),
                (agent.spice, end.spice) if self._dialect.spice else (0, 0),
            ]
            loans = state.loans_of(end.id), step.after.loans_of(end.id)
            if (
                (agent.age != end.age and "age" not in step.missing)
                or (agent.culture, agent.immunity, agent.diseases)
                != (end.culture, end.immunity, end.diseases)
                or [(x.lender, x.borrower) for x in loans[0]]
                != [(x.lender, x.borrower) for x in loans[1]]
                or sorted(x.due for x in loans[0]) != sorted(x.due for x in loans[1])
            ):
                return False
            amounts += [(ours.principal, seen.principal) for ours, seen in zip(*loans, strict=True)]
            if any(abs(ours - seen) > self._tolerance for ours, seen in amounts):
                return False
        return True


def may_happen(group: Group, dialect: Dialect, tolerance: float) -> bool:
    """False only if no order and no choices take the group to its observed end."""
    try:
        return _Replay(group, dialect, tolerance).reaches_end(group.start)
    except _UnknowableError:
        return True
