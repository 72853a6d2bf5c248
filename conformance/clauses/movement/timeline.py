"""Who may have been on each cell and when, in terms of the events of a step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from conformance.clauses.movement.formula import (
    Event,
    Formula,
    all_of,
    any_of,
    earlier,
    takes,
    unless,
)
from conformance.clauses.movement.plans import Hop, Plan, Plans
from conformance.clauses.movement.scene import Scene
from sugarscape_ref.state import AgentId, Position

Sponsors = Mapping[AgentId, Sequence[AgentId]]


class Tenure(NamedTuple):
    """If `guard` holds, `agent` stood on the cell between two events. None is a snapshot."""

    agent: AgentId
    guard: Formula
    since: Event | None
    until: Event | None


class Visit(NamedTuple):
    """If `guard` holds, `agent` harvested the cell at an event."""

    agent: AgentId
    guard: Formula
    event: Event
    hop: Hop


class Timeline:
    """An event is an agent's turn, a newcomer's arrival or, in a sweep over cells, a cell's visit.

    A newcomer arrives in the turn of the agent that it replaces, its sponsor. Leaving that out
    loses no solution and keeps the problem local, so sponsors are modelled only on request:
    `sponsors` then lists those that each newcomer may have.
    """

    def __init__(self, scene: Scene, plans: Plans, sponsors: Sponsors) -> None:
        self.scene, self.plans = scene, plans
        self.by_cell = scene.dialect.sweep == "cells"
        log = scene.t.log
        self.logged: list[Event] = list(
            log.cells if self.by_cell else log.order.get(scene.rule, ())
        )
        self._rank = (
            {event: rank for rank, event in enumerate(self.logged)} if scene.sequential else {}
        )
        self.sponsors = sponsors
        self._tenures: dict[Position, list[Tenure]] = {}
        self._visits: dict[Position, list[Visit]] = {}
        for agent, options in plans.items():
            self._enter(agent, options)
        for newcomer in scene.newcomers if scene.replaces_at_once else ():
            if newcomer.id not in scene.set_aside:
                self._hold(newcomer.position, Tenure(newcomer.id, True, newcomer.id, None))

    def guard(self, agent: AgentId, index: int) -> Formula:
        return len(self.plans[agent]) == 1 or takes(agent, index)

    def event(self, hop: Hop) -> Event:
        return hop.agent.position if self.by_cell else hop.agent.id

    def remains(self, agent: AgentId) -> bool:
        """Is the agent still on the lattice when the last turn is over?"""
        return self.scene.lingering or agent in self.scene.after.agents

    def _hold(self, at: Position, tenure: Tenure) -> None:
        self._tenures.setdefault(at, []).append(tenure)

    def _spans(
        self, agent: AgentId, plan: Plan
    ) -> Iterator[tuple[Position, Event | None, Event | None]]:
        since: Event | None = None
        for hop in plan.hops:
            if hop.to != hop.agent.position:
                yield hop.agent.position, since, self.event(hop)
                since = self.event(hop)
        last = plan.hops[-1]
        if self.remains(agent):
            yield last.to, since, None
        elif last.to == last.agent.position:
            yield last.to, since, self.event(last)

    def _enter(self, agent: AgentId, options: Iterable[Plan]) -> None:
        spans: dict[tuple[Position, Event | None, Event | None], list[Formula]] = {}
        count = 0
        for count, plan in enumerate(options, 1):
            guard = self.guard(agent, count - 1)
            for span in self._spans(agent, plan):
                spans.setdefault(span, []).append(guard)
            for hop in plan.hops:
                self._visits.setdefault(hop.to, []).append(
                    Visit(agent, guard, self.event(hop), hop)
                )
        for (at, since, until), guards in spans.items():
            for guard in guards if len(guards) < count else (True,):
                self._hold(at, Tenure(agent, guard, since, until))

    def before(self, first: Event, second: Event) -> Formula:
        if self._rank and first in self._rank and second in self._rank:
            return self._rank[first] < self._rank[second]
        if self.sponsors and (first in self.sponsors or second in self.sponsors):
            newcomer: Any = first if first in self.sponsors else second
            return any_of(
                all_of((takes(("sponsor", newcomer), dead), self._around(dead, first, second)))
                for dead in self.sponsors[newcomer]
            )
        return self.unlogged(first, second)

    def _around(self, sponsor: AgentId, first: Event, second: Event) -> Formula:
        if first in self.sponsors:
            return self.before(sponsor, second)
        return first == sponsor or self.before(first, sponsor)

    def unlogged(self, first: Event, second: Event) -> Formula:
        if isinstance(first, tuple) and isinstance(second, tuple) and first[1] != second[1]:
            return earlier(("row", first[1]), ("row", second[1]))
        return earlier(first, second)

    def logged_order(self) -> Iterator[Formula]:
        return (self.unlogged(first, second) for first, second in pairwise(self._rank))

    def _others(self, at: Position, agent: AgentId) -> list[Tenure]:
        routine, tenures = self.plans.routine, list(self._tenures.get(at, ()))
        first, last = routine.starter(at), routine.ender(at)
        if first is not None:
            tenures.append(Tenure(first, True, None, None if first == last else first))
        if last is not None and last != first:
            tenures.append(Tenure(last, True, last, None))
        return [tenure for tenure in tenures if tenure.agent != agent]

    def visits(self, at: Position) -> list[Visit]:
        visits, last = self._visits.get(at, []), self.plans.routine.ender(at)
        if last is None:
            return visits
        return [*visits, Visit(last, True, last, self.plans.hop(last))]

    def eventful(self) -> bytearray:
        """A mark for each cell that anyone but a routine agent may have touched, row by row."""
        marks, width = self.scene.clouded.marks.copy(), self.scene.start.width
        for x, y in (*self._tenures, *self._visits):
            marks[y * width + x] = True
        return marks

    def never_vacant(self, at: Position, agent: AgentId) -> bool:
        """Did another agent, a routine one, stay on the cell all through the step?"""
        routine = self.plans.routine
        return (first := routine.starter(at)) not in (None, agent) and first == routine.ender(at)

    def held(self, at: Position, agent: AgentId, event: Event) -> list[Formula]:
        """The ways in which another agent could be on the cell at this event."""
        ways: list[Formula] = []
        for _, guard, since, until in self._others(at, agent):
            arrived = since is None or self.before(since, event)
            present = until is None or self.before(event, until)
            ways.append(all_of((guard, arrived, present)))
        return ways

    def vacant(
        self, at: Position, agent: AgentId, event: Event
    ) -> Iterator[tuple[Tenure, Formula]]:
        """For each other tenure of the cell, the condition that it does not span this event."""
        for tenure in self._others(at, agent):
            yet_to_come = tenure.since is not None and self.before(event, tenure.since)
            gone = tenure.until is not None and self.before(tenure.until, event)
            yield tenure, any_of((unless(tenure.guard), yet_to_come, gone))

    def harvested(self, at: Position, agent: AgentId, event: Event) -> list[Formula]:
        """The ways in which another agent could have harvested the cell before this event."""
        return [
            all_of((visit.guard, self.before(visit.event, event)))
            for visit in self.visits(at)
            if visit.agent != agent and visit.hop.full
        ]

    def taken(self, at: Position, agent: AgentId) -> list[Formula]:
        """The ways in which another agent could have chosen the cell."""
        return [visit.guard for visit in self.visits(at) if visit.agent != agent]
