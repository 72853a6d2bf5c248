"""The world around a piece, as one act of one of its agents may find it.

Nothing is settled until a rule asks. Each act asks afresh, which allows more than any one run does.
"""

from collections.abc import Callable, Collection, Mapping
from math import inf
from typing import Any

from msgspec.structs import replace

from conformance.refuter.meetings import Meetings
from conformance.refuter.unknowns import Branches, Hidden, HiddenBits, Interval, Vague, bounds
from conformance.refuter.whereabouts import PHANTOM
from sugarscape_ref.state import Agent, AgentId, Position

AMOUNTS = (
    *("sugar", "spice", "metabolism", "spice_metabolism"),
    *("initial_sugar", "initial_spice", "max_age", "income"),
)
_CHANGING = ("sugar", "spice", "culture", "immunity", "diseases")
_WORTHLESS = -(10**18)
_UNRECORDED = ("culture", "immunity", "diseases", "children", "income")


class Values:
    """Makes the values of one run."""

    def __init__(self, meetings: Meetings, branches: Branches) -> None:
        self._meetings, self._t, self.branches = meetings, meetings.where.t, branches

    def between(self, low: Any, high: Any) -> Any:
        return Interval(low, high, self.branches)

    def recorded(self, amount: Any) -> Any:
        """A whole amount is exact, and any other is true to the tolerance."""
        if type(amount) is not float:
            return amount
        return self.between(amount - self._t.tolerance, amount + self._t.tolerance)

    def unknown(self, field: str, agent: AgentId) -> Any:
        if field in AMOUNTS:
            return self.between(-inf, inf)
        if field == "culture" and "Combat" in self._t.rules:
            return HiddenBits(self.branches, self._meetings.commoner_tag(agent))
        return HiddenBits(self.branches) if field in ("culture", "immunity") else Hidden()

    def agent(self, agent: Agent) -> Agent:
        """An agent of a snapshot, with as much doubt as its record leaves."""
        doubts = {n: self.recorded(v) for n in AMOUNTS if type(v := getattr(agent, n)) is float}
        doubts |= {n: self.unknown(n, agent.id) for n in _UNRECORDED if n in self._t.missing}
        if self._t.lifespans_unknown:
            doubts["max_age"] = self.unknown("max_age", agent.id)
        return replace(agent, **doubts)


class Lookup:
    """Stands in for a table of the store, and asks a function for each value."""

    def __init__(self, value: Callable[[Any], Any]) -> None:
        self._value, self.versions, self.time = value, self, 0
        self.bases: list[Mapping[Any, Any]] = [{}]

    def __contains__(self, key: object) -> bool:
        return True

    def at(self, key: Any, time: float) -> Any:
        return self._value(key)


class Outside:
    """`members` are the piece's agents, with None for its dead. `met` has where others were found.

    A rule that treats each neighbour separately is shown the piece `alone`. A mover may be shown
    only the cells in `focus`. The rest are then worthless and hold no avenger, so that a legal
    `destination` is still on offer.
    """

    def __init__(
        self,
        meetings: Meetings,
        values: Values,
        members: Mapping[AgentId, Agent | None],
        phase: int,
        alone: bool,
    ) -> None:
        self._where, self._meetings, self._values = meetings.where, meetings, values
        self._members, self._phase, self._alone = members, phase, alone
        self._choose = values.branches.choose
        self._held = {agent.position: agent.id for agent in members.values() if agent}
        self._occupants: dict[Position, tuple[AgentId, ...] | None] = {}
        self._done: dict[AgentId, bool] = {}
        self.met: dict[AgentId, Position] = {}
        self.destination: Position | None = None
        self.focus: Collection[Position] = ()

    def occupants(self, at: Position) -> tuple[AgentId, ...] | None:
        if at not in self._occupants:
            found = self._held[at] if at in self._held else self._outsider_at(at)
            self._occupants[at] = None if found is None else (found,)
        return self._occupants[at]

    def _outsider_at(self, at: Position) -> AgentId | None:
        where = self._where
        if self._alone or (where.move == "Combat" and self.focus and at not in self.focus):
            return None
        found, maybe = where.standing(at, self._phase)
        if found is None or found in self._members:
            # In rounds one agent closes two cells: the one it left and the one it won.
            placed = () if where.in_rounds(self._phase) else self.met.keys() - {PHANTOM}
            maybe = [a for a in maybe if a not in self._members and a not in placed]
            if at == self.destination:  # whoever was still there was killed
                maybe = [a for a in maybe if where.move == "Combat" and where.is_ghost(a)]
            found = self._choose([*maybe, None])
        if found is not None:
            self.met[found] = at
        return found

    def unborn(self, child: AgentId) -> None:
        """This act bears the child, so it was nowhere before."""
        self._members = {**self._members, child: None}

    def agent(self, agent: AgentId) -> Agent | None:
        where = self._where
        if agent in self._members:
            return self._members[agent]
        if agent <= PHANTOM:
            raise Vague
        early, late = agent in where.start.agents, agent in where.after.agents
        there = agent in self.met or (early and late)
        if not (there or ((early or late) and self._choose((True, False)))):
            return None
        seen = self._values.agent(where.seen(agent))
        fields = {field: self._field(agent, field) for field in _CHANGING}
        if not where.dialect.spice:
            fields["spice"] = 0
        place = self.met.get(agent, seen.position)
        unread = {"children": frozenset(), "income": self._values.unknown("income", agent)}
        return replace(seen, position=place, age=self._age(agent), **fields, **unread)

    def _has_acted(self, agent: AgentId) -> bool:
        """Has it had its turn in this phase? The cell on which it was found may tell."""
        where = self._where
        if agent not in self._done:
            options, old = [False, True], where.start.agents.get(agent)
            if old and self._phase == where.moves and (at := self.met.get(agent)):
                options = [False] * (at == old.position) + [True] * (at in where.landings(agent))
            self._done[agent] = self._choose(options)
        return self._done[agent]

    def _age(self, agent: AgentId) -> int:
        where = self._where
        ageing, old = where.phase_of("Ageing"), where.start.agents.get(agent)
        if old is None:  # too young for its age to matter, unless it is dying of it
            return self._choose((0, 1)) if where.births < ageing <= self._phase else 0
        return old.age + (
            ageing < self._phase or (ageing == self._phase and self._has_acted(agent))
        )

    def _field(self, agent: AgentId, field: str) -> Any:
        """Its first or its last value, if nothing can have changed that since, or will."""
        where, now = self._where, self._phase
        met = [meeting for meeting in self._meetings.of(agent) if field in meeting.fields]
        own = {m.phase for m in met if m.actor == agent}
        own |= {where.moves, where.phase_of("Metabolism")} if field in where.goods else set()
        phases = (own | {meeting.phase for meeting in met}) - {len(where.phases)}
        shared = any(meeting.phase == now and meeting.actor != agent for meeting in met)
        first = where.start.agents.get(agent) if min(phases, default=now) >= now else None
        last = where.after.agents.get(agent) if max(phases, default=now) <= now else None
        if shared or field in where.t.missing or not (first or last):
            return self._values.unknown(field, agent)
        if now in own:
            first = last if self._has_acted(agent) else first
            last = None
        if known := first or last:
            return self._values.recorded(getattr(known, field))
        return self._values.unknown(field, agent)

    def level(self, good: str, at: Position, mover: Position | None) -> Any:
        """What a cell holds, if no agent of the piece has emptied it."""
        where, dialect = self._where, self._where.dialect
        if self._is_worthless(at, mover):
            return _WORTHLESS
        full = self._values.recorded(getattr(where.land.fallow[self._phase], good)[at])
        if not dialect.depletion or at == mover:
            return full
        if self._phase > where.moves:
            return self._values.between(
                0, bounds(self._values.recorded(getattr(where.start, f"max_{good}")[at]))[1]
            )
        if self._is_haunted(at):
            return self._values.between(0, bounds(full)[1]) if bounds(full)[1] else 0
        # Anyone else who has harvested it is still there, which matters only to an attacker.
        here = self.occupants(at) if where.move == "Combat" and mover else None
        if here and here[0] not in self._members and at in where.landings(here[0]):
            newborn = here[0] not in where.start.agents
            if dialect.newborn_harvest if newborn else self._has_acted(here[0]):
                return 0
        return full

    def _is_worthless(self, at: Position, mover: Position | None) -> bool:
        """With avengers out of focus, a site that may have had one must not look inviting."""
        if not self.focus or at == self.destination:
            return False
        if at not in self.focus or self._where.move != "Combat":
            return at not in self.focus
        wary = self._where.dialect.feared == "all-sites"
        return wary or (at != mover and self.occupants(at) is not None)

    def _is_haunted(self, at: Position) -> bool:
        where = self._where
        others = any(ghost not in self._members for ghost in where.haunts.get(at, ()))
        return others or PHANTOM in where.present(at, self._phase)

    def pollution(self, at: Position, mover: Position | None) -> Any:
        """Only where a ghost may have been is a free cell dirtier than it was."""
        where = self._where
        if self._is_worthless(at, mover):
            return 0
        level = self._values.recorded(where.land.fallow[self._phase].pollution.get(at, 0))
        ghosts = at != mover and any(g not in self._members for g in where.haunts.get(at, ()))
        return self._values.between(bounds(level)[0], inf) if ghosts else level
