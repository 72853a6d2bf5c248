"""Everything that each agent may have done in its turn, taking no account of the others' choices.

A survivor's site is known and its gain nearly settles the rest. An agent that vanished may have
been killed before its turn, or have gone anywhere, killed there, and then been killed or died.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

from msgspec.structs import replace

from conformance.clauses.choiceless import overdue
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.transition import BUDGET
from conformance.refuter.combat.field import Field, is_red
from sugarscape_ref.quantities import Quantity, divide, tidy
from sugarscape_ref.state import Agent, AgentId, Position


class Stint(NamedTuple):
    """An agent's stay on a cell, before or after it `moved`. `sugar` includes `gifts` inherited."""

    agent: AgentId
    at: Position
    sugar: Quantity
    gifts: Quantity = 0
    moved: bool = False


class Foe(NamedTuple):
    """An occupant as an attacker finds it, having by then inherited `gifts` in all."""

    stint: Stint
    gifts: Quantity

    @property
    def sugar(self) -> Quantity:
        return self.stint.sugar + (self.gifts - self.stint.gifts)


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """`end` is None for an agent killed before its turn. `dies` is of hunger or old age."""

    end: Stint | None = None
    victims: tuple[Foe, ...] = ()
    second: bool = False  # another had gathered the site's sugar already
    reward: Quantity = 0
    dies: bool = False


NEVER = Plan()
Plans = dict[AgentId, list[Plan]]
_ROOM_WITHOUT_BUDGET = 300
_TINY, _ROOM_IF_TINY = 5, 60


class TooManyPlans(Exception):  # noqa: N818
    pass


def lineups(
    field: Field, stints: Iterable[Stint], gifts: Callable[[AgentId], Iterable[Quantity]]
) -> list[tuple[Foe, ...]]:
    """Who may be on one cell at a time: any one occupant, or several that started there."""
    foes = [Foe(s, total) for s in stints for total in gifts(s.agent) if total >= s.gifts]
    found: list[tuple[Foe, ...]] = [(foe,) for foe in foes]
    starters = field.start.occupants.get(foes[0].stint.at, ()) if foes else ()
    for size in range(2, len(starters) + 1):
        for together in combinations(starters, size):
            found += product(*([foe for foe in foes if foe.stint.agent == a] for a in together))
    return found


def loot(field: Field, foes: Iterable[Foe]) -> Quantity:
    return sum(min(field.dialect.constants.combat_limit, max(foe.sugar, 0)) for foe in foes)


class Planner:
    """`unseen` are replacements that may have come, and been killed, between the snapshots."""

    def __init__(self, field: Field) -> None:
        self.field, start = field, field.start
        self.findings: list[Finding] = []
        self.unseen = list(self._unseen()) if field.replaces_at_once and field.vanished else []
        self.arrivals = [*field.newcomers, *self.unseen] if field.replaces_at_once else []
        self.red = {agent.id: is_red(agent) for agent in (*start.agents.values(), *self.arrivals)}
        self._prey: dict[Position, dict[Stint, None]] = {}
        for agent in (*map(start.agents.__getitem__, field.vanished), *self.unseen):
            self._admit(Stint(agent.id, agent.position, agent.sugar))
        self.benefactors: dict[AgentId, list[AgentId]] = {}
        for parent in field.vanished if field.bequests else ():
            for child in sorted(start.agents[parent].children):
                if child in (start if field.dies_in_turn else field.t.after).agents:
                    self.benefactors.setdefault(child, []).append(parent)
        self._shares: dict[AgentId, set[Quantity]] = {parent: {0} for parent in field.vanished}

    def _unseen(self) -> Iterator[Agent]:
        """One for each survivor that gained more than its site held: the poorest that fits."""
        field, c, after = self.field, self.field.dialect.constants, self.field.t.after
        fresh = max(field.start.next_id, after.next_id)
        for old in field.start.agents.values():
            new = after.agents.get(old.id, old)
            extra = new.sugar - self._fed(old, old.sugar + field.start.sugar[new.position])
            if extra > field.t.tolerance and new.position != old.position:
                capped = field.t.close(extra, c.combat_limit)
                sugar = tidy(max(c.combat_limit, c.initial_sugar_min) if capped else extra)
                tags = ("0" if is_red(old) else "1") * len(old.culture)
                if c.initial_sugar_min <= sugar <= c.initial_sugar_max:
                    yield Agent(
                        fresh, new.position, sugar, c.min_metabolism, c.min_vision, culture=tags
                    )
                    fresh += 1

    def _admit(self, stint: Stint) -> bool:
        here = self._prey.setdefault(stint.at, {})
        new, here[stint] = stint not in here, None
        return new

    def _fed(self, agent: Agent, sugar: Quantity) -> Quantity:
        return tidy(sugar - agent.metabolism if self.field.dialect.metabolism == "turn" else sugar)

    def _gifts(self, heir: AgentId, living: AgentId | None = None) -> Sequence[Quantity]:
        """Every total that the heir may have inherited, other than from one still `living`."""
        shares = (self._shares[p] for p in self.benefactors.get(heir, ()) if p != living)
        return sorted(set(map(sum, product(*shares)))) if heir in self.benefactors else (0,)

    def _early_gifts(self, mover: AgentId, heir: AgentId) -> Sequence[Quantity]:
        return self._gifts(heir, mover) if self.field.dies_in_turn else (0,)

    def is_prey(self, foe: Foe, agent: AgentId, sugar: Quantity, if_near: bool) -> bool:
        enemy = self.red[foe.stint.agent] != self.red[agent]
        return enemy and self.field.is_weaker(foe.sugar, sugar, if_near)

    def _going(self, agent: Agent, to: Position, lawful: bool = True) -> Iterator[Plan]:
        field, level = self.field, self.field.start.sugar[to]
        others = (s for s in self._prey.get(to, ()) if s.agent != agent.id and to != agent.position)
        perishable = bool(level) and field.dialect.depletion and field.sweep.sequential
        inherited = partial(self._early_gifts, agent.id)
        for victims in [*lineups(field, others, inherited), ()]:
            followed = any(foe.stint.moved for foe in victims)
            seconds = ((True,) if followed else (False, True)) if perishable else (False,)
            for gifts, second in product(inherited(agent.id), seconds):
                held, booty = agent.sugar + gifts, loot(field, victims)
                if lawful and not all(self.is_prey(v, agent.id, held, True) for v in victims):
                    continue
                harvest = 0 if second else level
                end = Stint(agent.id, to, self._fed(agent, held + booty + harvest), gifts, True)
                for dies in field.fates(agent, end.sugar):
                    yield Plan(end, victims, second, harvest + booty, dies)

    def _learn(self, agent: Agent, plans: list[Plan]) -> bool:
        """Note the victims and bequests that these plans make possible. Were any new?"""
        field, shares = self.field, self._shares[agent.id]
        known, new = len(shares), False
        for plan in plans:
            if plan.end and field.sweep.sequential and not (plan.dies and field.dies_in_turn):
                new |= self._admit(plan.end)
            if plan.end and plan.dies and field.bequests and plan.end.sugar > 0:
                least, most = (
                    sum(child in state.agents for child in agent.children)
                    for state in (field.t.after, field.start)
                )
                heirs = range(max(least, 1), most + 1)
                shares.update(divide(plan.end.sugar, n, whole=field.dialect.whole) for n in heirs)
        return new or len(shares) > known

    def _room(self, agent: Agent) -> int:
        """Bequests multiply plans, until a tiny world is far quicker to enumerate."""
        if agent.id in self.benefactors and len(self.field.start.agents) <= _TINY:
            return _ROOM_IF_TINY * max(self.field.t.budget // BUDGET, 1)
        return _ROOM_WITHOUT_BUDGET + self.field.t.budget

    def _of_the_vanished(self) -> Plans:
        """Each round adds a link to the chains of kills and bequests. No agent is two links."""
        field, plans = self.field, Plans()
        for _ in field.vanished:
            growing = False
            for agent in map(field.start.agents.__getitem__, field.vanished):
                sites = filter(field.may_be_taken, field.sights[agent.id])
                found = [plan for to in sites for plan in self._going(agent, to)]
                if len(found) > self._room(agent):
                    raise TooManyPlans
                plans[agent.id] = [NEVER, *sorted(found, key=lambda plan: -plan.reward)]
                growing |= self._learn(agent, found)
            if not growing:
                break
        return plans

    def _explains(self, plan: Plan, new: Agent) -> bool:
        ends = (Foe(plan.end, total).sugar for total in self._gifts(new.id) if plan.end)
        return any(self.field.t.close(sugar, new.sugar) for sugar in ends)

    def _inexplicable(self, old: Agent, new: Agent) -> Finding:
        field, to = self.field, new.position
        loose = list(self._going(old, to, lawful=False))
        fitting = [plan for plan in loose if self._explains(plan, new)]
        if fitting and all(plan.dies for plan in fitting) and fitting[0].end:
            return overdue(replace(old, position=to, sugar=fitting[0].end.sugar), field.dialect)
        if foes := [foe for plan in fitting for foe in plan.victims]:
            return not_prey(self, old, foes[0].stint)
        gains = " or ".join(map(amount, sorted({plan.reward for plan in loose})[-4:]))
        change = amount(tidy(new.sugar - self._fed(old, old.sugar)))
        message = (
            f"agent {old.id} gained {change} at {cell(to)}, where the reward was {gains}\n"
            f"it went from sugar {amount(old.sugar)} to {amount(new.sugar)}"
        )
        eats = f", with metabolism {amount(old.metabolism)}" * (field.dialect.metabolism == "turn")
        return Finding("Combat.reward", message + eats, (old.id,), (to,))

    def plans(self) -> Plans:
        """A survivor whose gain nothing explains has no plan, and is among `findings`."""
        field, plans = self.field, self._of_the_vanished()
        for agent in field.sweep.population:
            old, new = field.start.agents[agent], field.t.after.agents.get(agent)
            if new:
                going = self._going(old, new.position)
                plans[agent] = [p for p in going if not p.dies and self._explains(p, new)]
                if not plans[agent]:
                    self.findings.append(self._inexplicable(old, new))
        return plans


def not_prey(planner: Planner, agent: Agent, stint: Stint) -> Finding:
    kin = planner.red[stint.agent] == planner.red[agent.id]
    why = (
        "of its own tribe"
        if kin
        else f"with sugar {amount(stint.sugar)} to its {amount(agent.sugar)}"
    )
    message = f"agent {agent.id} took {cell(stint.at)} from agent {stint.agent}, {why}"
    return Finding("Combat.prey", message, (agent.id, stint.agent), (stint.at,))
