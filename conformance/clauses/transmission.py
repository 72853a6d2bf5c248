"""Transmission's postconditions. The unknowns are the disease that each carrier offered to whom."""

from collections.abc import Iterable, Iterator

from conformance.clauses.claims import among, claim, negated, problem_of
from conformance.clauses.compare import frame_findings
from conformance.clauses.finding import Finding, agents_named, listed
from conformance.clauses.formula import Demand, Formula, Problem, all_of, any_of
from conformance.clauses.matching import matched
from conformance.clauses.sight import agents_beside
from conformance.clauses.sweep import Sweep
from conformance.clauses.transition import Transition
from sugarscape_ref.state import AgentId, Bits

Contact = tuple[AgentId, AgentId]
CAUGHT = "Transmission.caught"


class Contagion:
    """`offers` lists, for a carrier and its neighbour, what may have passed. None is nothing."""

    def __init__(self, t: Transition, sweep: Sweep) -> None:
        self._t, self._sweep = t, sweep
        self.findings = frame_findings(t, "Transmission", {"diseases"}) + sweep.findings()
        self.offers: dict[Contact, list[Bits | None]] = {}
        self._coverage: list[Demand] = []
        if set(t.before.agents) != set(t.after.agents):
            return
        agents = t.before.agents
        self._near = {a: agents_beside(t.before, a, t.dialect) for a in sweep.population}
        self._own = {a: self._catching(a, agents[a].diseases) for a in agents}
        self._new = {a: sorted(t.after.agents[a].diseases - agents[a].diseases) for a in agents}
        for agent in sweep.population:
            self._check_own_record(agent)
            self._list_offers(agent)

    def _catching(self, agent: AgentId, diseases: Iterable[Bits]) -> list[Bits]:
        """Those that the agent can catch and pass on."""
        immunity, recovery = self._t.before.agents[agent].immunity, self._t.dialect.recovery
        return sorted(d for d in diseases if not (recovery and d in immunity))

    def _report(self, clause: str, text: str, agent: AgentId, *others: AgentId) -> None:
        here = (self._t.before.agents[agent].position,)
        self.findings.append(Finding(clause, f"agent {agent} {text}", (agent, *others[:4]), here))

    def _check_own_record(self, agent: AgentId) -> None:
        t, new = self._t, self._new[agent]
        if lost := sorted(t.before.agents[agent].diseases - t.after.agents[agent].diseases):
            self._report("Transmission.kept", f"lost {listed(lost)} in Transmission", agent)
        if immune := sorted(set(new).difference(self._catching(agent, new))):
            self._report(CAUGHT, f"caught {listed(immune)}, to which it is immune", agent)

    def _carried(self, carrier: AgentId) -> list[Bits]:
        return self._own[carrier] + (self._new[carrier] if self._sweep.sequential else [])

    def _list_offers(self, agent: AgentId) -> None:
        new, had = self._new[agent], self._t.before.agents[agent].diseases
        carriers = [other for other in self._near[agent] if self._carried(other)]
        sources = {d: [c for c in carriers if d in self._carried(c)] for d in new}
        given, short = matched({d: [c for c in sources[d] if d in self._own[c]] for d in new})
        if short:
            given, short = matched(sources)
        if short:
            able = sorted({carrier for disease in short for carrier in sources[disease]})
            why = f"only {agents_named(able)} could give any, one each" if able else ""
            text = f"caught {listed(short)}, but {why or 'no neighbour could give it'}"
            self._report(CAUGHT, text, agent, *able)
        for carrier in carriers:
            carried, own = self._carried(carrier), self._own[carrier]
            harmful = self._catching(agent, set(carried) - had)
            idle: list[Bits | None] = [d for d in carried if d not in harmful]
            if idle and idle[0] in own:
                idle = idle[
                    :1
                ]  # this needs nothing of anyone, so no other idle offer can do better
            offers = [*idle, *(d for d in carried if d in new and d in harmful)] + [None] * (
                not own
            )
            self.offers[carrier, agent] = offers
            if not offers:
                text = f"caught nothing from its neighbour {carrier}, which has {listed(own)}"
                self._report(CAUGHT, text, agent, carrier)
        for disease in new:
            first = sorted(sources[disease], key=lambda carrier: given.get(carrier) != disease)
            self._coverage.append(self._someone_gave(agent, disease, first))

    def _someone_gave(self, agent: AgentId, disease: Bits, carriers: list[AgentId]) -> Demand:
        return claim(
            any_of(among(self.offers, (carrier, agent), [disease]) for carrier in carriers),
            CAUGHT,
            lambda: f"agent {agent} caught {disease}, so {listed(carriers, 'or')} gave it that",
            (agent, *carriers),
        )

    def _caught_in_time(self, carrier: AgentId, diseases: list[Bits]) -> Formula:
        return any_of(
            all_of([among(self.offers, (n, carrier), diseases), self._sweep.before(n, carrier)])
            for n in self._near[carrier]
        )

    def _implied(self, contact: Contact, disease: Bits | None) -> Iterator[Demand]:
        carrier, agent = contact
        if disease is None:
            yield claim(
                negated(self._caught_in_time(carrier, self._new[carrier])),
                CAUGHT,
                lambda: f"agent {carrier} can give {agent} nothing only if healthy in its turn",
                contact,
            )
        elif disease not in self._own[carrier]:
            yield claim(
                self._caught_in_time(carrier, [disease]),
                CAUGHT,
                lambda: f"agent {carrier} can give {agent} {disease} only after catching it",
                contact,
            )

    def problem(self) -> Problem:
        return problem_of(self.offers, [*self._sweep.demands(), *self._coverage], self._implied)

    def exercised(self) -> set[str]:
        sick = any(agent.diseases for agent in self._t.before.agents.values())
        met = {CAUGHT: bool(self.offers), "Transmission.kept": sick, "Transmission.frame": True}
        return {clause for clause, used in met.items() if used}
