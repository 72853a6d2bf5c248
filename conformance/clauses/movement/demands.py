"""What each plan requires of the other agents and of the order of turns."""

from collections.abc import Hashable, Iterable, Sequence

from conformance.clauses.movement.at_once import claim_demands, placing_demands
from conformance.clauses.movement.bequests import gift_demands
from conformance.clauses.movement.formula import (
    Demand,
    Orders,
    Problem,
    Unknown,
    any_of,
    atoms,
)
from conformance.clauses.movement.in_turn import route_demands, turn_demands
from conformance.clauses.movement.plans import Plan
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.replacements import arrival_demands, sponsor_demands
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.state import AgentId


class Demands:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.scene = timeline, timeline.scene
        self.exercised: set[str] = set()

    def problem(self) -> Problem:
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
        enders, width = timeline.plans.routine.enders, scene.start.width
        for at in [at for at in scene.emptied if enders[at[1] * width + at[0]] is None]:
            if at in scene.clouded:
                continue
            guards = [visit.guard for visit in timeline.visits(at) if visit.hop.full]
            if True not in guards:
                demands.append(
                    Demand(any_of(guards), Reason("Movement.conservation", "emptied", at))
                )
        for newcomer in scene.newcomers if scene.replaces_at_once else ():
            if newcomer.id not in scene.set_aside:
                demands += arrival_demands(self.timeline, newcomer.id, newcomer.position)
        if timeline.sponsors:
            domains |= {("sponsor", new): dead for new, dead in timeline.sponsors.items()}
            demands += sponsor_demands(self.timeline)
        return Problem(domains, demands, self._implied, orders)

    def _of_routine_turns(self, orders: Orders) -> list[Demand]:
        """Among routine agents a demand is an order or a choice of two, and its reason an agent."""
        plans, eventful = self.timeline.plans, self.timeline.eventful()
        starters, enders, width = plans.routine.starters, plans.routine.enders, plans.routine.width
        demands: list[Demand] = []
        for agent, _, (x, y), passed in plans.routine.turns:
            knotty: tuple[int, ...] = ()
            if (first := starters[to := y * width + x]) is not None and first != agent:
                orders.setdefault(first, {})[agent] = agent
            for at in passed:
                holder, taker = starters[at], enders[at]
                if holder == taker is not None:
                    continue
                if holder in (agent, taker) or eventful[at]:
                    knotty += (at,)
                elif holder is None:
                    orders.setdefault(taker, {})[agent] = agent
                elif taker is None:
                    orders.setdefault(agent, {})[holder] = agent
                else:
                    demands.append(
                        Demand(("|", [("<", agent, holder), ("<", taker, agent)]), agent)
                    )
            if knotty or eventful[to]:
                cells = [(at % width, at // width) for at in knotty]
                demands += self._noted(turn_demands(self.timeline, plans.hop(agent), [], cells))
        return demands

    def with_reason(self, demand: Demand) -> Demand:
        if isinstance(agent := demand.reason, Reason):
            return demand
        spelt_out = self.of_plan(agent, self.timeline.plans[agent][0])
        return next(d for d in spelt_out if set(atoms(d.formula)) == set(atoms(demand.formula)))

    def _implied(self, unknown: Unknown, index: int) -> list[Demand]:
        if not isinstance(unknown, int):
            return []  # it is a newcomer's sponsor, and not an agent's plan
        return self.of_plan(unknown, self.timeline.plans[unknown][index])

    def of_plan(self, agent: AgentId, plan: Plan) -> list[Demand]:
        demands: list[Demand] = []
        if self.scene.sequential:
            for number, hop in enumerate(plan.hops):
                demands += turn_demands(
                    self.timeline, hop, [earlier.to for earlier in plan.hops[:number]]
                )
        elif self.scene.dialect.schedule == "synchronous":
            demands += claim_demands(self.timeline, plan.hops[0])
        else:
            demands += placing_demands(self.timeline, plan.hops[0])
        if self.timeline.by_cell:
            demands += route_demands(self.timeline, agent, plan)
        for gift in plan.gifts:
            demands += gift_demands(self.timeline, agent, gift)
        return self._noted(demands)

    def _noted(self, made: Iterable[Demand]) -> list[Demand]:
        demands = list(made)
        self.exercised.update(demand.reason.clause for demand in demands)
        return [demand for demand in demands if demand.formula is not True]
