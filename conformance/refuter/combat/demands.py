"""The rule itself: what must have been so, for an agent to have carried out a plan."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from conformance.clauses.finding import amount, cell, listed
from conformance.clauses.movement.formula import Demand, Formula, Problem, all_of, any_of
from conformance.clauses.sight import nearer, visible
from conformance.refuter.combat.plans import NEVER, Foe, Plan, Stint, lineups, loot, not_prey
from conformance.refuter.combat.succession import arrival_demands, fate_demands, loan_demands
from conformance.refuter.combat.timeline import Timeline
from conformance.refuter.demands.claims import claim, negated, problem_of
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position

RANKING = (
    *(f"Combat.{name}" for name in ("retaliation", "prey", "best", "nearest", "killed", "reward")),
    "Combat.depleted",
)


def _either(parts: list[Formula]) -> Formula:
    """Without repeats, so that a choice of one thing is seen to be no choice."""
    joined = any_of(parts)
    if isinstance(joined, bool) or joined[0] != "|":
        return joined
    return any_of(part for at, part in enumerate(joined[1]) if part not in joined[1][:at])


class Turn:
    """One agent's turn under a plan in which it acts."""

    def __init__(self, timeline: Timeline, plan: Plan, end: Stint) -> None:
        self.timeline, self.field, self.plan, self.to = timeline, timeline.field, plan, end.at
        self.agent: Agent = timeline.field.start.agents[end.agent]
        self.id, self.gifts, self.sugar = end.agent, end.gifts, self.agent.sugar + end.gifts
        self.sight = timeline.field.sights[end.agent]

    def _deed(self) -> str:
        slain = [foe.stint.agent for foe in self.plan.victims]
        verb = "staying on" if self.to == self.agent.position else "taking"
        killing = f" from {listed(slain)}" if slain else ""
        deed = f"{verb} {cell(self.to)}{killing} for a reward of {amount(self.plan.reward)}"
        return f"agent {self.id}, {deed},"

    def _claim(self, formula: Formula, name: str, text: str, stints: list[Stint]) -> Demand:
        agents = dict.fromkeys([self.id, *(stint.agent for stint in stints)])
        cells = dict.fromkeys([self.to, *(stint.at for stint in stints)])
        return claim(formula, f"Combat.{name}", lambda: f"{self._deed()} {text}", agents, cells)

    def _foes(self, stints: list[Stint]) -> list[tuple[Foe, ...]]:
        return lineups(self.field, stints, lambda other: self.timeline.wealth(other, self.id))

    def _intruders(self, at: Position, foes: tuple[Foe, ...]) -> list[Stint]:
        """Those who must be elsewhere for just these to be on the cell."""
        if foes and len(self.field.start.occupants.get(at, ())) < 2:
            return []
        stints = [foe.stint for foe in foes]
        return [stint for stint in self.timeline.others_at(at, self.id) if stint not in stints]

    def _avengers(self, site: Position, reward: Quantity, if_near: bool) -> Iterator[Foe]:
        field, timeline, red = self.field, self.timeline, self.timeline.planner.red
        centre = site if field.dialect.retaliation == "target" else self.agent.position
        for at in list(visible(field.start, centre, self.agent.vision, field.dialect))[1:]:
            for stint in timeline.stints.get(at, ()):
                enemy = red[stint.agent] != red[self.id]
                for total in timeline.wealth(stint.agent, self.id) if enemy else ():
                    foe = Foe(stint, total)
                    if field.exceeds(foe.sugar, self.sugar + reward, if_near):
                        yield foe

    def _site(self) -> Iterator[Demand]:
        """The site was as the plan has it."""
        timeline, field, plan = self.timeline, self.field, self.plan
        for foe in plan.victims:
            victim = foe.stint
            spared = victim.moved or victim.agent not in timeline.plans
            there = [timeline.found(foe, self.id), spared or timeline.does(victim.agent, [NEVER])]
            text = (
                f"needs {victim.agent} to be there, {'after' if victim.moved else 'before'} moving"
            )
            yield self._claim(all_of(there), "killed", text, [victim])
        for stint in (
            self._intruders(self.to, plan.victims) if self.to != self.agent.position else ()
        ):
            yield self._absent(stint)
        comers = {a: p for a, p in timeline.comers.get(self.to, {}).items() if a != self.id}
        if not field.sweep.sequential:
            alone = negated(timeline.done(comers, None))
            yield self._claim(alone, "killed", "must be the only one to go there", [])
        elif field.dialect.depletion and field.start.sugar[self.to]:
            gathered = timeline.done(comers, self.id)
            text = f"needs {'another' if plan.second else 'nobody'} to have gathered there first"
            yield self._claim(gathered if plan.second else negated(gathered), "reward", text, [])

    def _absent(self, stint: Stint) -> Demand:
        timeline, other = self.timeline, stint.agent
        absent = negated(timeline.present(stint, self.id))
        prey = timeline.planner.is_prey(Foe(stint, stint.gifts), self.id, self.sugar, True)
        if absent is False and not prey:
            return Demand(absent, partial(not_prey, timeline.planner, self.agent, stint))
        lives = other in self.field.t.after.agents
        fate = "is no prey" if not prey else "was not killed" if lives else "gave it no loot"
        text = f"cannot have found {other} there, which {fate}"
        return self._claim(
            absent, "prey" if not prey else "killed" if lives else "reward", text, [stint]
        )

    def _unavenged(self) -> Iterator[Demand]:
        strength = amount(self.sugar + self.plan.reward)
        for foe in self._avengers(self.to, self.plan.reward, False) if self.plan.victims else ():
            enemy = f"its enemy {foe.stint.agent}, with sugar {amount(foe.sugar)} to its {strength}"
            text = f"needs {enemy}, to be away from {cell(foe.stint.at)}"
            away = negated(self.timeline.found(foe, self.id))
            yield self._claim(away, "retaliation", text, [foe.stint])

    def _preferred(self, at: Position, reward: Quantity) -> str | None:
        """The clause by which this site and reward would beat the plan's, if any."""
        field, own = self.field, self.plan.reward
        if not field.dialect.stay and self.agent.position in (at, self.to):
            return "best" if self.to == self.agent.position else None
        if field.exceeds(reward, own, False):
            return "best"
        if field.exceeds(own, reward, True):
            return None
        return "nearest" if nearer(self.sight[at], self.sight[self.to], field.dialect) else None

    def _passed_over(
        self, at: Position, foes: tuple[Foe, ...], reward: Quantity, changed: Formula
    ) -> Iterator[Demand]:
        """`changed` holds if the site's sugar was not what `reward` takes it to be."""
        if not (name := self._preferred(at, reward)):
            return
        timeline = self.timeline
        intruders = self._intruders(at, foes) if at != self.agent.position else []
        excuses = [changed, *(negated(timeline.found(foe, self.id)) for foe in foes)]
        excuses += [timeline.present(stint, self.id) for stint in intruders]
        if not self.field.sweep.sequential:
            no_rivals = (self.id, *self.field.start.occupants.get(at, ()))
            rivals = {a: p for a, p in timeline.comers.get(at, {}).items() if a not in no_rivals}
            excuses.append(timeline.done(rivals, None))
        if foes and True not in excuses:
            excuses += [timeline.found(foe, self.id) for foe in self._avengers(at, reward, True)]
        if (formula := _either(excuses)) is True:
            return
        prey = [foe.stint.agent for foe in foes]

        def text() -> str:
            site = f"{cell(at)}{f' with prey {listed(prey)}' if prey else ''}"
            worth = f"reward {amount(reward)}{', nearer' * (name == 'nearest')}"
            why = "was open" if formula is False else "must not have been so in its turn"
            return f"{self._deed()} passed over {site} ({worth}), which {why}"

        agents = dict.fromkeys([self.id, *prey, *(stint.agent for stint in intruders)])
        yield claim(formula, f"Combat.{name}", text, agents, (self.to, at))

    def _best(self) -> Iterator[Demand]:
        timeline, field = self.timeline, self.field
        for at, level in zip(self.sight, field.start.sugar.at(self.sight), strict=True):
            stints = timeline.others_at(at, self.id) if at in timeline.stints else []
            if at == self.to or not (stints or self._preferred(at, level)):
                continue
            perishable = level and field.dialect.depletion
            gathered = timeline.gathered(at, self.id) if perishable else False
            for foes in [(), *(self._foes(stints) if at != self.agent.position else ())]:
                if all(timeline.planner.is_prey(f, self.id, self.sugar, False) for f in foes):
                    booty = loot(field, foes)
                    if not (perishable and any(foe.stint.moved for foe in foes)):
                        yield from self._passed_over(at, foes, level + booty, gathered)
                    if gathered:
                        yield from self._passed_over(at, foes, booty, negated(gathered))

    def demands(self) -> Iterator[Demand]:
        """The cheapest come first, so that a hopeless plan is soon seen to be."""
        yield from self._site()
        yield from self._unavenged()
        yield from self._best()


def plan_demands(timeline: Timeline, agent: int, plan: Plan) -> Iterator[Demand]:
    yield from fate_demands(timeline, agent, plan)
    if plan.end:
        yield from Turn(timeline, plan, plan.end).demands()


def _emptied(timeline: Timeline, at: Position) -> Demand:
    gathered = timeline.gathered(at, None)
    why = "no agent can have gone there" if gathered is False else "so some agent went there"
    return claim(
        gathered, "Combat.depleted", lambda: f"{cell(at)} lost its sugar: {why}", (), (at,)
    )


def problem(timeline: Timeline) -> Problem:
    def implied(unknown: Any, value: Any) -> Iterator[Demand]:
        if isinstance(value, Plan):
            return plan_demands(timeline, unknown, value)
        return arrival_demands(timeline, unknown[1], value)

    field = timeline.field
    demands = [*field.sweep.demands(), *(_emptied(timeline, at) for at in field.taken)]
    return problem_of(timeline.domains, [*demands, *loan_demands(timeline)], implied)
