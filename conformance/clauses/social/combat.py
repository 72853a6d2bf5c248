"""What two snapshots show outright of a Combat, with any choiceless rules around it."""

from collections.abc import Iterator

from msgspec.structs import replace

from conformance.clauses.compare import (
    Difference,
    agent_differences,
    as_findings,
    grid_differences,
    loan_differences,
)
from conformance.clauses.determined import FORWARD, GROWTH, blame, regrown
from conformance.clauses.finding import Finding, agents_named, amount, cell
from conformance.clauses.newcomers import newcomer_findings
from conformance.clauses.sight import nearer, visible
from conformance.clauses.social.dealings import apart, beyond, maybe_above
from conformance.clauses.survivors import out_of_sight
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Position


def _are_enemies(one: Agent, other: Agent) -> bool:
    red = [2 * agent.culture.count("1") >= len(agent.culture) for agent in (one, other)]
    return red[0] != red[1]


class _Battle:
    """`start` is the state in which Combat began."""

    def __init__(self, t: Transition) -> None:
        self.t, self.dialect, self.start = t, t.dialect, t.before
        at = t.rules.index("Combat")
        self.prefix, self.suffix = t.rules[:at], t.rules[at + 1 :]
        for rule in self.prefix:
            self.start = FORWARD[rule](self.start, t.dialect)
        self.survivors = [
            (self.start.agents[a], t.after.agents[a])
            for a in t.before.population
            if a in t.after.agents
        ]
        self._ends = {new.position: new.id for _, new in self.survivors}
        self._emptied = self._as_finally(Grid.uniform(t.before.width, t.before.height, 0))
        # Where those who have gone could have been.
        dying = map(self.start.agents.__getitem__, t.departed if "Death" in t.rules else ())
        self._haunted = {at for a in dying for at in self._sight(a) if self._may_be_taken(at)}

    def _sight(self, agent: Agent, centre: Position | None = None) -> dict[Position, float]:
        return visible(self.start, centre or agent.position, agent.vision, self.dialect)

    def _as_finally(self, levels: Grid) -> Grid:
        if set(self.suffix).isdisjoint(GROWTH):
            return levels
        return regrown(replace(self.start, sugar=levels), self.dialect).sugar

    def _may_be_taken(self, at: Position) -> bool:
        """Does the cell end as it would had an agent gone there?"""
        if "cell_sugar" in self.t.missing or not self.dialect.depletion:
            return True
        return self.t.close(self._emptied[at], self.t.after.sugar[at])

    def of_cells(self) -> list[Finding]:
        t, left = self.t, self._as_finally(self.start.sugar)
        gone = map(self.start.agents.__getitem__, t.departed)
        taken = {at for agent in gone for at in self._sight(agent) if self._may_be_taken(at)}
        wrong = [
            found
            for found in grid_differences("cell_sugar", left, t.after.sugar, t)
            if not (
                t.dialect.depletion and (found.cells[0] in taken or found.cells[0] in self._ends)
            )
        ]
        wrong += [
            Difference("cell_sugar", self._emptied[at], t.after.sugar[at], (agent,), (at,))
            for at, agent in sorted(self._ends.items())
            if not self._may_be_taken(at)
        ]
        wrong += grid_differences("pollution", self.start.pollution, t.after.pollution, t)

        def clause(found: Difference) -> str:
            blamed = blame(found, t.rules, t.dialect, "Combat")
            unexplained = found.agents or blamed == "Combat.frame"
            return "Combat.depleted" if found.field == "cell_sugar" and unexplained else blamed

        return as_findings(wrong, clause)

    def of_agents(self) -> Iterator[Finding]:
        t, changes = self.t, list[Difference]()
        for old, new in self.survivors:
            if new.position not in self._sight(old):
                yield out_of_sight(old, new, "Combat")
            if (expected := replace(old, position=new.position, sugar=new.sugar)) != new:
                changes += agent_differences(expected, new, t)
        yield from as_findings(changes, lambda d: blame(d, self.prefix, t.dialect, "Combat"))
        for at, here in sorted(item for item in t.after.occupants.items() if len(item[1]) > 1):
            veterans = [t.before.agents[a] for a in here if a in t.before.agents]
            if len(veterans) > 1 and any(agent.position != at for agent in veterans):
                message = f"{agents_named(here)} all live on at {cell(at)}"
                yield Finding("Combat.killed", message, here[:5], (at,))
        for agent in () if "Replacement" in t.rules else t.arrived:
            message = f"agent {agent.id} appeared at {cell(agent.position)}"
            yield Finding("Combat.arrivals", message, (agent.id,), (agent.position,))
        # A replacement at once is for a death in turn: none comes for the killed.
        counted = ("Replacement",) in t.phases
        newcomers = newcomer_findings(t.arrived, t) if "Replacement" in t.rules else ()
        yield from (f for f in newcomers if counted or f.clause != "Replacement.count")

    def of_loans(self) -> list[Finding]:
        """The dead may have left theirs to heirs."""
        expected, t = self.start, self.t
        for gone in t.departed if expected.loan_book else ():
            expected = expected.without(gone)
        found = () if "Inheritance" in t.rules else loan_differences(expected, t)
        return as_findings(found, lambda _: "Combat.loans")

    # Where all fight at once, each judges the state in which Combat began.

    def _occupants(self, agent: Agent, site: Position) -> list[Agent]:
        here = () if site == agent.position else self.start.occupants.get(site, ())
        return [self.start.agents[other] for other in here]

    def _reward(self, agent: Agent, site: Position) -> Quantity:
        limit, prey = self.dialect.constants.combat_limit, self._occupants(agent, site)
        return self.start.sugar[site] + sum(min(limit, max(other.sugar, 0)) for other in prey)

    def _bar(self, agent: Agent, site: Position, surely: bool) -> tuple[str, str, Agent] | None:
        """The clause that surely, or else perhaps, forbids the site, with why and for whom."""
        t, prey = self.t, self._occupants(agent, site)
        above = beyond if surely else maybe_above
        for other in prey:
            poorer = (maybe_above if surely else beyond)(agent.sugar, other.sugar, t)
            if not _are_enemies(agent, other):
                return "prey", f"agent {other.id} there is of its own tribe", other
            if not poorer:
                return "prey", f"agent {other.id} there has {amount(other.sugar)} sugar", other
        centre = site if self.dialect.retaliation == "target" else agent.position
        strength = agent.sugar + self._reward(agent, site)
        for at in list(self._sight(agent, centre))[1:] if prey else ():
            for other in map(self.start.agents.__getitem__, self.start.occupants.get(at, ())):
                if _are_enemies(agent, other) and above(other.sugar, strength, t):
                    why = f"its enemy {other.id} at {cell(at)} has {amount(other.sugar)} sugar"
                    return "retaliation", f"{why} to its {amount(strength)}", other
        return None

    def _faults(self, old: Agent, new: Agent) -> Iterator[tuple[str, str, list[Agent], Position]]:
        t, to, seen = self.t, new.position, self._sight(old)
        reward = self._reward(old, to)
        if bar := self._bar(old, to, surely=True):
            yield bar[0], f"but {bar[1]}", [bar[2]], bar[2].position
        if spared := [other for other in self._occupants(old, to) if other.id in t.after.agents]:
            yield "killed", f"but agent {spared[0].id}, who stood there, lives on", spared, to
        due = old.sugar + reward - old.metabolism * (self.dialect.metabolism == "turn")
        if (
            "sugar" not in t.missing
            and "Inheritance" not in t.rules
            and not t.close(due, new.sugar)
        ):
            has = f"but has {amount(new.sugar)} sugar, where {amount(due)} was expected"
            yield "reward", has, self._occupants(old, to), to
        for site, far in seen.items():
            mover = self._ends.get(site) not in (None, *self.start.occupants.get(site, ()))
            if site == to or mover or site in self._haunted or self._bar(old, site, surely=False):
                continue
            other = self._reward(old, site)
            tied = type(other + reward) is int and not apart(other, reward, t)
            if beyond(other, reward, t) or (tied and nearer(far, seen[to], self.dialect)):
                why = f"passing over {cell(site)} (reward {amount(other)}{', nearer' * tied})"
                prey = self._occupants(old, site)
                yield "nearest" if tied else "best", f"{why}, which was open", prey, site

    def all_at_once(self) -> Iterator[Finding]:
        for old, new in self.survivors:
            reward = amount(self._reward(old, new.position))
            deed = f"agent {old.id}, with {amount(old.sugar)} sugar, took {cell(new.position)}"
            for name, why, others, at in self._faults(old, new):
                agents = (old.id, *(other.id for other in others[:4]))
                message = f"{deed} for a reward of {reward}, {why}"
                yield Finding(f"Combat.{name}", message, agents, (*{new.position: 0, at: 0},))
                break

    # One at a time, only a gain beyond what the cell held shows that there was a kill.

    def in_turn(self) -> Iterator[Finding]:
        t, eats = self.t, self.dialect.metabolism == "turn"
        unseen = any({"Combat", "Replacement"} <= {*phase} for phase in t.phases)
        gone = [self.start.agents[agent] for agent in t.departed]
        hidden = unseen or "sugar" in t.missing or "Inheritance" in t.rules
        for old, new in () if hidden else self.survivors:
            to, strength = new.position, new.sugar + eats * old.metabolism
            if not beyond(strength, old.sugar + self.start.sugar[to], t, 4):
                continue
            deed = f"agent {old.id}, with {amount(old.sugar)} sugar, took loot at {cell(to)}"
            victims = [other for other in gone if to in self._sight(other)]
            most = self.start.sugar[to] + self.dialect.constants.combat_limit * max(
                len(self.start.occupants.get(to, ())), 1
            )
            if beyond(strength, old.sugar + most, t, 4):
                gained = f"agent {old.id} gained {amount(strength - old.sugar)} at {cell(to)}"
                message = f"{gained}, where the reward was at most {amount(most)}"
                yield Finding("Combat.reward", message, (old.id,), (to,))
                continue
            if victims and not any(self._may_be_prey(other, old) for other in victims):
                named = agents_named(other.id for other in victims[:4])
                message = f"{deed}, where only {named} can have been: too rich, or of its own tribe"
                yield Finding("Combat.prey", message, (old.id, *(v.id for v in victims[:4])), (to,))
            centre = to if self.dialect.retaliation == "target" else old.position
            around = list(self._sight(old, centre))[1:] if victims else []
            for first in (
                self.start.agents[a] for at in around for a in self.start.occupants.get(at, ())
            ):
                last = t.after.agents.get(first.id)
                stays = last and last.position in around and _are_enemies(old, first)
                if last and stays and beyond(min(first.sugar, last.sugar), strength, t, 4):
                    why = f"its enemy {first.id} was in sight, with more than {amount(strength)}"
                    message = f"{deed}, though in any order {why}"
                    yield Finding("Combat.retaliation", message, (old.id, first.id), (to,))
                    break

    def _may_be_prey(self, other: Agent, agent: Agent) -> bool:
        least = other.sugar - other.metabolism * (self.dialect.metabolism == "turn")
        weaker = maybe_above(agent.sugar, least, self.t) or (
            self.dialect.equal_prey and agent.sugar == least
        )
        return weaker and _are_enemies(agent, other)

    def of_the_vanished(self) -> Iterator[Finding]:
        """With no Death to remove it, an agent that vanished was killed."""
        t, in_turn = self.t, self.dialect.schedule == "sequential"
        gone = [self.start.agents[agent] for agent in t.departed if "Death" not in t.rules]
        for agent in gone:
            sites = set(self._sight(agent) if in_turn else [agent.position])
            killers = [old for old, new in self.survivors if new.position in sites]
            killers += [a for a in gone if in_turn and not sites.isdisjoint(self._sight(a))]
            if all(killer.id == agent.id for killer in killers):
                message = f"agent {agent.id} vanished, but nobody can have killed it"
                yield Finding("Combat.killed", message, (agent.id,), (agent.position,))


def combat_findings(t: Transition) -> list[Finding]:
    battle = _Battle(t)
    findings = list(battle.of_agents()) or battle.of_cells() + battle.of_loans()
    moves = battle.in_turn if t.dialect.schedule == "sequential" else battle.all_at_once
    return findings or [*battle.of_the_vanished(), *moves()]
