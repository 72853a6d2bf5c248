"""Cuts a step into transactions, and runs one of them through the reference."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from msgspec.structs import replace

from conformance.clauses.transition import Transition
from conformance.errors import RuleError
from conformance.witness.search.hints import Clues, Hinted, Script
from conformance.witness.search.land import Land
from conformance.witness.search.store import (
    AGENTS,
    MAPS,
    OCCUPANTS,
    POLLUTION,
    SPICE,
    SUGAR,
    Key,
    Reading,
    Table,
    View,
    as_grid,
)
from sugarscape_ref.choices import Impossible, Question, Scripted
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours
from sugarscape_ref.notation import DEATHS, GROWTH, LAND, MOVES, Phase
from sugarscape_ref.persistent import Map
from sugarscape_ref.rules import mating, trade
from sugarscape_ref.rules.death import is_dying
from sugarscape_ref.rules.inheritance import bequeath, causes_ahead
from sugarscape_ref.schedule import apply_phase, by_turns, sweep, take_turn
from sugarscape_ref.state import AgentId, Position, Sugarscape
from sugarscape_ref.timing import lead

_BY_AGENT = ("Tick", "Ageing", "Metabolism", "Inheritance", "ImmuneResponse", *DEATHS)
_NOTHING: dict[Key, Any] = {}
_MEETINGS = {"AgentMating": mating.mate, "Trade": trade.bargain}
# A sweep over everyone at once costs about a turn for so many agents.
_AGENTS_TO_A_TURN = 10
_FROM_THE_OLD_STATE = ("Culture", "Transmission")


class Cut(Enum):
    """How a phase falls into transactions."""

    TURNS = auto()  # one for each agent, in an order to be found
    BY_ID = auto()  # one for each agent, in an order that makes no difference
    AT_ONCE = auto()  # one for each agent, none of which sees what another wrote
    PAIRS = auto()  # one for each two partners, in an order to be found
    CELLS = auto()  # one for each cell that an agent has touched
    ARRIVALS = auto()  # one, which touches few keys
    WHOLE = auto()  # one, on a copy of the whole state


def cut_of(phase: Phase, t: Transition) -> Cut:
    dialect, later = t.dialect, t.rules[t.rules.index(phase[0]) :]
    if lead(phase) in MOVES and dialect.sweep == "cells":
        return Cut.WHOLE
    if by_turns(phase, dialect):
        return Cut.TURNS
    if phase[0] in _MEETINGS and {*MOVES, *DEATHS}.isdisjoint(later):  # so partners are as seen
        return Cut.PAIRS
    kinds = {
        Cut.BY_ID: _BY_AGENT,
        Cut.AT_ONCE: _FROM_THE_OLD_STATE,
        Cut.CELLS: LAND,
        Cut.ARRIVALS: ("Replacement",),
    }
    return next((cut for cut, rules in kinds.items() if phase[0] in rules), Cut.WHOLE)


def opening(t: Transition, rules: tuple[str, ...]) -> tuple[Sugarscape, tuple[Phase, ...]]:
    """The state after the first phases that are sweeps of these rules, and the phases left."""
    state, rest = t.before, t.phases
    while rest and rest[0][0] in rules and not by_turns(rest[0], t.dialect):
        state, rest = apply_phase(state, rest[0], t.dialect, Scripted(), t.size), rest[1:]
    return replace(state, step=t.after.step), rest


def bequeath_alone(state: Sugarscape, parent: AgentId, dialect: Dialect) -> Sugarscape:
    """One agent's part in a sweep of Inheritance, where the dying are not heirs."""
    causes, agent = causes_ahead(dialect), state.agents[parent]
    if not is_dying(agent, dialect, causes):
        return state
    living = (state.agents[child] for child in sorted(agent.children) if child in state.agents)
    heirs = frozenset(child.id for child in living if not is_dying(child, dialect, causes))
    state = bequeath(state.with_agents([replace(agent, children=heirs)]), [parent], dialect)
    return state.with_agents([replace(state.agents[parent], children=agent.children)])


class Run(NamedTuple):
    """What a turn read and wrote, by table, and how its questions were answered."""

    reads: list[dict[Key, Any]]
    writes: list[dict[Key, Any]]
    asked: Hinted


class Turn:
    """A transaction. `subject` is its agent, pair or cell, or None. `fixed` beats hints."""

    __slots__ = ("fixed", "phase", "run", "subject", "time")

    def __init__(self, phase: int, subject: Any, time: float) -> None:
        self.phase, self.subject, self.time = phase, subject, time
        self.fixed: Mapping[Question, Any] = {}
        self.run: Run | None = None


class Runner:
    """Runs turns on the tables. It changes nothing in them."""

    def __init__(self, t: Transition, known: Script) -> None:
        self.t, self.dialect = t, t.dialect
        self.start, self.phases = opening(t, (*LAND, *_BY_AGENT[:4], *DEATHS))
        self.cuts = [cut_of(phase, t) for phase in self.phases]
        self.land = Land(self.start, self.phases, t.dialect)
        self.clues = Clues(t, self.start, self.phases, known)
        self.tables = [self._table(name) for name in MAPS]
        self.count = 0
        self._land = () if t.dialect.own_rules else (SUGAR, SPICE, POLLUTION)

    def _table(self, name: str) -> Table:
        bases: list[Mapping[Key, Any]] = []
        earlier = None
        for state in self.land.fallow:
            entries = getattr(state, name)
            bases.append(bases[-1] if entries is earlier else dict(entries.items()))
            earlier = entries
        return Table(bases)

    def run(self, turn: Turn) -> Run:
        readings = [Reading(table, turn) for table in self.tables]
        views: list[Any] = [View(reading, {}) for reading in readings]
        whole = self.cuts[turn.phase] is Cut.WHOLE
        if whole:
            views = [table.whole(turn.time) for table in self.tables]
            views = [as_grid(v) if n in ("sugar", "spice") else Map(v) for n, v in zip(MAPS, views)]  # noqa: B905
        agents, occupants, sugar, spice, pollution, loan_book = views
        before = replace(
            self.start,
            agents=agents,
            occupants=occupants,
            sugar=sugar,
            spice=spice if self.dialect.spice else self.start.spice,
            pollution=pollution,
            loan_book=loan_book,
        )
        asked = Hinted(self.clues, turn.subject, turn.fixed, before, readings[AGENTS])
        self.count += 1 + whole * len(self.start.agents) // _AGENTS_TO_A_TURN
        try:
            after = self._applied(turn, before, asked, readings[AGENTS])
        except (LookupError, Impossible, RuleError):  # a wrong guess led to a state that no run has
            after, asked.failed = before, True
        writes: list[dict[Key, Any]] = [_NOTHING] * len(MAPS)
        for at, name in enumerate(MAPS):
            if (new := getattr(after, name)) is not (old := getattr(before, name)):
                writes[at] = _changes(old, new, readings[at].saw)
        reads = [reading.saw for reading in readings]
        for land in self._land if reads[OCCUPANTS] and self.cuts[turn.phase] is Cut.TURNS else ():
            # A mover asks who is on each cell that could win. Any other can only get worse.
            base, asked_of = self.tables[land].bases[turn.phase], reads[OCCUPANTS]
            reads[land] = {
                at: level
                for at, level in reads[land].items()
                if at in asked_of or level != base.get(at)
            }
        return Run(reads, writes, asked)

    def _applied(self, turn: Turn, state: Sugarscape, asked: Hinted, agents: Reading) -> Sugarscape:
        phase, cut, subject = self.phases[turn.phase], self.cuts[turn.phase], turn.subject
        if cut is Cut.CELLS:
            return self._tended(state, turn.phase, subject)
        if cut is Cut.PAIRS:
            if not (all(agent in state.agents for agent in subject) and self.is_due(turn)):
                return state
            return _MEETINGS[phase[0]](state, subject[0], subject[1], self.dialect, asked)
        if subject is not None and not (subject in state.agents and self.is_due(turn)):
            return state
        if cut is Cut.TURNS:
            return take_turn(state, subject, phase, self.dialect, asked)
        if phase[0] == "Inheritance":
            return bequeath_alone(state, subject, self.dialect)
        agents.only = None if subject is None else [subject]
        return sweep(state, phase, self.dialect, asked, self.t.size)

    def is_due(self, turn: Turn) -> bool:
        """Was the turn's agent, or its pair, there when its phase began?"""
        agents = turn.subject if self.cuts[turn.phase] is Cut.PAIRS else (turn.subject,)
        return all(self.tables[AGENTS].at(agent, turn.phase) is not None for agent in agents)

    def pairs(self, phase: int) -> list[tuple[AgentId, AgentId]]:
        """Those who end the step as partners, any with a new child first."""
        after, rule = self.t.after, self.phases[phase][0]
        near = trade.partners if rule == "Trade" else neighbours
        pairs = {(min(a, b), max(a, b)) for a in after.agents for b in near(after, a, self.dialect)}
        return sorted(pairs, key=lambda pair: (self.clues.first_child(*pair), pair))

    def _tended(self, state: Sugarscape, phase: int, at: Position) -> Sugarscape:
        if self.phases[phase][0] not in GROWTH:
            level = self.land.diffused(at, lambda source: state.pollution.get(source, 0))
            return replace(state, pollution=_Always(at, level or None))
        occupied = not self.dialect.grow_occupied and at in state.occupants
        grown: dict[str, Any] = {
            good: _Always(at, self.land.grown(phase, good, at, getattr(state, good)[at], occupied))
            for good in (("sugar", "spice") if self.dialect.spice else ("sugar",))
        }
        return replace(state, **grown)


class _Always(NamedTuple):
    """A write that stands even if it changes nothing, since the next phase has another base."""

    key: Key
    value: Any


def _changes(old: Any, new: Any, saw: dict[Key, Any]) -> dict[Key, Any]:
    if type(new) is View:
        return {k: v for k, v in new.changes.items() if k not in saw or saw[k] != v}
    if type(new) is _Always:
        return {new.key: new.value}
    was, now = dict(old.items()), dict(new.items())
    return {key: now.get(key) for key in was | now if was.get(key) != now.get(key)}
