"""Who stood where, and with how much, when an agent's turn began: as formulas over the plans."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product

from conformance.clauses.movement.formula import Formula, all_of, any_of
from conformance.refuter.combat.plans import Foe, Plan, Planner, Plans, Stint
from conformance.refuter.demands.claims import among, negated
from sugarscape_ref.quantities import Quantity, divide
from sugarscape_ref.state import AgentId, Position

# A moment is the start of an agent's turn, or None once all turns are over.
Moment = AgentId | None


def sponsor(newcomer: AgentId) -> Hashable:
    """The unknown for whose death brought a replacement. None if an unseen one never came."""
    return ("sponsor", newcomer)


class Timeline:
    def __init__(self, planner: Planner, plans: Plans) -> None:
        self.planner, self.field, self.plans = planner, planner.field, plans
        self.comers: dict[Position, Plans] = {}
        self.killers: dict[Stint, Plans] = {}
        self.dying: Plans = {}
        self.stints: dict[Position, dict[Stint, list[Plan]]] = {}
        self._stints_of: dict[AgentId, dict[Stint, None]] = {}
        self._presence: dict[tuple[Stint, AgentId], Formula] = {}
        self._wealth: dict[tuple[AgentId, Moment], Mapping[Quantity, Formula]] = {}
        for agent in (*self.field.start.agents.values(), *planner.arrivals):
            self._stays(Stint(agent.id, agent.position, agent.sugar))
        for mover, options in plans.items():
            for plan in options:
                self._index(mover, plan)
        self.domains: dict[Hashable, Sequence[Hashable]] = dict(plans.items())
        for new in planner.arrivals:
            optional = new.id not in self.field.t.after.agents or not self.dying
            self.domains[sponsor(new.id)] = [*[None] * optional, *self.dying]

    def _stays(self, stint: Stint) -> list[Plan]:
        self._stints_of.setdefault(stint.agent, {})[stint] = None
        return self.stints.setdefault(stint.at, {}).setdefault(stint, [])

    def _index(self, mover: AgentId, plan: Plan) -> None:
        if plan.end is None:
            return
        self.comers.setdefault(plan.end.at, {}).setdefault(mover, []).append(plan)
        for foe in plan.victims:
            self.killers.setdefault(foe.stint, {}).setdefault(mover, []).append(plan)
        if plan.dies:
            self.dying.setdefault(mover, []).append(plan)
        if not (plan.dies and self.field.dies_in_turn):
            self._stays(plan.end).append(plan)

    def does(self, agent: AgentId, plans: Sequence[Plan]) -> Formula:
        return among(self.domains, agent, plans)

    def before(self, agent: AgentId, when: Moment) -> Formula:
        return when is None or self.field.sweep.before(agent, when)

    def done(self, deeds: Mapping[AgentId, Sequence[Plan]] | None, when: Moment) -> Formula:
        """One of these agents has by now carried out one of its plans."""
        if not deeds:
            return False
        return any_of(all_of([self.does(a, p), self.before(a, when)]) for a, p in deeds.items())

    def gathered(self, at: Position, when: Moment) -> Formula:
        return self.done(self.comers.get(at), when)

    def killed(self, stint: Stint, when: Moment) -> Formula:
        return self.done(self.killers.get(stint), when)

    def _begun(self, stint: Stint, when: AgentId) -> Formula:
        """The stint has begun, and its agent has not moved on."""
        agent = stint.agent
        if stint.moved:
            plans = self.stints.get(stint.at, {}).get(stint, ())
            return all_of([self.does(agent, plans), self.before(agent, when)])
        if agent in self.plans:
            return negated(self.before(agent, when))
        return any_of(
            all_of([among(self.domains, sponsor(agent), [dead]), self.before(dead, when)])
            for dead in self.dying
        )

    def present(self, stint: Stint, when: AgentId) -> Formula:
        begun = self._begun(stint, when)
        if stint not in self.killers:
            return begun
        if (stint, when) not in self._presence:
            self._presence[stint, when] = all_of([begun, negated(self.killed(stint, when))])
        return self._presence[stint, when]

    def found(self, foe: Foe, when: AgentId) -> Formula:
        inherited = self.wealth(foe.stint.agent, when).get(foe.gifts, False)
        return all_of([self.present(foe.stint, when), inherited])

    def others_at(self, at: Position, agent: AgentId) -> list[Stint]:
        return [stint for stint in self.stints.get(at, ()) if stint.agent != agent]

    def killed_by(self, stint: Stint, killer: AgentId) -> Formula:
        return self.does(killer, self.killers.get(stint, {}).get(killer, ()))

    def _gone(self, child: AgentId, parent: AgentId) -> Formula:
        """The child is dead when the parent's turn ends, perhaps by that parent's own hand."""
        stints = self._stints_of[child]
        killed = (f(stint, parent) for stint in stints for f in (self.killed, self.killed_by))
        return any_of([*killed, self.done({child: self.dying.get(child, ())}, parent)])

    def bequests(self, parent: AgentId, heir: AgentId) -> Iterator[tuple[Quantity, int, Formula]]:
        """Each estate and number of heirs with which the parent may die while this heir lives."""
        field, estates = self.field, dict[Stint, list[Plan]]()
        for plan in self.dying.get(parent, ()):
            if plan.end:
                estates.setdefault(plan.end, []).append(plan)
        siblings = sorted(field.start.agents[parent].children - {heir})
        siblings = [child for child in siblings if child in field.start.agents]
        doubtful = [child for child in siblings if child not in field.t.after.agents]
        gone = [not field.dies_in_turn or self._gone(child, parent) for child in doubtful]
        for lost in product((True, False), repeat=len(gone)):
            count = all_of(f if dead else negated(f) for f, dead in zip(gone, lost, strict=True))
            for end, plans in estates.items() if count else ():
                spared = field.dies_in_turn or negated(self.killed(end, None))
                dies = all_of([self.does(parent, plans), spared, count])
                yield max(end.sugar, 0), 1 + len(siblings) - sum(lost), dies

    def _shares(self, parent: AgentId, heir: AgentId, when: Moment) -> dict[Quantity, Formula]:
        due = self.before(parent, when) if self.field.dies_in_turn else when is None
        ways: dict[Quantity, list[Formula]] = {}
        for estate, heirs, dies in self.bequests(parent, heir) if due else ():
            if share := divide(estate, heirs, whole=self.field.dialect.whole):
                ways.setdefault(share, []).append(dies)
        shares = {share: all_of([due, any_of(formulas)]) for share, formulas in ways.items()}
        return shares | {0: negated(any_of(shares.values()))}

    def wealth(self, heir: AgentId, when: Moment) -> Mapping[Quantity, Formula]:
        """Each total that a living agent may have inherited by now, with the condition for it."""
        if heir not in self.planner.benefactors:
            return {0: True}
        if (heir, when) not in self._wealth:
            totals: dict[Quantity, Formula] = {}
            shares = (self._shares(p, heir, when).items() for p in self.planner.benefactors[heir])
            for parts in product(*shares):
                total = sum(share for share, _ in parts)
                totals[total] = any_of([totals.get(total, False), all_of(f for _, f in parts)])
            self._wealth[heir, when] = totals
        return self._wealth[heir, when]
