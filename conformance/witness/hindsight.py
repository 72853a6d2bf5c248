"""Works back from the end of a step to the states that its social rules passed through.

Most of what a social rule did can be read off the end: a birth, a loan, a fee. Where it cannot, we
guess, and note the agents of whom the guess may be wrong.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.clauses.dealings import linked
from conformance.clauses.sight import agents_beside
from conformance.clauses.trade import partners_of
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import tidy
from sugarscape_ref.rules.credit import amt_due, transfer
from sugarscape_ref.rules.mating import contribution
from sugarscape_ref.state import Agent, AgentId, Bits, Loan, Sugarscape, populated


def holding(agent: Agent, like: Agent) -> Agent:
    return replace(agent, sugar=like.sugar, spice=like.spice)


@dataclass
class Hindsight:
    """`moved` is a state that the rules before the social ones could have left, if one is known.

    The holdings of the `uncertain` agents could have been others.
    """

    t: Transition
    moved: Sugarscape | None = None
    uncertain: set[AgentId] = field(default_factory=set)
    doubtful: set[AgentId] = field(default_factory=set)

    def states(self, rules: Iterable[str]) -> list[Sugarscape]:
        """The state before each of the rules, and then the state after them all."""
        undo: dict[str, Callable[[Sugarscape], Sugarscape]] = {
            "Inheritance": self._before_inheritance,
            "AgentMating": self._before_mating,
            "Trade": self._before_trade,
            "Culture": self._before_culture,
            "PayLoans": self._before_repaying,
            "MakeLoans": self._before_lending,
            "Transmission": self._before_transmission,
            "ImmuneResponse": self._before_response,
        }
        states = [self.t.after]
        for rule in reversed(list(rules)):
            states.insert(0, undo[rule](states[0]))
        return states

    def _parents(self, child: AgentId) -> list[Agent]:
        """A child is born beside one parent, and so within two steps of the other."""
        after, dialect = self.t.after, self.t.dialect
        near = agents_beside(after, child, dialect)
        near += [other for agent in near for other in agents_beside(after, agent, dialect)]
        return [after.agents[a] for a in sorted(set(near)) if child in after.agents[a].children]

    def _bits_at_first(self, agent: Agent, name: str) -> Bits:
        """A new agent's are a guess: as they ended, but for any on which its parents agree."""
        before = self.t.before.agents
        if agent.id in before:
            return str(getattr(before[agent.id], name))
        self.doubtful.add(agent.id)
        ended: Bits = getattr(agent, name)
        inherited = [getattr(before[p.id], name) for p in self._parents(agent.id) if p.id in before]
        if len(inherited) != 2:
            return ended
        return "".join(a if a == b else bit for bit, a, b in zip(ended, *inherited, strict=False))

    def _before_response(self, state: Sugarscape) -> Sugarscape:
        def unwell(agent: Agent) -> Agent:
            former = self.t.before.agents.get(agent.id)
            immunity = self._bits_at_first(agent, "immunity")
            diseases = agent.diseases | (former.diseases if former else frozenset())
            if self.t.dialect.recovery and "Transmission" in self.t.rules:
                diseases |= self._caught_and_cured(agent, immunity, diseases)
            fee = sum(disease not in immunity for disease in diseases)
            return replace(agent.gains(fee), immunity=immunity, diseases=diseases)

        return state.with_agents(map(unwell, state.agents.values()))

    def _caught_and_cured(self, agent: Agent, immunity: Bits, known: frozenset[Bits]) -> set[Bits]:
        """Such a disease is in neither snapshot. It shows only as a fee and a changed bit."""
        t = self.t
        if immunity == agent.immunity:
            return set()
        near = agents_beside(t.after, agent.id, t.dialect)
        beyond = [a for other in near for a in agents_beside(t.after, other, t.dialect)]
        carriers = [
            s.agents[a] for a in (*near, *beyond) for s in (t.before, t.after) if a in s.agents
        ]
        passing = dict.fromkeys(d for carrier in carriers for d in sorted(carrier.diseases - known))
        cured = [d for d in passing if d in agent.immunity and d not in immunity]
        # A neighbour may have passed on a disease from farther away, and been cured of it too.
        if cured or any(other != agent.id for other in beyond):
            self.doubtful.add(agent.id)
        signs = sum(a != b for a, b in zip(immunity, agent.immunity, strict=False))
        fed = self.moved.agents.get(agent.id) if self.moved else None
        if fed and {"AgentMating", "Trade", "MakeLoans"}.isdisjoint(t.rules):
            signs = round(fed.sugar - agent.sugar)
        return set(cured[: max(signs - sum(disease not in immunity for disease in known), 0)])

    def _before_transmission(self, state: Sugarscape) -> Sugarscape:
        before = self.t.before.agents
        return state.with_agents(
            replace(
                agent, diseases=before[agent.id].diseases if agent.id in before else frozenset()
            )
            for agent in state.agents.values()
        )

    def _loans_at_first(self) -> list[Loan]:
        if self.moved:
            return self.moved.loans
        living = self.t.after.agents
        if "Inheritance" in self.t.rules and any(a not in living for a in self.t.before.agents):
            self.doubtful.update(living)
        return [a for a in self.t.before.loans if a.lender in living and a.borrower in living]

    def _fresh_loans(self, state: Sugarscape) -> list[Loan]:
        term, living = state.step + self.t.dialect.constants.duration, state.agents
        return [
            a for a in state.loans if a.due == term and a.lender in living and a.borrower in living
        ]

    def _rollovers(self, state: Sugarscape) -> list[tuple[Loan, Loan | None]]:
        """Each loan that fell due, with the loan that seems to be its unpaid part."""
        t, fresh = self.t, self._fresh_loans(state)
        by_parties: dict[tuple[AgentId, AgentId], list[Loan]] = {}
        for loan in fresh:
            by_parties.setdefault((loan.lender, loan.borrower), []).append(loan)
        found: list[tuple[Loan, Loan | None]] = []
        for loan in (loan for loan in self._loans_at_first() if loan.due <= state.step):
            parties, owed = (loan.lender, loan.borrower), amt_due(loan, t.dialect)
            if not all(party in state.agents for party in parties):
                continue
            renewed = by_parties.get(parties, [])
            rest = next((r for r in reversed(renewed) if r.principal <= owed + t.tolerance), None)
            if renewed and loan.lender in agents_beside(state, loan.borrower, t.dialect):
                self.doubtful.update(parties)
                if self.moved and loan.borrower in self.moved.agents:
                    rest = rest if self.moved.agents[loan.borrower].sugar < owed else None
            if rest:
                renewed.remove(rest)
            found.append((loan, rest))
        return found

    def _before_lending(self, state: Sugarscape) -> Sugarscape:
        made = self._fresh_loans(state)
        for _, rest in self._rollovers(state) if "PayLoans" in self.t.rules else ():
            if rest:
                made.remove(rest)
        for loan in made:
            state = transfer(state, loan.borrower, loan.lender, loan.principal)
        return state.with_loans(ended=made)

    def _before_repaying(self, state: Sugarscape) -> Sugarscape:
        for loan, rest in self._rollovers(state):
            paid = amt_due(loan, self.t.dialect) - (rest.principal if rest else 0)
            state = transfer(state, loan.lender, loan.borrower, paid)
        return populated(state, state.agents.values(), self._loans_at_first())

    def _before_culture(self, state: Sugarscape) -> Sugarscape:
        agents = state.agents.values()
        return state.with_agents(
            replace(a, culture=self._bits_at_first(a, "culture")) for a in agents
        )

    def _as_moved(self, state: Sugarscape) -> Sugarscape:
        """The state with the holdings that the earlier rules left."""
        moved = self.moved.agents if self.moved else {}
        return state.with_agents(
            holding(a, moved[a.id]) for a in state.agents.values() if a.id in moved
        )

    def _newborn(self, state: Sugarscape) -> list[Agent]:
        born = (agent for agent in state.agents.values() if agent.id not in self.t.before.agents)
        return list(born) if "AgentMating" in self.t.rules else []

    def _with_births_paid(self, state: Sugarscape, sign: int) -> Sugarscape:
        for child in self._newborn(state):
            if len(parents := self._parents(child.id)) != 2:
                self.doubtful.add(child.id)
            for parent in parents:
                sugar, spice = contribution(parent, self.t.dialect)
                state = state.with_agents(
                    [state.agents[parent.id].gains(sign * sugar, sign * spice)]
                )
        return state

    def _before_trade(self, state: Sugarscape) -> Sugarscape:
        endowed = [
            replace(a, sugar=a.initial_sugar, spice=a.initial_spice) for a in self._newborn(state)
        ]
        guess = self._with_births_paid(self._as_moved(state).with_agents(endowed), -1)
        # Those who could trade with each other hold as much as they did, which fixes one unknown.
        for group in linked(partners_of(updated(self.t, before=state))) if self.uncertain else ():
            if len(unknown := [agent for agent in group if agent in self.uncertain]) == 1:
                sugar = sum(state.agents[a].sugar - guess.agents[a].sugar for a in group)
                spice = sum(state.agents[a].spice - guess.agents[a].spice for a in group)
                fixed = guess.agents[unknown[0]]
                fixed = replace(
                    fixed,
                    sugar=tidy(round(fixed.sugar + sugar, 9)),
                    spice=tidy(round(fixed.spice + spice, 9)),
                )
                guess = guess.with_agents([fixed])
        return guess

    def _before_mating(self, state: Sugarscape) -> Sugarscape:
        before = self.t.before.agents
        if "children" in self.t.missing and self.moved and "Trade" not in self.t.rules:
            state = self._as_moved(state)
        else:
            state = self._with_births_paid(state, 1)
        elders = (
            replace(a, children=before[a.id].children)
            for a in state.agents.values()
            if a.id in before
        )
        return populated(state, elders, state.loans)

    def _before_inheritance(self, state: Sugarscape) -> Sugarscape:
        if not self.moved:
            self.doubtful.update(state.agents)
        return state
