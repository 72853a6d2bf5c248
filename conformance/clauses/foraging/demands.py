"""What each plan requires of the other agents and of the order of turns."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, filterfalse
from typing import NamedTuple

from conformance.clauses.determined import share
from conformance.clauses.foraging.plans import Gift, Hop, Plan
from conformance.clauses.foraging.timeline import Timeline
from conformance.clauses.formula import (
    Demand,
    Formula,
    Orders,
    Problem,
    Unknown,
    all_of,
    any_of,
    atoms,
    takes,
    unless,
)
from sugarscape_ref.state import AgentId, Position


class Reason(NamedTuple):
    """Why a demand is made: `kind` selects the wording, and `other` is a second agent concerned."""

    clause: str
    kind: str
    cell: Position | None = None
    agent: AgentId | None = None
    hop: Hop | None = None
    other: AgentId | None = None


class Demands:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.scene = timeline, timeline.scene
        self.exercised: set[str] = set()

    def problem(self, sponsored: bool) -> Problem:
        scene, timeline = self.scene, self.timeline
        domains: dict[Unknown, Sequence[Hashable]] = {}
        demands = [
            Demand(edge, Reason("Movement.order", "log")) for edge in timeline.logged_order()
        ]
        for agent, plans in timeline.plans.items():
            if len(plans) == 1:
                demands += self.of_plan(agent, plans[0])
            else:
                domains[agent] = range(len(plans))
        orders: Orders = {}
        demands += self._of_routine_turns(orders)
        for at in filterfalse(timeline.plans.routine.enders.__contains__, scene.emptied):
            guards = [visit.guard for visit in timeline.visits(at) if visit.hop.full]
            if True not in guards and at not in scene.clouded:
                demands.append(
                    Demand(any_of(guards), Reason("Movement.conservation", "emptied", at))
                )
        for newcomer in scene.newcomers if scene.replaces_at_once else ():
            if newcomer.id not in scene.set_aside:
                demands += self._arrival(newcomer.id, newcomer.position)
        if sponsored:
            domains |= {("sponsor", newcomer.id): scene.vanished for newcomer in scene.newcomers}
            demands += self._sponsors()
        return Problem(domains, demands, self._implied, orders)

    def _of_routine_turns(self, orders: Orders) -> list[Demand]:
        """Among routine agents a demand is an order or a choice of two, and its reason an agent."""
        plans, eventful = self.timeline.plans, self.timeline.eventful()
        starter, ender = plans.routine.starters.get, plans.routine.enders.get
        demands: list[Demand] = []
        for agent, _, to, passed in plans.routine.turns:
            plain = to not in eventful
            if (first := starter(to, agent)) != agent:
                orders.setdefault(first, {})[agent] = agent
            for at in passed:
                holder, taker = starter(at), ender(at)
                if holder == taker is not None:
                    continue
                if holder in (agent, taker) or at in eventful:
                    plain = False
                elif holder is None:
                    orders.setdefault(taker, {})[agent] = agent
                elif taker is None:
                    orders.setdefault(agent, {})[holder] = agent
                else:
                    demands.append(
                        Demand(("|", [("<", agent, holder), ("<", taker, agent)]), agent)
                    )
            if not plain:
                demands += self.of_plan(agent, plans[agent][0])
        return demands

    def with_reason(self, demand: Demand) -> Demand:
        if isinstance(agent := demand.reason, Reason):
            return demand
        spelt_out = self.of_plan(agent, self.timeline.plans[agent][0])
        return next(d for d in spelt_out if set(atoms(d.formula)) == set(atoms(demand.formula)))

    def _implied(self, unknown: Unknown, index: int) -> list[Demand]:
        return (
            self.of_plan(unknown, self.timeline.plans[unknown][index])
            if isinstance(unknown, int)
            else []
        )

    def of_plan(self, agent: AgentId, plan: Plan) -> list[Demand]:
        demands: list[Demand] = []
        if self.scene.sequential:
            for number, hop in enumerate(plan.hops):
                demands += self._in_turn(hop, [earlier.to for earlier in plan.hops[:number]])
        elif self.scene.dialect.schedule == "synchronous":
            demands += self._claiming(plan.hops[0])
        else:
            demands += self._all_at_once(plan.hops[0])
        if self.timeline.by_cell:
            demands += self._route(agent, plan)
        for gift in plan.gifts:
            demands += self._inherited(agent, gift)
        return [demand for demand in demands if demand.formula is not True]

    def _in_turn(self, hop: Hop, own_harvests: list[Position]) -> Iterator[Demand]:
        scene, timeline, stay = self.scene, self.timeline, self.scene.dialect.stay
        agent, origin, to, event = hop.agent.id, hop.agent.position, hop.to, timeline.event(hop)
        seen = scene.sight(hop.agent)
        if to != origin:
            for tenure, apart in timeline.vacant(to, agent, event):
                if apart is not True:
                    kind = "vacated" if tenure.since is None else "visited"
                    yield Demand(
                        apart, Reason("Movement.unoccupied", kind, to, agent, hop, tenure.agent)
                    )
        if scene.stocked(to):
            yield from self._harvest(hop, own_harvests)
        if to == origin and not stay:
            for at in list(seen)[1:]:
                if at not in scene.clouded:
                    blocked = any_of(timeline.held(at, agent, event))
                    yield Demand(blocked, Reason("Movement.leaves", "stayed", at, agent, hop))
            return
        for at, clause, even_if_empty in scene.preference.rivals(hop.agent, seen, to, hop.full):
            if (at in scene.clouded and at != origin) or timeline.never_vacant(at, agent):
                continue
            if (at == origin and not stay) or (at in own_harvests and not even_if_empty):
                continue
            ways = timeline.held(at, agent, event) if at != origin else []
            if not even_if_empty and True not in ways:
                # Whoever harvested the cell and stayed on it is among the ways already.
                ways += [way for way in timeline.harvested(at, agent, event) if way not in ways]
            yield Demand(any_of(ways), Reason(clause, "passed", at, agent, hop))

    def _harvest(self, hop: Hop, own_harvests: list[Position]) -> Iterator[Demand]:
        timeline, agent, to = self.timeline, hop.agent.id, hop.to
        event = timeline.event(hop)
        if to in own_harvests:
            yield Demand(not hop.full, Reason("Movement.harvest", "first", to, agent, hop))
        elif hop.full:
            for visit in timeline.visits(to):
                if visit.agent != agent:
                    later = any_of(
                        (
                            unless(visit.guard),
                            not visit.hop.full and timeline.before(event, visit.event),
                        )
                    )
                    yield Demand(
                        later, Reason("Movement.harvest", "first", to, agent, hop, visit.agent)
                    )
        elif to not in self.scene.clouded:
            gone = any_of(timeline.harvested(to, agent, event))
            yield Demand(gone, Reason("Movement.harvest", "second", to, agent, hop))

    def _route(self, agent: AgentId, plan: Plan) -> Iterator[Demand]:
        """An agent acts again exactly when it lands on a cell that the sweep has yet to visit."""
        for hop in plan.hops:
            origin, to, last = hop.agent.position, hop.to, hop is plan.hops[-1]
            if not last:
                yield Demand(
                    self.timeline.before(origin, to),
                    Reason("Movement.order", "again", to, agent, hop),
                )
            elif to != origin and self.timeline.remains(agent):
                yield Demand(
                    self.timeline.before(to, origin),
                    Reason("Movement.order", "rested", to, agent, hop),
                )

    def _alone(self, hop: Hop) -> Iterator[Demand]:
        for visit in self.timeline.visits(hop.to):
            if visit.agent != hop.agent.id:
                reason = Reason(
                    "Movement.unoccupied", "shared", hop.to, hop.agent.id, hop, visit.agent
                )
                yield Demand(unless(visit.guard), reason)

    def _all_at_once(self, hop: Hop) -> Iterator[Demand]:
        scene, agent = self.scene, hop.agent
        yield from self._alone(hop)
        for at, clause, _ in scene.preference.rivals(agent, scene.sight(agent), hop.to, True):
            if at not in scene.clouded:
                yield Demand(
                    any_of(self.timeline.taken(at, agent.id)),
                    Reason(clause, "left free", at, agent.id, hop),
                )

    def _claiming(self, hop: Hop) -> Iterator[Demand]:
        scene, agent, to = self.scene, hop.agent, hop.to
        free = scene.claimable(agent)
        if to == agent.position:
            best = [at for at in free if not scene.preference.rivals(agent, free, at, True)]
            if to not in best and scene.clouded.isdisjoint(best):
                self.exercised.add("Movement.contest")
                lost = any_of(way for at in best for way in self.timeline.taken(at, agent.id))
                yield Demand(lost, Reason("Movement.contest", "unclaimed", best[0], agent.id, hop))
        elif to not in free:
            holder = scene.start.occupants[to][0]
            yield Demand(False, Reason("Movement.unoccupied", "vacated", to, agent.id, hop, holder))
        else:
            yield from self._alone(hop)
            for at, clause, _ in scene.preference.rivals(agent, free, to, True):
                yield Demand(False, Reason(clause, "passed", at, agent.id, hop))
        if not hop.full and len(scene.start.occupants.get(to, ())) < 2:
            yield Demand(False, Reason("Movement.harvest", "second", to, agent.id, hop))

    def _inherited(self, heir: AgentId, gift: Gift) -> Iterator[Demand]:
        scene, timeline, parent = self.scene, self.timeline, gift.parent
        reason = Reason("Inheritance.share", "inherited", None, heir, None, parent)
        self.exercised.add("Inheritance.share")
        if parent not in timeline.plans:
            return
        if not scene.lingering:
            yield Demand(
                timeline.before(parent, heir) if gift.early else timeline.before(heir, parent),
                reason,
            )
        if not gift.early and heir not in scene.after.agents:
            return
        children = [
            child
            for child in sorted(scene.start.agents[parent].children)
            if child in scene.start.agents
        ]
        living = sum(child in scene.after.agents or child == heir for child in children)
        fading = (
            []
            if scene.lingering
            else [c for c in children if c not in scene.after.agents and c != heir]
        )
        ways: list[Formula] = []
        for count in range(len(fading) + 1):
            estates = any_of(
                timeline.guard(parent, index)
                for index, plan in enumerate(timeline.plans[parent])
                if share(plan.end, living + count, scene.dialect) == gift.goods
            )
            for alive in combinations(fading, count):
                order = [
                    timeline.before(parent, c) if c in alive else timeline.before(c, parent)
                    for c in fading
                ]
                ways.append(all_of((estates, *order)))
        yield Demand(any_of(ways), reason)

    def _arrival(self, newcomer: AgentId, at: Position) -> Iterator[Demand]:
        for tenure, apart in self.timeline.vacant(at, newcomer, newcomer):
            yield Demand(
                apart, Reason("Replacement.position", "arrived", at, newcomer, None, tenure.agent)
            )

    def _sponsors(self) -> Iterator[Demand]:
        scene, timeline = self.scene, self.timeline
        for dead in scene.vanished:
            replaced = any_of(takes(("sponsor", newcomer.id), dead) for newcomer in scene.newcomers)
            yield Demand(replaced, Reason("Replacement.position", "replaced", None, dead))
        for newcomer in scene.newcomers if holds_its_cell(timeline) else ():
            at = newcomer.position
            for visit in timeline.visits(at):
                apart = any_of(
                    (unless(visit.guard), unless(takes(("sponsor", newcomer.id), visit.agent)))
                )
                yield Demand(
                    apart,
                    Reason("Replacement.position", "held", at, newcomer.id, None, visit.agent),
                )


def holds_its_cell(timeline: Timeline) -> bool:
    """Is a dying agent's cell barred to its own replacement?"""
    scene = timeline.scene
    return scene.dialect.replacement == "cell-held" and len(scene.start.agents) < len(
        scene.start.sugar
    )
