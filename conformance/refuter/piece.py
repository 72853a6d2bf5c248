"""Runs a few agents through a step in every legal way, and compares them with what was seen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from dataclasses import replace as updated
from functools import partial
from typing import Any

from msgspec.structs import asdict, replace

from conformance.clauses.compare import Difference, agent_differences, unmatched_loans
from conformance.clauses.logs import logged_turns
from conformance.refuter.answers import Answers, DeadEnd, may_equal, shuffled
from conformance.refuter.meetings import Meeting, Meetings
from conformance.refuter.outside import AMOUNTS, Lookup, Outside, Values
from conformance.refuter.unknowns import Branches, Hidden, Interval, Vague, bounds
from conformance.refuter.whereabouts import PHANTOM
from conformance.witness.replay import undrawn
from conformance.witness.search.store import Reading, View
from conformance.witness.search.turns import bequeath_alone
from sugarscape_ref.notation import DEATHS, LAND, MOVES, SOCIAL
from sugarscape_ref.rules.combat import seize
from sugarscape_ref.rules.death import is_dying
from sugarscape_ref.rules.inheritance import bequeath
from sugarscape_ref.rules.movement import collect
from sugarscape_ref.schedule import BODILY, act
from sugarscape_ref.state import Agent, AgentId, Loan, Position, Sugarscape
from sugarscape_ref.timing import parts

Rule = Callable[[Sugarscape, Answers], Sugarscape]
# What a rule raises when it meets an unknown where it needs a number or a string.
_TOO_VAGUE = (Vague, TypeError, LookupError, ValueError, ArithmeticError)
_QUESTIONS, _QUESTIONS_OF_TRADE = 60, 14
_WIDEST_PRINCIPAL = 0.01


@dataclass(frozen=True)
class Piece:
    """The `skipped` rules are not run, and whatever they may change is unknown.

    Moves are pinned to their observed ends. Those of the `judged` must also be on offer, or with
    a `rival` cell, be so beside that one. Nothing else of them is then looked at, except in Combat,
    where only an agent's gain tells whether it attacked.
    """

    agents: tuple[AgentId, ...]
    skipped: frozenset[str]
    judged: bool = False
    rival: Position | None = None


@dataclass
class Failure:
    """How one run fell short. `story` has each change: its rule, and the agent after it."""

    differences: list[Difference] = field(default_factory=list)
    dead_end: DeadEnd | None = None
    story: list[tuple[str, Agent]] = field(default_factory=list)


class _Run:
    def __init__(self, piece: Piece, meetings: Meetings, branches: Branches) -> None:
        self._piece, self._meetings, self._branches = piece, meetings, branches
        self._where = where = meetings.where
        self._t, self._dialect, self._values = where.t, where.dialect, Values(meetings, branches)
        self._members: dict[AgentId, Agent | None] = {
            agent: self._values.agent(where.start.agents[agent]) for agent in piece.agents
        }
        self._book = where.start.loan_book
        self._land: dict[str, dict[Position, Any]] = {"sugar": {}, "spice": {}, "pollution": {}}
        self._vague_debts: set[AgentId] = set()
        self._vague_debts.update(list(filter(self._has_vague_debts, piece.agents)))
        self._already_born: set[AgentId] = set()
        self._slack, self._phase = where.t.tolerance, 0
        self._moves_only = piece.judged and where.move != "Combat"
        self.story: list[tuple[str, Agent]] = []

    def _living(self) -> list[Agent]:
        return [agent for agent in self._members.values() if agent]

    def play(self) -> None:
        where = self._where
        for self._phase, phase in enumerate(where.phases):
            if self._moves_only and self._phase > where.moves:
                return
            order = [agent.id for agent in self._living()]
            if where.in_order(self._phase):
                self._branches.fuel = _QUESTIONS
                order = shuffled(order, logged_turns(self._t, phase), self._branches.choose)
            for agent in order if phase[0] not in LAND else ():
                self._blur()
                for name in phase:
                    if self._members[agent]:
                        self._act(agent, name)
            self._blur()

    # What is not known

    def _forget(self, agent: AgentId, meeting: Meeting) -> None:
        if "loans" in meeting.fields:
            self._vague_debts.add(agent)
        if member := self._members.get(agent):
            changes = {f: self._values.unknown(f, agent) for f in meeting.fields if f != "loans"}
            for good in changes if meeting.only_adds else ():
                changes[good].low = bounds(getattr(member, good))[0]
            self._members[agent] = replace(member, **changes)

    def _blur(self) -> None:
        """Between two turns, anyone outside may do whatever is in its reach."""
        for agent in self._living():
            for meeting in self._meetings.of(agent.id):
                near = meeting.phase == self._phase and meeting.cell in (None, agent.position)
                if near and meeting.fields and meeting.actor not in self._members:
                    self._forget(agent.id, meeting)

    def _guess(self, actor: AgentId, rule: str) -> None:
        """The actor may have done whatever is in its reach."""
        for agent in self._living():
            for meeting in self._meetings.of(agent.id):
                if (meeting.rule, meeting.actor) == (rule, actor):
                    self._forget(agent.id, meeting)
        if rule == "Inheritance":
            self._vague_debts.update(loan.borrower for loan in self._book.get(actor, ()))

    def _has_vague_debts(self, agent: AgentId) -> bool:
        """A loan from one who dies outside the piece may lapse or pass on at any time."""
        lenders = (loan.lender for loan in self._book.get(agent, ()) if loan.borrower == agent)
        outside = [lender for lender in lenders if lender not in self._members]
        unsure = self._meetings.heedless or any(map(self._where.is_ghost, outside))
        known = agent in self._members and "loans" not in self._t.missing
        return not known or agent in self._vague_debts or (bool(outside) and unsure)

    # Acts

    def _act(self, actor: AgentId, name: str) -> None:
        where, dialect = self._where, self._dialect
        phase = where.phases[self._phase]
        if name in MOVES:
            self._move(actor, name)
        elif name in DEATHS:
            self._die(actor, name)
        elif name in SOCIAL:
            self._deal(actor, name)
        elif name == "Inheritance" and not where.in_order(self._phase):
            self._try(actor, name, lambda state, _: bequeath_alone(state, actor, dialect))
        elif name == "Inheritance":
            self._try(actor, name, lambda s, choices: act(s, actor, name, phase, dialect, choices))
        elif name != "Replacement":
            self._live(actor, name)

    def _live(self, actor: AgentId, name: str) -> None:
        for part in parts(name, self._dialect):
            if agent := self._members[actor]:
                self._members[actor] = agent = BODILY[part](
                    self._as_intervals(agent), self._dialect
                )
                self.story.append((part, agent))

    def _die(self, actor: AgentId, name: str) -> None:
        dialect, agent = self._dialect, self._members[actor]
        self._branches.fuel = _QUESTIONS
        if agent and is_dying(agent, dialect, parts(name, dialect)):
            if "Inheritance" in self._where.phases[self._phase]:
                self._try(actor, "Inheritance", lambda state, _: bequeath(state, [actor], dialect))
            self._apply(actor, name, lambda state, _: state.without(actor))

    def _move(self, actor: AgentId, name: str) -> None:
        where, dialect, agent = self._where, self._dialect, self._members[actor]
        in_order, in_rounds = where.in_order(self._phase), where.in_rounds(self._phase)
        self._branches.fuel = _QUESTIONS
        if not (agent and where.landings(actor)):
            raise DeadEnd("traceless", [actor], [])
        end = self._branches.choose(where.landings(actor))
        holders = [a.id for a in self._living() if a.position == end and a.id != actor]
        if not in_order:
            holders = [a for a in [where.standing(end, self._phase)[0]] if a not in (None, actor)]
        if holders and name != "Combat" and (in_order or in_rounds):
            raise DeadEnd("blocked", [actor, *holders], [end])

        def pinned(state: Sugarscape, _: Answers) -> Sugarscape:
            if name == "Combat":
                return seize(state, {actor: end}, dialect)
            return collect(state, state.agents[actor], end, dialect)

        def chosen(state: Sugarscape, choices: Answers) -> Sugarscape:
            return act(state, actor, name, (name,), dialect, choices)

        try:
            judged = self._piece.judged and (in_order or (in_rounds and len(self._members) == 1))
            focus = self._focus(agent.position, end) if judged else ()
            self._apply(actor, name, chosen if judged else pinned, end, focus)
        except _TOO_VAGUE:
            self._apply(actor, name, pinned, end)

    def _focus(self, home: Position, end: Position) -> tuple[Position, ...]:
        """No focus where leaving cells out could make a legal move illegal."""
        dialect, rival = self._dialect, self._piece.rival
        always_open = dialect.stay and dialect.bare_cells and dialect.feared != "all-sites"
        cornered = self._where.move == "Combat" and end == home and not always_open
        chained = dialect.spice and dialect.welfare_ties == "relative"
        return () if rival is None or cornered or chained else (home, end, rival)

    def _deal(self, actor: AgentId, rule: str) -> None:
        where, dialect = self._where, self._dialect
        met = [m for m in self._meetings.of(actor) if (m.rule, m.actor) == (rule, actor)]
        debtors = [m.partner for m in met] if dialect.loan_turn == "lender" else []
        vague = rule.endswith("Loans") and any(map(self._has_vague_debts, (actor, *debtors)))
        at_once = not where.in_order(self._phase) and rule != "ImmuneResponse"
        if vague or at_once or rule in self._piece.skipped:
            self._guess(actor, rule)
        elif met:
            loosen = self._allow_for_interest if rule.endswith("Loans") else bool
            loosen()
            self._try(
                actor, rule, lambda s, choices: act(s, actor, rule, (rule,), dialect, choices)
            )
            loosen()

    def _allow_for_interest(self) -> None:
        """The reference wants a principal as a number, so the doubt about it goes to the sugar."""
        constants = self._dialect.constants
        loans = [loan for agent in self._members for loan in self._book.get(agent, ())]
        inexact = sum(type(loan.principal) is float for loan in loans) * self._slack
        if loans and (inexact or not self._dialect.whole):
            slack = (inexact + 1e-10) * (1 + abs(constants.rate) * constants.duration)
            for agent in self._living():
                self._members[agent.id] = agent.gains(self._values.between(-slack, slack))

    def _try(self, actor: AgentId, rule: str, applied: Rule) -> None:
        try:
            self._apply(actor, rule, applied)
        except _TOO_VAGUE:
            self._guess(actor, rule)

    def _apply(
        self,
        actor: AgentId,
        rule: str,
        applied: Rule,
        end: Position | None = None,
        focus: tuple[Position, ...] = (),
    ) -> None:
        """One act, on a view of the piece and of whatever may be around it."""
        where, values = self._where, self._values
        members = {a: agent and self._as_intervals(agent) for a, agent in self._members.items()}
        alone = rule in ("Culture", "Transmission")
        outside = Outside(self._meetings, values, members, self._phase, alone)
        outside.destination, outside.focus = end, focus
        home = mover.position if end and (mover := members[actor]) else None
        sources: dict[str, Callable[[Any], Any]] = {
            "agents": outside.agent,
            "occupants": outside.occupants,
            "pollution": partial(outside.pollution, mover=home),
            **{good: partial(outside.level, good, mover=home) for good in where.goods},
        }
        views: dict[str, Any] = {
            name: View(Reading(lookup := Lookup(source), lookup), self._changed_land(name))  # type: ignore[arg-type]
            for name, source in sources.items()
        }
        state = replace(where.start, loan_book=self._book, **views)
        answers = Answers(where, values, outside, state, self._is_unborn)
        self._branches.fuel = _QUESTIONS_OF_TRADE if rule == "Trade" else _QUESTIONS
        after: Any = applied(state, answers)

        self._already_born.update(outside.met)
        for name in self._land.keys() & views.keys():
            self._land[name] = getattr(after, name).changes
        for agent, new in after.agents.changes.items():
            if agent in answers.born and agent > PHANTOM:
                self._members[agent] = new = self._with_bits(new)
            elif agent in members:
                self._members[agent] = new
            if new and agent in self._members:
                self.story.append((rule, new))
        if after.loan_book is not self._book:
            self._book = self._with_principals(after.loan_book)

    def _changed_land(self, name: str) -> dict[Position, Any]:
        return self._land.get(name, {}) if self._phase == self._where.moves else {}

    def _is_unborn(self, agent: AgentId) -> bool:
        return agent not in self._members and agent not in self._already_born

    def _as_intervals(self, agent: Agent) -> Agent:
        """So that what floating point may lose is kept count of."""
        plain = {
            good: self._values.between(held, held)
            for good in self._where.goods
            if type(held := getattr(agent, good)) is not Interval
        }
        return replace(agent, **plain) if plain else agent

    def _with_bits(self, child: Agent) -> Agent:
        """Its bits were pinned to those observed, which is right only if nothing changes them."""
        seen, met = self._t.after.agents[child.id], self._meetings.of(child.id)
        unsure = [
            bits
            for bits in ("culture", "immunity")
            if not getattr(child, bits)
            or not getattr(seen, bits)
            or any(bits in m.fields for m in met)
        ]
        return replace(child, **{bits: self._values.unknown(bits, child.id) for bits in unsure})

    def _with_principals(self, book: Any) -> Any:
        """The book with a number for each principal."""

        def plain(loan: Loan) -> Loan:
            low, high = bounds(loan.principal)
            if not high - low < _WIDEST_PRINCIPAL:
                self._vague_debts.add(loan.borrower)
                return replace(loan, principal=1)
            self._slack = max(self._slack, high - low)
            return replace(loan, principal=low if low == high else (low + high) / 2)

        loans = [loan for agent in self._members for loan in book.get(agent, ())]
        parties = {
            p for n in loans if type(n.principal) is Interval for p in (n.lender, n.borrower)
        }
        return book.update({party: tuple(map(plain, book[party])) for party in parties})

    # The end

    def differences(self) -> Iterator[Difference]:
        for agent, member in () if self._moves_only else self._members.items():
            observed = self._t.after.agents.get(agent)
            if member and observed:
                yield from self._unlike(member, observed)
            elif observed:
                yield Difference("appeared", agents=(agent,), cells=(observed.position,))
            elif member:
                yield Difference("vanished", agents=(agent,), cells=(member.position,))

    def _unlike(self, member: Agent, observed: Agent) -> Iterator[Difference]:
        t, about = self._t, ((member.id,), (observed.position,))
        excused = t.missing | (undrawn(t.dialect) if member.id not in t.before.agents else set())
        settled = {}
        for name, value in asdict(member).items():
            if name in excused or name in AMOUNTS or isinstance(value, Hidden):
                settled[name] = seen = getattr(observed, name)
                if (
                    name in AMOUNTS
                    and name not in excused
                    and not may_equal(value, seen, t.tolerance)
                ):
                    yield Difference(name, value, seen, *about)
        yield from agent_differences(replace(member, **settled), observed, t)
        if not self._has_vague_debts(member.id):
            constants = t.dialect.constants
            slack = 2 * self._slack * (1 + abs(constants.rate) * constants.duration)
            books = self._book.get(member.id, ()), t.after.loans_of(member.id)
            has, shown = ([loan for loan in book if loan.borrower == member.id] for book in books)
            lenient = updated(t, tolerance=t.tolerance + slack) if has != shown else t
            absent, extra = unmatched_loans(has, shown, lenient)
            yield from (Difference("loans", n, None, (n.lender, n.borrower)) for n in absent)
            yield from (Difference("loans", None, n, (n.lender, n.borrower)) for n in extra)


def failures(piece: Piece, meetings: Meetings, most: int) -> tuple[list[Failure], int]:
    """How each run of the piece falls short, and how many were made.

    There are no failures unless every run was made, and none of them fits.
    """
    branches, failed = Branches(), list[Failure]()
    while len(failed) < most:
        run = _Run(piece, meetings, branches)
        try:
            run.play()
            failure = Failure(list(run.differences()), None, run.story)
        except DeadEnd as dead_end:
            failure = Failure([], dead_end, run.story)
        except _TOO_VAGUE:
            break
        if not (failure.differences or failure.dead_end):
            break
        failed.append(failure)
        if not branches.advance():
            return failed, len(failed)
    return [], len(failed) + 1
