"""Plans for a sweep over cells, in which an agent may move many times in one step."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from conformance.clauses.choiceless import overdue
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.movement.plans import Hop, Plan, Plans, holds_the_same, unexplained_death
from conformance.clauses.movement.scene import Scene
from sugarscape_ref.state import Agent, AgentId, Position

_WORK_PER_AGENT = 500
_MOST_PLANS = 300


class TooManyRoutes(Exception):  # noqa: N818
    """The step's allowance of work is spent."""


class _Move(NamedTuple):
    to: Position
    far: float
    full: bool
    passed: list[Position]


class Router:
    """Lists routes on which an agent passes over a better cell only if another may have used it.

    `_users` says who may have been on each cell. It starts from the two snapshots and grows with
    the routes found. Once it holds every beginning of every route, it misses no legal run: the
    first move that it missed would have passed over only cells that it holds.
    """

    def __init__(self, scene: Scene, effort: int) -> None:
        self.scene, self._effort, dialect = scene, effort, scene.dialect
        self._moves: dict[object, list[_Move]] = {}
        self._users: dict[Position, set[AgentId]] = {}
        self._watchers: dict[Position, set[AgentId]] = {}
        self._stale = set(scene.start.agents)
        # One allowance covers the whole step, so that a hard one is given up in bounded time.
        self._work = 10 * effort + _WORK_PER_AGENT * len(scene.start.agents)
        self._rank = {at: rank for rank, at in enumerate(scene.t.log.cells)}
        self._uphill = dialect.stay and not (
            dialect.depletion or dialect.spice or scene.rule != "Movement"
        )
        for state in (scene.start, scene.after):
            for at, here in state.occupants.items():
                self._users.setdefault(at, set()).update(a for a in here if a in scene.start.agents)

    def _options(self, agent: Agent) -> list[_Move]:
        """Each cell that the agent could take, with the cells that it would pass over."""
        scene, dialect, here = self.scene, self.scene.dialect, agent.position
        key = (here, agent.vision, dialect.spice and agent)
        if key not in self._moves:
            seen, moves = scene.sight(agent), []
            self._work -= len(seen) if scene.preference.plain else len(seen) ** 2 // 4
            for to in filter(scene.may_be_harvested, seen):
                if (
                    self._uphill
                    and scene.start.sugar[to] < scene.start.sugar[here] - scene.t.tolerance
                ):
                    continue
                for full in (True, False) if scene.stocked(to) else (True,):
                    rivals = scene.preference.rivals(agent, seen, to, full)
                    passed = [rival.cell for rival in rivals if rival.cell != here]
                    if not (
                        dialect.stay and any(r.cell == here and r.even_if_empty for r in rivals)
                    ):
                        boxed_in = to == here and not dialect.stay
                        moves.append(
                            _Move(to, seen[to], full, list(seen)[1:] if boxed_in else passed)
                        )
            self._moves[key] = sorted(moves, key=lambda move: len(move.passed))
        return self._moves[key]

    def _may_make(self, agent: AgentId, move: _Move, hops: tuple[Hop, ...]) -> bool:
        needed = move.passed if move.full else [*move.passed, move.to]
        if self.scene.preference.visits_spoil:
            own = [hop.to for hop in hops]
            needed = [at for at in needed if at not in self.scene.emptied and at not in own]
        blockers: set[AgentId] = set()
        for at in needed:
            if not (others := self._users.get(at, set()) - {agent}):
                self._watchers.setdefault(at, set()).add(agent)
                return False
            blockers |= others
        # Without depletion a cell is passed over only while it is held, and nobody holds two.
        if self.scene.preference.visits_spoil or len(blockers) >= len(needed):
            return True
        for at in needed:
            self._watchers.setdefault(at, set()).add(agent)
        return False

    def _hopeless(self, fed: Agent, goal: Agent | None) -> bool:
        """Where each move is to a richer cell, many beginnings cannot lead to the end observed."""
        scene, slack = self.scene, 2 * self.scene.t.tolerance
        if not self._uphill or "sugar" in scene.t.missing:
            return False
        need = fed.metabolism if scene.dialect.metabolism == "turn" else 0
        least = scene.start.sugar[fed.position] - need - slack
        if goal is None:
            return least > 0 and not scene.may_die(fed)
        most = scene.start.sugar[goal.position] - need + slack
        if least > most:
            return True
        # A move is made only if it is worth its cost, so it gains at least what staying would.
        to_gain = goal.sugar - fed.sugar
        return (least > 0 and to_gain < -slack) or (most < 0 and to_gain > slack)

    def _beginnings(self, old: Agent, *, freely: bool = False) -> Iterator[tuple[Plan, bool]]:
        """Every way to begin, shortest first, with whether the agent could then come to rest.

        `freely` lets it pass over any cell, whoever may have been there.
        """
        scene, goal, rank = self.scene, self.scene.after.agents.get(old.id), self._rank
        frontier: deque[Plan] = deque([Plan((), old)])
        while frontier:
            hops, agent, _ = frontier.popleft()
            self._work -= 1 + len(self._options(agent)) // 4
            if self._work < 0:
                raise TooManyRoutes
            here = agent.position
            acted = {here, *(hop.agent.position for hop in hops)}
            rows_done = {y for _, y in acted} - {here[1]}
            for move in self._options(agent):
                if not (freely or self._may_make(old.id, move, hops)):
                    continue
                to, fed = move.to, scene.fed(agent, move.to, move.far, move.full)
                if self._hopeless(fed, goal):
                    continue
                logged = here in rank and to in rank
                ahead = (
                    rank[here] < rank[to] if logged else to not in acted and to[1] not in rows_done
                )
                plan = Plan((*hops, Hop(agent, to, move.full)), fed)
                leaves = goal is None and not scene.lingering
                yield plan, leaves or not (logged and ahead)
                if ahead and (scene.lingering or scene.may_live(fed)):
                    frontier.append(plan)

    def _fits(self, plan: Plan) -> bool:
        scene, end = self.scene, plan.end
        if (new := scene.after.agents.get(end.id)) is None:
            return scene.may_die(end)
        return (
            end.position == new.position and holds_the_same(scene, end, new) and scene.may_live(end)
        )

    def _use(self, agent: AgentId, cells: Iterable[Position]) -> None:
        for at in cells:
            if agent not in (users := self._users.setdefault(at, set())):
                users.add(agent)
                self._stale |= self._watchers.pop(at, set())

    def _unsettled(self) -> Iterator[Agent]:
        """Every agent, and again any that was refused a move which is now possible."""
        self._stale = set(self.scene.start.agents) - self.scene.set_aside
        while self._stale:
            waiting, self._stale = sorted(self._stale), set()
            yield from (self.scene.start.agents[agent] for agent in waiting)

    def likely_plans(self, most: int, effort: int) -> Plans:
        """A few of each agent's shortest routes. Some agents may have none."""
        plans = Plans(self.scene)
        for old in self._unsettled():
            routes = islice(self._beginnings(old), min(effort, self._effort))
            found = islice((plan for plan, rests in routes if rests and self._fits(plan)), most)
            plans[old.id] = list(dict.fromkeys((*plans.get(old.id, ()), *found)))[: 2 * most]
            self._use(old.id, (hop.to for plan in plans[old.id] for hop in plan.hops))
        return plans

    def fault_of(self, agent: AgentId) -> Finding | None:
        """A finding if no route fits the agent, whatever the others did."""
        old, routes = self.scene.start.agents[agent], []
        for plan, rests in self._beginnings(old, freely=True):
            routes.append(plan)
            if (rests and self._fits(plan)) or len(routes) == self._effort:
                return None
        return self._routeless(old, routes)

    def all_plans(self) -> Plans:
        """Every route of every agent. One with none, or with too many, is set aside."""
        scene = self.scene
        for agent in scene.set_aside & set(scene.start.agents):
            self._use(agent, scene.start.sugar)
        found: dict[AgentId, list[tuple[Plan, bool]]] = {}
        roaming: dict[AgentId, set[Position]] = {}
        for old in self._unsettled():
            if old.id not in roaming:
                found[old.id] = list(islice(self._beginnings(old), self._effort))
            if old.id in roaming or len(found[old.id]) == self._effort:
                found.pop(old.id, None)
                roaming[old.id] = self._range(old)
            ends = roaming.get(old.id) or {plan.end.position for plan, _ in found[old.id]}
            self._use(old.id, ends)
        plans = Plans(scene)
        for agent, cells in roaming.items():
            scene.set_aside.add(agent)
            scene.clouded.update(cells)
        for agent, routes in found.items():
            fitting = [plan for plan, rests in routes if rests and self._fits(plan)]
            if len(fitting) > _MOST_PLANS:
                scene.set_aside.add(agent)
                scene.clouded.update(hop.to for plan in fitting for hop in plan.hops)
                scene.clouded.add(scene.start.agents[agent].position)
            elif fitting:
                plans[agent] = fitting
            else:
                scene.fault(
                    self._routeless(scene.start.agents[agent], [plan for plan, _ in routes])
                )
        return plans

    def _range(self, old: Agent) -> set[Position]:
        """The cells that an agent could reach, were it free to act any number of times."""
        scene, goal = self.scene, self.scene.after.agents.get(old.id)
        if not self._uphill:
            return set(scene.start.sugar)
        ceiling = scene.start.sugar[goal.position] + scene.t.tolerance if goal else float("inf")
        reached, agents = {old.position}, [old]
        for agent in agents:
            for move in self._options(agent):
                fresh = move.to not in reached and scene.start.sugar[move.to] <= ceiling
                if fresh and self._may_make(old.id, move, ()):
                    reached.add(move.to)
                    agents.append(scene.fed(agent, move.to, move.far, True))
        return reached

    def _routeless(self, old: Agent, routes: list[Plan]) -> Finding:
        scene, new = self.scene, self.scene.after.agents.get(old.id)
        if new is None:
            return unexplained_death(old, "no route of best moves starves it")
        where = (old.id,), (old.position, new.position)
        journey = f"agent {old.id} from {cell(old.position)} to {cell(new.position)}"
        arriving = [plan for plan in routes if plan.end.position == new.position]
        paid = [plan.end for plan in arriving if holds_the_same(scene, plan.end, new)]
        if paid and not scene.may_live(paid[0]):
            return overdue(paid[0], scene.dialect)
        if paid:
            message = f"a route takes {journey}, but the log has that cell visited afterwards"
            return Finding("Movement.order", message, *where)
        message = f"no series of moves to best cells takes {journey} with {amount(new.sugar)} sugar"
        return Finding("Movement.harvest" if arriving else "Movement.best", message, *where)
