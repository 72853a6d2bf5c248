"""What each agent may have done in a step, given where and how it ended."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

from conformance.clauses.choiceless import overdue
from conformance.clauses.determined import cause_of_death, share
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.movement.routine import Routine, routine_turns
from conformance.clauses.movement.scene import Scene
from conformance.clauses.survivors import out_of_sight
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Position

Goods = tuple[Quantity, Quantity]
_NOTHING: Goods = (0, 0)


class Hop(NamedTuple):
    """One turn: `agent`, as it then was, went `to` a cell and found it full or harvested."""

    agent: Agent
    to: Position
    full: bool


class Gift(NamedTuple):
    """A share of a parent's estate. It is `early` if the parent died before the heir's turn."""

    parent: AgentId
    goods: Goods
    early: bool


class Plan(NamedTuple):
    """Everything that one agent did. `end` is the agent as Death found it."""

    hops: tuple[Hop, ...]
    end: Agent
    gifts: tuple[Gift, ...] = ()


class Plans(dict[AgentId, list[Plan]]):
    """Lists the agents that are not routine. A routine agent's one plan is built when asked for."""

    def __init__(self, scene: Scene, routine: Routine | None = None) -> None:
        self._scene, self.routine = scene, routine or Routine(scene.start)

    def hop(self, agent: AgentId) -> Hop:
        """A routine agent's turn."""
        return Hop(self._scene.start.agents[agent], self.routine.moves[agent], True)

    def __missing__(self, agent: AgentId) -> list[Plan]:
        return [Plan((self.hop(agent),), self._scene.after.agents[agent])]


def holds_the_same(scene: Scene, expected: Agent, observed: Agent) -> bool:
    """True whatever they hold, if later rules have hidden it."""
    close = scene.t.close
    spice = "spice" in scene.t.missing or close(expected.spice, observed.spice)
    return "sugar" in scene.t.missing or (spice and close(expected.sugar, observed.sugar))


class Planner:
    """Plans for a sweep in which each agent takes one turn. An agent with none gets a finding."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.parents: dict[AgentId, list[AgentId]] = {}
        agents = scene.start.agents
        for parent in scene.vanished if "Inheritance" in scene.suffix else ():
            for child in sorted(agents[parent].children):
                if child in agents and (child in scene.after.agents or not scene.lingering):
                    self.parents.setdefault(child, []).append(parent)
        # Only where someone has vanished, or shares a cell, can a cell be harvested twice.
        self._haunted = Counter(at for gone in scene.vanished for at in scene.sight(agents[gone]))
        if len(scene.start.occupants) < len(agents):
            self._haunted.update(at for at, here in scene.start.occupants.items() if len(here) > 1)
        self.plans = Plans(scene, routine_turns(scene, {*self.parents, *scene.set_aside}))

    def plan_all(self) -> Plans:
        scene, after = self.scene, self.scene.after.agents
        try:
            lineage = {gone: self.parents.get(gone, ()) for gone in scene.vanished}
            dead = list(TopologicalSorter(lineage).static_order())
        except CycleError:
            dead = []
            scene.exclude(tuple(scene.vanished))
        for gone in dead:
            self._plan(scene.start.agents[gone], None)
        routine = self.plans.routine.moves
        others = [agent for agent in scene.start.agents.values() if agent.id not in routine]
        for old in sorted(
            others, key=lambda agent: (agent.position[1], agent.position[0], agent.id)
        ):
            if new := after.get(old.id):
                scene.read_frame(old, new)
                self._plan(old, new)
        return self.plans

    def _plan(self, old: Agent, new: Agent | None) -> None:
        scene = self.scene
        if old.id in self.parents and not scene.set_aside.isdisjoint(self.parents[old.id]):
            scene.exclude((old.id,))
        if old.id in scene.set_aside:
            return
        found = self._surviving(old, new) if new else self._dying(old)
        if isinstance(found, Finding):
            scene.fault(found)
        else:
            self.plans[old.id] = found

    def _legacies(self, heir: AgentId) -> Sequence[tuple[Gift, ...]]:
        if heir not in self.parents:
            return ((),)
        return list(product(*(self._gifts(parent, heir) for parent in self.parents[heir])))

    def _gifts(self, parent: AgentId, heir: AgentId) -> list[Gift]:
        scene = self.scene
        heirs = [
            child
            for child in scene.start.agents[parent].children
            if parent in self.parents.get(child, ())
        ]
        certain = sum(child in scene.after.agents or child == heir for child in heirs)
        shares = dict.fromkeys(
            share(plan.end, count, scene.dialect)
            for plan in self.plans[parent]
            for count in range(certain, len(heirs) + 1)
        )
        late = shares if heir in scene.after.agents else (_NOTHING,)
        early = () if scene.lingering else shares
        return [Gift(parent, goods, False) for goods in late] + [
            Gift(parent, goods, True) for goods in early
        ]

    def _options(self, old: Agent, to: Position, far: float) -> Iterator[Plan]:
        scene = self.scene
        others = self._haunted[to] - (old.id not in scene.after.agents)
        twice = others > 0 and scene.stocked(to) and scene.dialect.schedule != "simultaneous"
        for gifts in self._legacies(old.id):
            agent = old
            for gift in gifts:
                agent = agent.gains(*gift.goods) if gift.early else agent
            for full in (True, False) if twice else (True,):
                yield Plan((Hop(agent, to, full),), scene.fed(agent, to, far, full), gifts)

    def _dying(self, old: Agent) -> list[Plan] | Finding:
        scene, kept = self.scene, self.plans.routine.ender

        def fatal(cells: Iterable[Position]) -> list[Plan]:
            options = (plan for to in cells for plan in self._options(old, to, seen[to]))
            return [plan for plan in options if scene.may_die(plan.end)]

        # A survivor that found its cell full was the first there, and then never left it.
        seen = scene.sight(old)
        open_cells = (at for at in seen if kept(at) is None or not scene.stocked(at))
        if plans := fatal(filter(scene.may_be_harvested, open_cells)):
            return plans
        if fatal(seen):
            return unexplained_death(old, "each cell on which it would die is untouched or taken")
        return unexplained_death(old, "it would live on any cell in sight")

    def _surviving(self, old: Agent, new: Agent) -> list[Plan] | Finding:
        scene, to = self.scene, new.position
        where = (old.id,), (old.position, to)
        far = scene.sight(old).get(to)
        if far is None:
            return out_of_sight(old, new)
        options = list(self._options(old, to, far))
        paid = [plan for plan in options if holds_the_same(scene, _with_late_gifts(plan), new)]
        if not paid:
            return self._unaccounted(old, new, _with_late_gifts(options[0]))
        if not scene.may_be_harvested(to):
            message = f"agent {old.id} harvested {cell(to)}, but the cell has lost nothing"
            scene.findings.append(Finding("Movement.depleted", message, *where))
            scene.clouded.add(to)
        if plans := [plan for plan in paid if scene.may_live(plan.end)]:
            return plans
        return overdue(
            paid[0].end if cause_of_death(paid[0].end, scene.dialect) else new, scene.dialect
        )

    def _unaccounted(self, old: Agent, new: Agent, expected: Agent) -> Finding:
        scene = self.scene
        good = "spice" if scene.t.close(expected.sugar, new.sugar) else "sugar"
        need = old.metabolism if good == "sugar" else old.spice_metabolism
        had = getattr(scene.t.before.agents[old.id], good)
        eats = scene.dialect.metabolism == "turn" or "Tick" in scene.prefix
        has, due = amount(getattr(new, good)), amount(getattr(expected, good))
        regrown = scene.start.sugar[new.position] != scene.t.before.sugar[new.position]
        held = "should have held" if regrown else "held"
        message = (
            f"agent {old.id} has {has} {good}, where {due} was expected\n"
            f"it had {amount(had)}{f', burns {amount(need)}' * eats}, "
            f"and {cell(new.position)} {held} {scene.goods_at(new.position)}"
        )
        if parents := self.parents.get(old.id):
            message += (
                f"\nno share of what {' or '.join(map(str, parents))} left makes up the difference"
            )
            return Finding("Inheritance.share", message, (old.id, *parents), (new.position,))
        return Finding("Movement.harvest", message, (old.id,), (old.position, new.position))


def _with_late_gifts(plan: Plan) -> Agent:
    agent = plan.end
    for gift in plan.gifts:
        agent = agent if gift.early else agent.gains(*gift.goods)
    return agent


def unexplained_death(agent: Agent, why: str) -> Finding:
    facts = f"sugar {amount(agent.sugar)}, metabolism {amount(agent.metabolism)}"
    if agent.max_age is not None:
        facts += f", age {agent.age} of {amount(agent.max_age)}"
    message = f"agent {agent.id} ({facts}) vanished from {cell(agent.position)}, but {why}"
    return Finding("Death.cause", message, (agent.id,), (agent.position,))
