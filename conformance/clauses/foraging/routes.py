"""Plans for a sweep over cells, in which an agent may move many times in one step."""

from collections.abc import Container, Iterator

from conformance.clauses.choiceless import overdue
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.foraging.plans import Hop, Plan, holds_the_same, unexplained_death
from conformance.clauses.foraging.scene import Scene
from sugarscape_ref.state import Agent, AgentId, Position


class _TooManyRoutes(Exception):  # noqa: N818
    pass


class Router:
    """Lists the routes on which an agent passes over better cells only if they are `busy`.

    A cell is busy if another agent may have been there. The fewer those are, the fewer the routes;
    but only routes found with every cell busy are all the routes there are.
    """

    def __init__(self, scene: Scene, effort: int) -> None:
        self.scene, self._effort, self._left = scene, effort, 0
        self._choices: dict[object, list[tuple[Position, float, bool, list[Position]]]] = {}
        self._moves_uphill = (
            scene.dialect.stay and not scene.dialect.depletion and not scene.dialect.spice
        )

    def _moves(self, agent: Agent) -> list[tuple[Position, float, bool, list[Position]]]:
        """Each cell that the agent could take, with the cells that it would pass over."""
        scene, dialect = self.scene, self.scene.dialect
        key = (agent.position, agent.vision, dialect.spice and agent)
        if key not in self._choices:
            seen, moves = scene.sight(agent), []
            for to, far in seen.items():
                for full in (True, False) if scene.stocked(to) else (True,):
                    rivals = scene.preference.rivals(agent, seen, to, full)
                    passed = [rival.cell for rival in rivals if rival.cell != agent.position]
                    beaten = any(r.cell == agent.position and r.even_if_empty for r in rivals)
                    if to == agent.position and not dialect.stay:
                        passed = list(seen)[1:]
                    if scene.may_be_harvested(to) and not (beaten and dialect.stay):
                        moves.append((to, far, full, passed))
            self._choices[key] = sorted(moves, key=lambda move: len(move[3]))
        return self._choices[key]

    def _routes(
        self,
        agent: Agent,
        hops: tuple[Hop, ...],
        goal: Agent | None,
        busy: Container[Position] | None,
    ) -> Iterator[Plan]:
        """Every way to carry on from `hops`, however it ends."""
        scene, here = self.scene, agent.position
        acted = [hop.agent.position for hop in hops] + [here]
        rows_done = {y for _, y in acted} - {here[1]}
        for to, far, full, passed in self._moves(agent):
            if busy is not None and not all(at in busy or at in acted for at in passed):
                continue
            if (
                goal
                and self._moves_uphill
                and scene.rule == "Movement"
                and scene.start.sugar[to] > scene.start.sugar[goal.position]
            ):
                continue
            self._left -= 1
            if self._left < 0:
                raise _TooManyRoutes
            route, fed = (*hops, Hop(agent, to, full)), scene.fed(agent, to, far, full)
            yield Plan(route, fed)
            if (
                (scene.lingering or scene.may_live(fed))
                and to not in acted
                and to[1] not in rows_done
            ):
                yield from self._routes(fed, route, goal, busy)

    def plans(self, old: Agent, busy: Container[Position] | None) -> list[Plan] | Finding | None:
        """None if the routes are too many to list."""
        scene, new = self.scene, self.scene.after.agents.get(old.id)
        self._left = self._effort
        try:
            routes = sorted(self._routes(old, (), new, busy), key=lambda plan: len(plan.hops))
        except _TooManyRoutes:
            return None
        if new is None:
            fatal = [plan for plan in routes if scene.may_die(plan.end)]
            return fatal or unexplained_death(old, "no route of best moves starves it")
        where = (old.id,), (old.position, new.position)
        journey = f"agent {old.id} from {cell(old.position)} to {cell(new.position)}"
        arriving = [plan for plan in routes if plan.end.position == new.position]
        if not arriving:
            return Finding(
                "Movement.best", f"no series of moves to best cells takes {journey}", *where
            )
        paid = [plan for plan in arriving if holds_the_same(scene, plan.end, new)]
        if not paid:
            message = f"no route that takes {journey} leaves it with {amount(new.sugar)} sugar"
            return Finding("Movement.harvest", message, *where)
        return [plan for plan in paid if scene.may_live(plan.end)] or overdue(
            paid[0].end, scene.dialect
        )

    def likely_plans(self) -> dict[AgentId, list[Plan]] | None:
        """Routes that pass over only cells known to be used. None if some agent has none."""
        scene = self.scene
        agents = [scene.start.agents[agent] for agent in scene.start.population]
        busy = {*scene.start.occupants, *scene.after.occupants, *scene.emptied}
        while True:
            found = {agent.id: self.plans(agent, busy) for agent in agents}
            plans = {agent: routes for agent, routes in found.items() if isinstance(routes, list)}
            used = {hop.to for routes in plans.values() for plan in routes for hop in plan.hops}
            if used <= busy:
                return plans if len(plans) == len(agents) else None
            busy |= used

    def all_plans(self) -> dict[AgentId, list[Plan]]:
        """Every route of every agent. One with none, or with too many, is set aside."""
        scene, plans = self.scene, {}
        for agent in scene.start.population:
            found = (
                self.plans(scene.start.agents[agent], None)
                if agent not in scene.set_aside
                else None
            )
            if isinstance(found, list):
                plans[agent] = found
            elif found:
                scene.fault(found)
            else:
                scene.exclude((agent,))
        return plans
