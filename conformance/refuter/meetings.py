"""Who may have changed what of whom: the reach of each social rule."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

from conformance.clauses.acts import acts_in
from conformance.clauses.sight import visible
from conformance.refuter.whereabouts import PHANTOM, Whereabouts
from sugarscape_ref.state import AgentId, Position
from sugarscape_ref.timing import phases

_GOODS = ("sugar", "spice")
# What a rule may change of the agent whose turn it is, and of one that it meets.
_WRITES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "AgentMating": ((*_GOODS, "children"), (*_GOODS, "children")),
    "Trade": (_GOODS, _GOODS),
    "Culture": ((), ("culture",)),
    "Transmission": ((), ("diseases",)),
    "MakeLoans": (("sugar", "loans"), ("sugar", "loans")),
    "PayLoans": (("sugar", "loans"), ("sugar",)),
    "ImmuneResponse": (("sugar", "immunity", "diseases"), ()),
    "Inheritance": (_GOODS, _GOODS),
}
_AMONG_NEIGHBOURS = ("AgentMating", "Trade", "Culture", "Transmission", "MakeLoans")


class Meeting(NamedTuple):
    """In `actor`'s turn, `rule` may change these `fields` of the agent in question.

    That agent is then at `cell`, or anywhere if it is None, and its `partner` is the other party.
    There are no fields if the observed end shows that nothing came of it.
    """

    rule: str
    phase: int
    actor: AgentId
    partner: AgentId
    fields: tuple[str, ...]
    cell: Position | None = None
    only_adds: bool = False


class Meetings:
    def __init__(self, where: Whereabouts) -> None:
        self.where, self._t, self._dialect = where, where.t, where.dialect
        self._farthest = max((a.vision for a in where.after.agents.values()), default=1)
        self._farthest = max([self._farthest, *(a.vision for a in where.start.agents.values())])
        self.of = cache(self._of)

    def _of(self, agent: AgentId) -> list[Meeting]:
        """Every meeting in which the agent may have been either party."""
        place = self.where.place
        met = [m for rule in _AMONG_NEIGHBOURS if rule in place for m in self._near(agent, rule)]
        if "ImmuneResponse" in place and agent in self._sick:
            met.append(self._meeting("ImmuneResponse", agent, agent, agent))
        met += [
            self._meeting(rule, agent, giver, taker)._replace(only_adds=agent != giver)
            for rule, giver, taker in self._payments
            if agent in (giver, taker)
        ]
        return list(dict.fromkeys(met))

    def _meeting(
        self, rule: str, agent: AgentId, actor: AgentId, other: AgentId, at: Position | None = None
    ) -> Meeting:
        fields = _WRITES[rule][agent != actor]
        if not self._dialect.spice:
            fields = tuple(field for field in fields if field != "spice")
        partner = other if agent == actor else actor
        return Meeting(rule, self.where.phase_of(rule), actor, partner, fields, at)

    def _around(self, at: Position, rule: str) -> list[Position]:
        if rule != "Trade" or self._dialect.partners == "adjacent":
            return self.where.beside(at)
        farthest = max(self._farthest, self._dialect.constants.max_vision * self._has_newcomers)
        return list(visible(self.where.start, at, farthest, self._dialect))[1:]

    @property
    def _has_newcomers(self) -> bool:
        return "Replacement" in self.where.place

    def _near(self, agent: AgentId, rule: str) -> Iterator[Meeting]:
        where, phase = self.where, self.where.phase_of(rule)
        acting = where.acting_cells(agent, rule)
        for at in where.cells(agent, phase):
            for near in self._around(at, rule):
                pairs = [(other, agent) for other in where.actors(near, rule)]
                pairs += [(agent, other) for other in where.present(near, phase) if at in acting]
                for actor, other in pairs:
                    if actor != other and self._may_meet(rule, actor, other):
                        meeting = self._meeting(rule, agent, actor, other, at)
                        fruitful = self._may_bear_fruit(rule, actor, other, (at, near))
                        yield meeting if fruitful else meeting._replace(fields=())

    def _may_meet(self, rule: str, actor: AgentId, other: AgentId) -> bool:
        if rule == "AgentMating":
            return self.where.may_mate(actor, other)
        if rule == "MakeLoans":  # the newly arrived are too young to lend or to borrow
            return actor in self.where.start.agents and other in self.where.start.agents
        return rule != "Transmission" or actor in self._sick

    def _may_bear_fruit(
        self, rule: str, actor: AgentId, other: AgentId, cells: tuple[Position, Position]
    ) -> bool:
        where, t = self.where, self._t
        if rule == "AgentMating":
            return any(
                where.has_phantom(site, rule)
                or any(agent not in t.before.agents for agent in t.after.occupants.get(site, ()))
                for at in cells
                for site in where.beside(at)
            )
        lapsed = self.heedless or any(map(where.is_ghost, (actor, other)))
        if rule != "MakeLoans" or "loans" in t.missing or lapsed:
            return True
        due = where.start.step + self._dialect.constants.duration
        return any(
            n.due == due and other in (n.lender, n.borrower) for n in t.after.loans_of(actor)
        )

    def commoner_tag(self, agent: AgentId) -> str | None:
        """The tag that gives an agent's tribe all step, if too few spoke to it to change that."""
        ends = [
            s.agents[agent].culture for s in (self.where.start, self._t.after) if agent in s.agents
        ]
        speakers = {m.actor for m in self.of(agent) if "culture" in m.fields}
        if agent not in self.where.start.agents or PHANTOM in speakers:
            return None
        # tribe: 0s must outnumber 1s, so a draw goes to the 1s.
        leads = [tags.count("0") - len(tags) // 2 for tags in ends]
        there_and_back = sum(lead if leads[0] > 0 else 1 - lead for lead in leads)
        steady = len({lead > 0 for lead in leads}) == 1 and len(speakers) < there_and_back
        return "10"[leads[0] > 0] if steady and "culture" not in self._t.missing else None

    @cached_property
    def _sick(self) -> set[AgentId]:
        """Who may carry a disease at some time."""
        where = self.where
        if "diseases" in self._t.missing:
            return {*where.start.agents, *where.after.agents, PHANTOM}
        sick = [agent.id for agent in where.start.agents.values() if agent.diseases]
        known, phase = set(sick), where.phase_of("Transmission")
        for carrier in sick if "Transmission" in where.place else ():
            if carrier == PHANTOM and phase > where.births:
                return {*where.start.agents, *where.after.agents, PHANTOM}
            for at in where.acting_cells(carrier, "Transmission") if carrier != PHANTOM else ():
                near = (a for site in where.beside(at) for a in where.present(site, phase))
                caught = [agent for agent in dict.fromkeys(near) if agent not in known]
                known.update(caught)
                sick += caught
        return known

    def heirs(self, ghost: AgentId) -> list[AgentId]:
        """Its children, with any that it may have had in this step."""
        where = self.where
        if "children" in self._t.missing:
            return [agent for agent in (*where.start.agents, *where.after.agents) if agent != ghost]
        born = [
            child.id
            for child in self._t.arrived
            if any(ghost in couple for couple in where.couples(child.position))
        ]
        return [*sorted(where.start.agents[ghost].children), *born]

    @cached_property
    def _payments(self) -> list[tuple[str, AgentId, AgentId]]:
        """Each rule that may move goods across any distance, with the giver and the taker."""
        where, payments = self.where, list[tuple[str, AgentId, AgentId]]()
        heirs = {g: self.heirs(g) for g in self._t.departed if "Inheritance" in where.place}
        givers = list(heirs)
        # Inheritance that no Death attends can empty an agent that is then saved, or not judged.
        if self.heedless:
            givers = where.start.population
            heirs = {giver: self.heirs(giver) for giver in givers}
            payments += [("Inheritance", agent.id, agent.id) for agent in self._t.arrived]
        payments += [("Inheritance", g, heir) for g in givers for heir in (g, *heirs[g])]
        for loan in where.start.loans if "PayLoans" in where.place else ():
            takers = [loan.lender] if loan.due <= where.start.step else []
            for taker in takers:
                takers += [heir for heir in heirs.get(taker, ()) if heir not in takers]
            payments += [("PayLoans", loan.borrower, taker) for taker in takers]
        return payments

    @property
    def _bequests_are_final(self) -> bool:
        """Does whoever bequeaths surely die in this step?"""
        where = self.where
        phase = where.phase_of("Inheritance")
        deaths = [where.place[cause] for cause in ("Starvation", "OldAge") if cause in where.place]
        if any(at == phase for at, _ in deaths):
            return True
        ahead = [at for at, _ in deaths if at > phase]
        last = max(ahead, default=0)
        between = [act for act, (at, _) in where.place.items() if phase < at <= last]
        idle = {"Starvation", "OldAge", "Growback", "SeasonalGrowback", "PollutionDiffusion"}
        whole = {"Starvation", "OldAge"} & {*self._t.acts} == {"Starvation", "OldAge"} & {
            *acts_in(phases(self._dialect), self._dialect)
        }
        return bool(ahead) and whole and idle.issuperset(between) and not where.in_order(phase)

    @cached_property
    def heedless(self) -> bool:
        """May an agent that lives on have passed its loans to its children?"""
        return "Inheritance" in self.where.place and not self._bequests_are_final
