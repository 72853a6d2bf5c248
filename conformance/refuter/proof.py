"""Looks for a proof that a step is illegal, from the cheapest and plainest kind upwards."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby

from msgspec.structs import replace

from conformance.clauses.compare import Difference, as_findings
from conformance.clauses.finding import Finding, listed
from conformance.clauses.sight import visible
from conformance.clauses.transition import Transition
from conformance.own_rules import replaced_in
from conformance.refuter.arrivals import arrival_findings
from conformance.refuter.land import Cells
from conformance.refuter.meetings import Meetings
from conformance.refuter.parentage import parentage_findings
from conformance.refuter.piece import Piece, failures
from conformance.refuter.unknowns import Vague
from conformance.refuter.whereabouts import PHANTOM, Whereabouts
from conformance.refuter.wording import Charge, charge
from conformance.witness.search.history import Suspects
from sugarscape_ref.notation import SOCIAL
from sugarscape_ref.state import AgentId, Position

_MOST_AGENTS = 4
# Every piece gets a few runs before any gets many.
_RUNS = (16, 128, 1024)
# The rules that a piece must run in order to follow a field, and the fields that they depend on.
_GOODS = ({*SOCIAL} - {"Culture"}, {"sugar", "spice", "children", "loans", "diseases"})
_SLICES = {
    "culture": ({"Culture", "AgentMating"}, {"culture"}),
    "diseases": ({"Transmission", "ImmuneResponse"}, {"diseases"}),
    "immunity": ({"Transmission", "ImmuneResponse", "AgentMating"}, {"diseases"}),
}


class Refuter:
    """`work` counts the turns that it has run."""

    def __init__(self, t: Transition) -> None:
        self._t, self.work = t, 0

    @cached_property
    def _where(self) -> Whereabouts:
        return Whereabouts(self._t)

    @cached_property
    def _meetings(self) -> Meetings:
        return Meetings(self._where)

    def findings(self, suspects: Suspects, work: float) -> list[Finding]:
        """Proofs against the step, found within so many turns."""
        if replaced_in(self._t):  # a user's rule may reach anyone
            return []
        findings = list(arrival_findings(self._where))
        if not self._where.is_known:
            return findings
        findings += [*parentage_findings(self._meetings), *self._of_land(suspects)]
        return findings or self._by_pieces(suspects, work)

    def _of_land(self, suspects: Suspects) -> list[Finding]:
        cells, found = Cells(self._meetings), dict[Difference, str]()
        for name, at in suspects.cells:
            try:
                faults = cells.of_pollution(at) if name == "pollution" else cells.of_goods(name, at)
                found |= {difference: clause for clause, difference in faults}
            except Vague:
                continue
        if "PollutionDiffusion.mean" in found.values():  # then that is the plainer account of all
            found = {d: c for d, c in found.items() if c != "MovementPollution.formed"}
        return as_findings(found, found.__getitem__)

    def _by_pieces(self, suspects: Suspects, work: float) -> list[Finding]:
        """The findings of the smallest pieces that have any. A real fault recurs."""
        waiting, limit = sorted(dict.fromkeys(self._pieces(suspects)), key=_size), self.work + work
        for most in _RUNS:
            pieces, waiting = waiting, []
            for _, alike in groupby(pieces, _size):
                charges = []
                for piece in alike:
                    allowed = int(min(most, (limit - self.work) / len(piece.agents)))
                    failed, runs = failures(piece, self._meetings, allowed)
                    self.work += min(runs, allowed) * len(piece.agents)
                    waiting += [piece] * (runs > allowed)
                    charges += [charge(piece, self._meetings, failed)] if failed else []
                if charges:
                    return _reconciled(charges)
        return []

    def _may_join(self, agent: AgentId) -> bool:
        """One who may have been killed could have gone at any moment, and so stays outside."""
        where = self._where
        if agent not in where.start.agents:
            return False
        if where.move != "Combat" or not where.is_ghost(agent):
            return True
        sites = where.cells(agent, where.moves)
        landers = (
            a
            for at in sites
            for a in (*where.after.occupants.get(at, ()), *where.haunts.get(at, ()))
        )
        return all(a == agent or a not in where.start.agents for a in landers)

    def _partners(self, agents: Iterable[AgentId], fields: set[str]) -> list[AgentId]:
        """Who may have changed such fields of these agents."""
        return [
            meeting.partner
            for agent in agents
            for meeting in self._meetings.of(agent)
            if meeting.partner > PHANTOM and not fields.isdisjoint(meeting.fields)
        ]

    def _grown(self, agents: Sequence[AgentId], fields: set[str]) -> Iterator[tuple[AgentId, ...]]:
        """The agents, then with their partners, and so on."""
        group = {agent for agent in agents if self._may_join(agent)}
        while 0 < len(group) <= _MOST_AGENTS:
            yield tuple(sorted(group))
            lenders = [
                loan.lender
                for agent in group
                for loan in self._where.start.loans_of(agent)
                if self._where.is_ghost(loan.lender)
            ]
            wider = group | set(filter(self._may_join, self._partners(group, fields) + lenders))
            group = wider if wider != group else set()

    def _of_move(self, mover: AgentId, offered: Sequence[Position]) -> Iterator[Piece]:
        """The mover with each other cell in turn, then with all, then with whoever held one."""
        where, everything = self._where, frozenset(SOCIAL)
        if not self._may_join(mover):
            return
        agent = where.start.agents[mover]
        watched = where.landings(mover)[:1] if where.move == "Combat" else []  # for its avengers
        for centre in (agent.position, *watched):
            for at in visible(where.start, centre, agent.vision, where.dialect):
                yield Piece((mover,), everything, judged=True, rival=at)
        yield Piece((mover,), everything, judged=True)
        if where.move == "Combat":  # so that a wrong gain is not told as a wrong move
            yield Piece((mover,), everything)
        holders = (a for at in offered for a in where.present(at, where.moves) if a != mover)
        for holder in filter(self._may_join, holders):
            yield Piece(tuple(sorted((mover, holder))), everything, judged=True)

    def _of_field(self, agent: AgentId, field: str) -> Iterator[Piece]:
        where, (rules, fields) = self._where, _SLICES.get(field, _GOODS)
        seeds: list[Sequence[AgentId]] = []
        if agent in where.start.agents:
            idle = (m for m in self._meetings.of(agent) if not m.fields and m.rule in rules)
            seeds = [[agent], *([agent, meeting.partner] for meeting in idle)]
        elif agent in where.after.agents:
            seeds = list(where.couples(where.after.agents[agent].position))
        for seed in seeds:
            for group in self._grown(seed, fields):
                yield Piece(group, frozenset(SOCIAL) - rules)
        if where.is_ghost(agent) and self._may_join(agent):
            yield Piece((agent,), frozenset(SOCIAL), judged=True)

    def _pieces(self, suspects: Suspects) -> Iterator[Piece]:
        for mover, offered in suspects.moves:
            yield from self._of_move(mover, offered)
        for agent, field in suspects.fields:
            yield from self._of_field(agent, field)


def _size(piece: Piece) -> tuple[int, bool]:
    return len(piece.agents), piece.judged


def _reconciled(charges: list[Charge]) -> list[Finding]:
    """A finding for each subject. Of the rules that could answer for it, one known broken does."""
    sure = {c.clauses[0].split(".")[0]: c.clauses[0] for c in charges if len(c.clauses) == 1}
    findings: dict[object, Finding] = {}
    for finding, clauses in charges:
        clause = next((clause for clause in clauses if clause.split(".")[0] in sure), clauses[0])
        rules = dict.fromkeys(other.split(".")[0] for other in (clause, *clauses))
        if rivals := list(rules)[1:]:
            doubt = f"the fault may instead lie in {listed(rivals, 'or')}"
            finding = replace(finding, message=f"{finding.message}\n{doubt}")
        findings.setdefault((clause, finding.agents[0]), replace(finding, clause=clause))
    return list(findings.values())
