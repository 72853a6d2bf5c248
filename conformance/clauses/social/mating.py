"""AgentMating's postconditions, child by child and parent by parent.

Each birth leaves its parents poorer and the lattice fuller. So a couple that cannot have a child at
one moment cannot later, and the order of meetings matters only to those that came to nothing.
"""

from collections.abc import Callable, Iterator
from math import inf

from conformance.clauses.finding import Finding, agents_named, amount, cell, listed
from conformance.clauses.sight import agents_beside, beside
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Position

Couple = tuple[AgentId, AgentId]
GENES = ("metabolism", "spice_metabolism", "vision", "max_age")
STRINGS = ("culture", "immunity")
_GOODS = ("sugar", "spice")


def gift(parent: Agent, good: str, t: Transition) -> Quantity:
    """Half of what the parent was itself born with."""
    endowment: Quantity = getattr(parent, f"initial_{good}")
    return endowment // 2 if t.dialect.whole or endowment % 2 == 0 else endowment / 2


def alike(one: Quantity | None, other: Quantity | None, t: Transition) -> bool:
    return one == other if one is None or other is None else t.close(one, other)


def of_age(agent: Agent, t: Transition) -> bool:
    c = t.dialect.constants
    if agent.sex == "female":
        return c.female_fertility_start <= agent.age <= c.female_fertility_end
    return c.male_fertility_start <= agent.age <= c.male_fertility_end


def affordable(agent: Agent, t: Transition, most: int, near_ties: bool) -> float:
    """How many children the agent could have in a row: infinity if more than `most`.

    `near_ties` says whether wealth within the tolerance of the need is enough.
    """
    by_amount = t.dialect.fertile_wealth == "child-amt"
    least = t.dialect.constants.child_amt if by_amount else agent.initial_sugar
    gifts = [gift(agent, good, t) for good in _GOODS]
    needs, held = [max(least, gifts[0]), agent.initial_spice], [agent.sugar, agent.spice]

    def enough(has: Quantity, need: Quantity) -> bool:
        blurred = (has % 0.125 or need % 0.125) and t.close(has, need)  # eighths are exact
        return near_ties if blurred else has >= need

    for births in range(most + 1):
        if not all(map(enough, held, needs)):
            return births
        held = [has - given for has, given in zip(held, gifts, strict=True)]
    return inf


class Families:
    """Who could have had each child. Near ties of wealth may fall either way.

    An agent can afford between `surely` and `at_most` children. `paid` is how many its holdings
    show it to have had, and omits those whose gift is nothing.
    """

    def __init__(self, t: Transition) -> None:
        self.t, old = t, t.before.agents
        self.findings = list[Finding]()
        self.born = {a: t.after.agents[a] for a in t.after.population if a not in old}
        adults = [old[a] for a in t.before.population if of_age(old[a], t)]
        self.at_most = {a.id: affordable(a, t, len(self.born), True) for a in adults}
        self.surely = {a.id: affordable(a, t, len(self.born), False) for a in adults}
        self.partners = {a: self._partners(a) for a, births in self.at_most.items() if births}
        self.paid: dict[AgentId, int] = {}
        self._claimants: dict[AgentId, list[AgentId]] = {}
        for agent in t.before.population:
            self._read_parent(old[agent], t.after.agents[agent])
        self.couples = {child.id: self._parents_of(child) for child in self.born.values()}

    def report(self, name: str, message: str, *agents: AgentId) -> None:
        here = (self.t.after.agents[agents[0]].position,)
        self.findings.append(Finding(f"AgentMating.{name}", message, agents[:5], here))

    def _partners(self, agent: AgentId) -> list[AgentId]:
        state = self.t.before
        near, sex = agents_beside(state, agent, self.t.dialect), state.agents[agent].sex
        return [a for a in near if self.at_most.get(a) and state.agents[a].sex != sex]

    def sites(self, couple: Couple) -> list[Position]:
        """The cells beside either partner that were empty before the rule."""
        state = self.t.before
        around = (beside(state, state.agents[a].position, self.t.dialect) for a in couple)
        return sorted({at for cells in around for at in cells if at not in state.occupants})

    def _goods(self) -> list[str]:
        return [good for good in _GOODS if good not in self.t.missing]

    def _read_parent(self, old: Agent, new: Agent) -> None:
        t = self.t
        if old.children != new.children and "children" not in t.missing:
            for child in sorted(old.children ^ new.children):
                if child in self.born and child in new.children:
                    self._claimants.setdefault(child, []).append(old.id)
                elif child in t.before.agents:
                    verb = "gained" if child in new.children else "lost"
                    message = f"agent {old.id} {verb} the child {child}, which was not born now"
                    self.report("frame", message, old.id, child)
        spent = {good: getattr(old, good) - getattr(new, good) for good in self._goods()}
        gifts = {good: gift(old, good, t) for good in spent}
        dearest = max(gifts, key=gifts.__getitem__)
        births = 0
        if gifts[dearest] > t.tolerance:
            quotient = max(spent[dearest] / gifts[dearest], 0)
            self.paid[old.id] = births = round(min(quotient, len(self.born) + 1))
        for good, each in gifts.items():
            if not t.close(getattr(old, good) - births * each, getattr(new, good)):
                change = f"{good} {amount(getattr(old, good))} to {amount(getattr(new, good))}"
                message = f"agent {old.id} went from {change}, but gives {amount(each)} to a child"
                self.report("endowment", message, old.id)
                self.paid.pop(old.id, None)
                return

    def _unfit(self, couple: Couple) -> str | None:
        one, other = parents = [self.t.before.agents[a] for a in couple]
        if other.id not in agents_beside(self.t.before, one.id, self.t.dialect):
            return f"they stand at {cell(one.position)} and {cell(other.position)}"
        if one.sex == other.sex:
            return f"both are {one.sex}"
        for parent in parents:
            if parent.id not in self.at_most:
                return f"{parent.id} is a {parent.sex} aged {parent.age}, and so not fertile"
            if not self.at_most[parent.id]:
                return f"{parent.id}, with sugar {amount(parent.sugar)}, cannot afford a child"
        return None

    def _candidates(self, child: Agent) -> list[Couple]:
        """The couples that the records of children allow, or else those beside the child."""
        t, site = self.t, child.position
        claimants = self._claimants.get(child.id, [])
        if len(claimants) == 2:
            return [(claimants[0], claimants[1])]
        cells = beside(t.before, site, t.dialect)
        near = [agent for at in cells for agent in t.before.occupants.get(at, ())]
        couples = sorted({(min(a, b), max(a, b)) for a in near for b in self.partners.get(a, ())})
        if "children" not in t.missing:
            # A parent may have kept a dead child's id on its list, and the newborn may bear it.
            couples = [
                couple
                for couple in couples
                if set(claimants) <= set(couple)
                and all(child.id in t.after.agents[a].children for a in couple)
            ]
        if not couples and "children" not in t.missing:
            whose = agents_named(claimants) if claimants else "nobody"
            message = f"agent {child.id} was born at {cell(site)}, as the child of {whose}"
            self.report("parents", f"{message}: it needs two parents", child.id, *claimants)
        elif not couples:
            why = "no fertile neighbours of opposite sex adjoin it" if near else "nobody adjoins it"
            message = f"agent {child.id} was born at {cell(site)}, but {why}"
            self.report("parents" if near else "site", message, child.id, *near)
        return couples

    def _misplaced(self, child: Agent, couple: Couple) -> str | None:
        site = child.position
        if others := [a for a in self.t.after.occupants[site] if a != child.id]:
            return f"it shares {cell(site)} with {agents_named(others)}"
        return None if site in self.sites(couple) else f"{cell(site)} is no empty cell beside them"

    def _foreign_traits(self, child: Agent, couple: Couple) -> Iterator[str]:
        t, parents = self.t, [self.t.before.agents[a] for a in couple]
        if child.age or (child.diseases and "diseases" not in t.missing):
            yield f"it is aged {child.age}" if child.age else "it is born with a disease"
        if "children" not in t.missing and any(a in t.after.agents for a in child.children):
            yield "it has children already"
        for name in (name for name in (*GENES, *STRINGS) if name not in t.missing):
            own, theirs = getattr(child, name), [getattr(parent, name) for parent in parents]
            if name in GENES:
                inherited = any(alike(own, value, t) for value in theirs)
            else:
                bits = zip(own, *theirs, strict=False)
                inherited = len(own) == min(map(len, theirs)) and all(b in bs for b, *bs in bits)
            if not inherited:
                yield f"its {name} is {own}, where theirs are {listed(theirs)}"

    def _misendowed(self, child: Agent, couple: Couple) -> str | None:
        t = self.t
        for good in self._goods():
            halves = [gift(t.before.agents[a], good, t) for a in couple]
            for name in (good, f"initial_{good}"):
                if name not in t.missing and not t.close(sum(halves), held := getattr(child, name)):
                    given = listed(map(amount, halves))
                    return f"its {name} is {amount(held)}, where they give {given}"
        free = [parent for parent in couple if self.paid.get(parent) == 0]
        return f"{listed(free)} gave it nothing" if free else None

    def _parents_of(self, child: Agent) -> list[Couple]:
        couples = self._candidates(child)
        tests: dict[str, Callable[[Couple], str | None]] = {
            "parents": self._unfit,
            "site": lambda couple: self._misplaced(child, couple),
            "traits": lambda couple: next(self._foreign_traits(child, couple), None),
            "endowment": lambda couple: self._misendowed(child, couple),
        }
        for name, fault in tests.items():
            passed = [couple for couple in couples if not fault(couple)]
            if couples and not passed:
                lines = [
                    f"agent {child.id} is no child of {listed(c)}: {fault(c)}" for c in couples
                ]
                if len(lines) > 1:
                    lines.insert(0, f"no couple can have had agent {child.id}")
                suspects = dict.fromkeys(parent for couple in couples for parent in couple)
                self.report(name, "\n".join(lines), child.id, *suspects)
            couples = passed
        return couples

    def barren(self) -> Iterator[Finding]:
        """Couples that have no child, though they end with the means and the room for one."""
        t, fruitful = self.t, {couple for couples in self.couples.values() for couple in couples}
        for couple in ((a, b) for a, others in self.partners.items() for b in others if a < b):
            able = all(self.surely[a] > self.paid.get(a, len(self.born)) for a in couple)
            room = [at for at in self.sites(couple) if at not in t.after.occupants]
            if able and room and couple not in fruitful:
                why = f"though fertile while {cell(room[0])} was empty"
                message = f"{agents_named(couple)} had no child, {why}"
                yield Finding("AgentMating.maximal", message, couple, (room[0],))


def conservation_findings(t: Transition, causes: list[Finding]) -> Iterator[Finding]:
    """The totals, which are shown beside a finding that names the agents at fault."""
    blamed = next((f for f in causes if f.clause == "AgentMating.endowment"), None)
    for good in (good for good in _GOODS if good not in t.missing) if blamed else ():
        was, now = (sum(getattr(a, good) for a in s.agents.values()) for s in (t.before, t.after))
        if blamed and abs(now - was) > t.tolerance * len(t.after.agents):
            message = f"the agents held {amount(was)} {good} before mating, and {amount(now)} after"
            yield Finding("AgentMating.conservation", message, blamed.agents, blamed.cells)


def mating_findings(t: Transition) -> list[Finding]:
    families = Families(t)
    findings = families.findings or list(families.barren())
    return findings + list(conservation_findings(t, findings))
