"""AgentMating's meetings. The unknowns are the meeting at which each child was conceived."""

from collections.abc import Iterator
from itertools import combinations

from conformance.clauses.claims import among, claim, negated, problem_of
from conformance.clauses.finding import cell, listed
from conformance.clauses.formula import Demand, Formula, Problem, all_of, any_of
from conformance.clauses.mating import Couple, Families
from conformance.clauses.sweep import Sweep
from sugarscape_ref.state import AgentId

Meeting = Couple
RANKING = ("AgentMating.maximal", "AgentMating.parents", "AgentMating.endowment")


class Courtship:
    """In a sweep a couple meets twice, once in each partner's turn, and the suitor is named first.

    Otherwise it meets once, and the lower id is named first.
    """

    def __init__(self, families: Families, sweep: Sweep) -> None:
        self.families, self.sweep, t = families, sweep, families.t
        logged = t.log.meetings.get("AgentMating", ())
        named = logged if sweep.sequential else ((min(pair), max(pair)) for pair in logged)
        self.logged = {meeting: at for at, meeting in enumerate(dict.fromkeys(named))}
        self.meetings = [
            (suitor, other)
            for suitor, partners in families.partners.items()
            for other in partners
            if sweep.sequential or suitor < other
        ]
        self.conceptions = {
            child: [m for c in couples for m in ((c, c[::-1]) if sweep.sequential else (c,))]
            for child, couples in families.couples.items()
        }
        self._cradles = {child.position: child.id for child in families.born.values()}
        self._offspring: dict[AgentId, dict[AgentId, list[Meeting]]] = {}
        for child, meetings in self.conceptions.items():
            for meeting in meetings:
                for parent in meeting:
                    self._offspring.setdefault(parent, {}).setdefault(child, []).append(meeting)

    def _precedes(self, fruitful: Meeting, barren: Meeting) -> Formula:
        """Within a turn, births can be put first unless the log has them later."""
        if self.sweep.sequential and fruitful[0] != barren[0]:
            return self.sweep.before(fruitful[0], barren[0])
        if fruitful in self.logged and barren in self.logged:
            return self.logged[fruitful] < self.logged[barren]
        return fruitful != barren

    def _born_before(self, child: AgentId, meetings: list[Meeting], barren: Meeting) -> Formula:
        """If the child came of one of these meetings, that one preceded the barren one."""
        return all_of(
            any_of([negated(among(self.conceptions, child, [m])), self._precedes(m, barren)])
            for m in meetings
        )

    def _spent(self, agent: AgentId, barren: Meeting) -> Formula:
        families = self.families
        if families.paid.get(agent, 0) < families.surely[agent]:
            return False
        if families.surely[agent] != families.at_most[agent]:
            return True
        children = self._offspring.get(agent, {}).items()
        return all_of(self._born_before(child, meetings, barren) for child, meetings in children)

    def _maximal(self, meeting: Meeting) -> Demand:
        suitor, other = meeting
        sites = self.families.sites(meeting)
        empty = [site for site in sites if site not in self._cradles]
        crowded = not empty and all_of(
            self._born_before(child, self.conceptions[child], meeting)
            for child in map(self._cradles.__getitem__, sites)
        )
        fruitful = (among(self.conceptions, c, [meeting]) for c in self._offspring.get(suitor, ()))
        formula = any_of([*fruitful, crowded, *(self._spent(a, meeting) for a in meeting)])
        turn = f" in the turn of {suitor}" if self.sweep.sequential else ""

        def text() -> str:
            if formula is False:
                room = f"{cell((empty or sites)[0])} was empty"
                return (
                    f"agents {suitor} and {other} had no child{turn}, though fertile while {room}"
                )
            return f"{suitor} and {other} have a child{turn}, unless wealth or room ran out earlier"

        return claim(formula, "AgentMating.maximal", text, meeting, (empty or sites)[:1])

    def _counted(self, parent: AgentId, births: int) -> Iterator[Demand]:
        children = self._offspring.get(parent, {})
        its = [among(self.conceptions, child, meetings) for child, meetings in children.items()]
        open_, wanted = [f for f in its if f is not True], births - its.count(True)
        formula: Formula = 0 <= wanted <= len(open_) and all_of(
            [
                *(any_of(map(negated, some)) for some in combinations(open_, wanted + 1)),
                *(any_of(some) for some in combinations(open_, len(open_) - wanted + 1)),
            ]
        )
        paid = f"agent {parent} paid for {births} child{'ren' * (births != 1)}"
        whose = f"the newborn that may be its are {listed(children)}" if children else "had none"
        yield claim(formula, RANKING[2], lambda: f"{paid}, and {whose}", (parent, *children))
        if its.count(True) > (most := self.families.at_most.get(parent, 0)) or births > most > 0:
            yield claim(False, RANKING[1], lambda: f"{paid}, but could afford {most}", (parent,))

    def _implied(self, child: AgentId, meeting: Meeting) -> Iterator[Demand]:
        twins = [other for other in self._offspring[meeting[0]] if other != child]
        yield claim(
            negated(any_of(among(self.conceptions, twin, [meeting]) for twin in twins)),
            "AgentMating.parents",
            lambda: f"if {child} came of the meeting of {listed(meeting)}, no other child did",
            (child, *meeting),
        )

    def problem(self) -> Problem:
        demands = [*self.sweep.demands(), *map(self._maximal, self.meetings)]
        for parent, births in self.families.paid.items():
            if births or parent in self._offspring:
                demands += self._counted(parent, births)
        return problem_of(self.conceptions, demands, self._implied)
