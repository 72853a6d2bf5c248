"""What two snapshots say outright about a Combat, and the choiceless rules around it."""

from collections.abc import Iterator

from msgspec.structs import replace

from conformance.clauses.compare import (
    Difference,
    agent_differences,
    as_findings,
    grid_differences,
    loan_differences,
)
from conformance.clauses.determined import (
    FORWARD,
    GROWTH,
    blame,
    cause_of_death,
    on_the_brink,
    regrown,
)
from conformance.clauses.finding import Finding, agents_named, cell
from conformance.clauses.newcomers import newcomer_findings
from conformance.clauses.sight import visible
from conformance.clauses.survivors import out_of_sight
from conformance.clauses.transition import Transition
from conformance.refuter.demands.claims import blurred
from conformance.refuter.demands.sweep import Sweep
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Position


def is_red(agent: Agent) -> bool:
    return 2 * agent.culture.count("1") >= len(agent.culture)


class Field:
    """`start` is the state in which Combat began. With `lenient`, near ties fall either way."""

    def __init__(self, t: Transition, lenient: bool) -> None:
        self.t, self.dialect, self.lenient = t, t.dialect, lenient
        self.sweep, self.start = Sweep(t, "Combat"), t.before
        at, turn = t.rules.index("Combat"), next(p for p in t.phases if "Combat" in p)
        self.prefix, self.suffix = t.rules[:at], t.rules[at + 1 :]
        for rule in self.prefix:
            self.start = FORWARD[rule](self.start, t.dialect)
        self.deaths, self.dies_in_turn = "Death" in t.rules, "Death" in turn
        self.bequests = self.deaths and "Inheritance" in t.rules
        self.replaces_at_once = "Replacement" in turn
        self.vanished, self.newcomers = t.departed, t.arrived
        self.sights = {
            agent.id: visible(self.start, agent.position, agent.vision, t.dialect)
            for agent in self.start.agents.values()
        }
        self.inherited_loans = [
            d.observed for d in self._loan_differences() if self._may_be_inherited(d)
        ]
        self.taken: list[Position] = []
        self._emptied = self._as_finally(Grid([[0] * t.before.width] * t.before.height))
        self.findings = [*self.sweep.findings(), *self._agent_findings(), *self._cell_findings()]
        self.findings += as_findings(
            (d for d in self._loan_differences() if not self._may_be_inherited(d)),
            lambda _: "Combat.loans",
        )

    def exceeds(self, one: Quantity, other: Quantity, if_near: bool) -> bool:
        """`one > other`, except that a lenient judge takes a near tie to give `if_near`."""
        return if_near if self.lenient and blurred(one, other, self.t) else one > other

    def is_weaker(self, sugar: Quantity, than: Quantity, if_near: bool) -> bool:
        if self.dialect.equal_prey:
            return not self.exceeds(sugar, than, not if_near)
        return self.exceeds(than, sugar, if_near)

    def fates(self, agent: Agent, sugar: Quantity) -> tuple[bool, ...]:
        """Whether the agent dies of hunger or age, if it ends its turn with so much."""
        if not self.deaths:
            return (False,)
        fed = replace(agent, sugar=sugar)
        due = cause_of_death(fed, self.dialect) is not None
        unsure = on_the_brink(fed, self.t.tolerance) or (self.t.lifespans_unknown and not due)
        return (False, True) if self.lenient and unsure else (due,)

    def may_be_taken(self, at: Position) -> bool:
        """Does the cell end as it would had an agent gone there?"""
        if "cell_sugar" in self.t.missing or not self.dialect.depletion:
            return True
        return self.t.close(self._emptied[at], self.t.after.sugar[at])

    def _as_finally(self, levels: Grid) -> Grid:
        if set(self.suffix).isdisjoint(GROWTH):
            return levels
        return regrown(replace(self.start, sugar=levels), self.dialect).sugar

    def _cell_findings(self) -> list[Finding]:
        t, wrong = self.t, []
        ends = {a.position: a.id for a in t.after.agents.values() if a.id in t.before.agents}
        left = self._as_finally(self.start.sugar)
        for found in grid_differences("cell_sugar", left, t.after.sugar, t):
            if t.dialect.depletion and self.may_be_taken(found.cells[0]):
                self.taken += found.cells
            elif not (t.dialect.depletion and found.cells[0] in ends):
                wrong.append(found)
        wrong += [
            Difference("cell_sugar", self._emptied[at], t.after.sugar[at], (agent,), (at,))
            for at, agent in sorted(ends.items())
            if not self.may_be_taken(at)
        ]
        wrong += grid_differences("pollution", self.start.pollution, t.after.pollution, t)

        def clause(found: Difference) -> str:
            blamed = blame(found, t.rules, t.dialect, "Combat")
            unexplained = found.agents or blamed == "Combat.frame"
            return "Combat.depleted" if found.field == "cell_sugar" and unexplained else blamed

        return as_findings(wrong, clause)

    def _agent_findings(self) -> Iterator[Finding]:
        t, changes = self.t, list[Difference]()
        for old in map(self.start.agents.__getitem__, self.sweep.population):
            new = t.after.agents.get(old.id, old)
            if new.position not in self.sights[old.id]:
                yield out_of_sight(old, new, "Combat")
            if (expected := replace(old, position=new.position, sugar=new.sugar)) != new:
                changes += agent_differences(expected, new, t)
        yield from as_findings(changes, lambda d: blame(d, self.prefix, t.dialect, "Combat"))
        for at, here in t.after.occupants.items():
            veterans = [t.before.agents[a] for a in here if a in t.before.agents]
            if len(veterans) > 1 and any(agent.position != at for agent in veterans):
                message = f"{agents_named(here)} all live on at {cell(at)}"
                yield Finding("Combat.killed", message, here[:5], (at,))
        if "Replacement" in t.rules:
            # A replacement at once is for a death in turn: none comes for the killed.
            for finding in newcomer_findings(self.newcomers, t):
                if not (self.replaces_at_once and finding.clause == "Replacement.count"):
                    yield finding
            return
        for agent in self.newcomers:
            message = f"agent {agent.id} appeared at {cell(agent.position)}"
            yield Finding("Combat.arrivals", message, (agent.id,), (agent.position,))

    def _loan_differences(self) -> Iterator[Difference]:
        expected = self.start
        for gone in self.vanished if expected.loan_book else ():
            expected = expected.without(gone)
        return loan_differences(expected, self.t)

    def _may_be_inherited(self, found: Difference) -> bool:
        loan, living = found.observed, self.t.after.agents
        if not (self.bequests and loan and loan.lender in living and loan.borrower in living):
            return False
        owed = self.start.loans_of(loan.borrower)
        return any(old.lender not in living and old.due == loan.due for old in owed)
