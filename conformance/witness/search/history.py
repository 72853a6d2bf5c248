"""One guess at a whole step, kept up to date as times and answers change."""

from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

from conformance.clauses.compare import agent_differences, grid_differences
from conformance.clauses.transition import Transition
from conformance.witness.search.distance import RECORDED_AS, Distance
from conformance.witness.search.hints import Script
from conformance.witness.search.ordering import Ordering
from conformance.witness.search.steering import Steering
from conformance.witness.search.store import AGENTS, MAPS, OCCUPANTS, POLLUTION, SPICE, SUGAR, Key
from conformance.witness.search.turns import Cut, Run, Runner, Turn
from sugarscape_ref.choices import Question
from sugarscape_ref.notation import GROWTH
from sugarscape_ref.state import AgentId, Position
from sugarscape_ref.timing import lead

# A mismatch is a table with one of its keys, or REFUSED with a turn whose hint was not on offer.
Mismatch = tuple[int, Any]
REFUSED = -1
ORDERED = (Cut.TURNS, Cut.PAIRS)
_BY_AGENT = (Cut.TURNS, Cut.BY_ID, Cut.AT_ONCE)
_NO_WRITES: list[dict[Key, Any]] = [{}] * len(MAPS)
_UNWRITTEN = object()


class Suspects(NamedTuple):
    """What is still wrong: agents' fields, cells' maps, and moves with the cells concerned."""

    fields: list[tuple[AgentId, str]]
    cells: list[tuple[str, Position]]
    moves: list[tuple[AgentId, list[Position]]]


class History:
    """`turns[phase]` maps each subject to its turn. `wrong` has the size of each mismatch."""

    def __init__(self, t: Transition, known: Script) -> None:
        self.t, self.runner, self.distance = t, Runner(t, known), Distance(t)
        self.tables, self.cuts, start = self.runner.tables, self.runner.cuts, self.runner.start
        self.ordering = Ordering(self.runner)
        self.turns: list[dict[Any, Turn]] = [{} for _ in self.cuts]
        self.wrong: dict[Mismatch, float] = {}
        steering = Steering(self.runner, self.distance)
        self._run = steering.run if t.dialect.own_rules else self.runner.run
        self._end = float(len(self.cuts))
        self._queue: list[tuple[float, int, Turn]] = []
        self._tickets = count()
        self._doubts: dict[Turn, list[Mismatch] | None] = {}
        self._touched: dict[Mismatch, None] = {}
        self._saved: dict[Turn, tuple[Run | None, float, Mapping[Question, Any]]] = {}
        self._was_wrong: dict[Mismatch, float] = {}
        self._followers = self._later_phases()
        for phase, cut in enumerate(self.cuts):
            others = self.ordering.pairs.get(phase, [None] * (cut is not Cut.CELLS))
            for subject in start.population if cut in _BY_AGENT else others:
                self._summon(phase, subject)
        self._meetings: dict[AgentId, list[Turn]] = {}
        for phase, pairs in self.ordering.pairs.items():
            for pair in pairs:
                for agent in pair:
                    self._meetings.setdefault(agent, []).append(self.turns[phase][pair])
        self._wholes = [self.turns[p][None] for p, cut in enumerate(self.cuts) if cut is Cut.WHOLE]
        self._touched = dict.fromkeys(self._wrong_if_untouched())
        self.settle()
        self.keep()

    def _later_phases(self) -> list[list[int]]:
        """For each table, the phases in which a key that is written may need a turn of its own."""
        followers: list[list[int]] = [[] for _ in MAPS]
        for at, (phase, cut) in enumerate(zip(self.runner.phases, self.cuts, strict=True)):
            tables = [AGENTS] * (cut in _BY_AGENT)
            if phase[0] in GROWTH:
                tables = [SUGAR, SPICE] + [OCCUPANTS] * (not self.t.dialect.grow_occupied)
            elif cut is Cut.CELLS and self.runner.land.diffuses:
                tables = [POLLUTION]
            for table in tables:
                followers[table].append(at)
        return followers

    def _wrong_if_untouched(self) -> Iterable[Mismatch]:
        t, fallow = self.t, self.runner.land.fallow[-1]
        for table in self.distance.compared:
            expected, observed = getattr(fallow, MAPS[table]), getattr(t.after, MAPS[table])
            if table in (SUGAR, SPICE, POLLUTION):
                unequal = grid_differences(RECORDED_AS[table], expected, observed, t)
                yield from ((table, difference.cells[0]) for difference in unequal)
            else:
                yield from ((table, key) for key in sorted({*expected, *observed}))

    def _summon(self, phase: int, subject: Any) -> None:
        turn = self.turns[phase].get(subject)
        if turn is None:
            time = self.ordering.first_time(phase, subject)
            turn = self.turns[phase][subject] = Turn(phase, subject, time)
        if turn.run is None:
            self._doubt(turn, None)

    def _doubt(self, turn: Turn, read: Mismatch | None) -> None:
        """The turn is to run again if that read has changed, or in any case if it is None."""
        if turn not in self._doubts:
            self._doubts[turn] = []
            heappush(self._queue, (turn.time, next(self._tickets), turn))
        if read is None:
            self._doubts[turn] = None
        elif (reads := self._doubts[turn]) is not None:
            reads.append(read)

    def _changed(self, number: int, key: Key, since: float) -> None:
        table, read = self.tables[number], (number, key)
        self._touched[read] = None
        for reader in table.readers.get(key, ()):
            if reader.time > since:
                self._doubt(reader, read)
        for watcher in table.watchers if key in table.unsettled else ():
            if watcher.time > since:
                self._doubt(watcher, None)
        if number == AGENTS and key in table.bases[0]:
            return
        for phase in self._followers[number]:
            if phase > since:
                around = self.runner.land.sources(key) if number == POLLUTION else ()
                for subject in (key, *around):
                    self._summon(phase, subject)

    def _install(self, turn: Turn, run: Run | None) -> list[Mismatch]:
        """Put a run's writes in the place of the turn's last ones. The result is what differs."""
        changed: list[Mismatch] = []
        earlier, turn.run = turn.run, run
        olds, news = earlier.writes if earlier else _NO_WRITES, run.writes if run else _NO_WRITES
        for number, table in enumerate(self.tables):
            if (old := olds[number]) == (new := news[number]):
                continue
            for key in old:
                if key not in new:
                    del table.versions[key][turn]
                    changed.append((number, key))
            for key, value in new.items():
                if old.get(key, _UNWRITTEN) != value:
                    table.versions.setdefault(key, {})[turn] = value
                    changed.append((number, key))
                    if value is None or key not in table.bases[0]:
                        table.unsettled[key] = None
        return changed

    def _is_stale(self, turn: Turn, doubts: list[Mismatch] | None) -> bool:
        if doubts is None or turn.run is None:
            return True
        reads, tables = turn.run.reads, self.tables
        return any(k in reads[n] and reads[n][k] != tables[n].at(k, turn.time) for n, k in doubts)

    def _save(self, turn: Turn) -> None:
        if turn not in self._saved:
            self._saved[turn] = turn.run, turn.time, turn.fixed

    def _announce(self, changed: Iterable[Mismatch], since: float) -> None:
        for number, key in changed:
            self._changed(number, key, since)
        for whole in self._wholes if changed else ():
            if whole.time > since and whole.phase > int(since):
                self._doubt(whole, None)

    def retime(self, times: Mapping[Turn, float]) -> None:
        since = {turn: min(time, turn.time) for turn, time in times.items()}
        for turn, time in times.items():
            self._save(turn)
            turn.time = time
        for turn in times:
            if run := turn.run:
                self._announce(
                    [(n, k) for n, keys in enumerate(run.writes) for k in keys], since[turn]
                )
                self._doubt(turn, (AGENTS, turn.subject))
                if (doubts := self._doubts[turn]) is not None:
                    doubts += [(n, key) for n, keys in enumerate(run.reads) for key in keys]

    def refix(self, turn: Turn, fixed: Mapping[Question, Any]) -> None:
        self._save(turn)
        turn.fixed = fixed
        self._doubt(turn, None)

    def settle(self) -> float:
        """Run again, in order of time, whatever has gone stale. The result is the harm done."""
        while self._queue:
            turn = heappop(self._queue)[2]
            if not self._is_stale(turn, self._doubts.pop(turn)):
                continue
            self._save(turn)
            run = self._run(turn)
            for table, reads in zip(self.tables, run.reads):  # noqa: B905
                readers = table.readers
                for key in reads:
                    if key in readers:
                        readers[key][turn] = None
                    else:
                        readers[key] = {turn: None}
            if run.asked.refusals or (REFUSED, turn) in self.wrong:
                self._touched[REFUSED, turn] = None
            self._announce(self._install(turn, run), turn.time)
        return self._remeasured()

    def _remeasured(self) -> float:
        harm = 0.0
        for mismatch in self._touched:
            number, key = mismatch
            if number == REFUSED:
                size: float = key.run.asked.refusals
            elif number == OCCUPANTS:
                continue
            else:
                size = self.distance.of(number, key, self.last(number, key))
            if size != (was := self.wrong.get(mismatch, 0)):
                self._was_wrong.setdefault(mismatch, was)
                self._resize(mismatch, size)
                harm += size - was
        self._touched = {}
        return harm

    def _resize(self, mismatch: Mismatch, size: float) -> None:
        if size:
            self.wrong[mismatch] = size
        else:
            self.wrong.pop(mismatch, None)

    def last(self, table: int, key: Key) -> Any:
        return self.tables[table].at(key, self._end)

    def upset(self) -> list[Mismatch]:
        """The mismatches that have changed since things were last kept."""
        return [mismatch for mismatch in self._was_wrong if mismatch in self.wrong]

    def keep(self) -> None:
        self._saved, self._was_wrong = {}, {}
        if self.ordering.cramped:
            ordered = (turns for turns, cut in zip(self.turns, self.cuts) if cut in ORDERED)  # noqa: B905
            self.ordering.respace(turn for turns in ordered for turn in turns.values())

    def undo(self) -> None:
        """Go back to how things stood when they were last kept."""
        for turn, (run, time, fixed) in self._saved.items():
            turn.time, turn.fixed = time, fixed
            self._install(turn, run)
        for mismatch, size in self._was_wrong.items():
            self._resize(mismatch, size)
        self.keep()

    def witness(self) -> dict[Question, Any]:
        script: dict[Question, Any] = {}
        for phase, cut, turns in zip(self.runner.phases, self.cuts, self.turns, strict=True):
            for turn in turns.values():
                script |= turn.run.asked.answers if turn.run else {}
            if cut in ORDERED:
                due = sorted(filter(self.runner.is_due, turns.values()), key=lambda turn: turn.time)
                script[lead(phase), "order" if cut is Cut.TURNS else "pairs"] = [
                    turn.subject for turn in due
                ]
        return script

    def suspects(self) -> Suspects:
        found, t = Suspects([], [], []), self.t
        for number, key in self.wrong:
            if number == REFUSED and self.cuts[key.phase] is Cut.PAIRS:
                found.fields.extend((agent, "sugar") for agent in key.subject)
            elif number == REFUSED and key.subject is not None:
                found.moves.append((key.subject, key.run.asked.refused))
            elif number in (SUGAR, SPICE, POLLUTION):
                found.cells.append((MAPS[number], key))
            elif number != REFUSED:
                last, seen = self.last(AGENTS, key), t.after.agents.get(key)
                unlike = agent_differences(last, seen, t) if last and seen else ()
                found.fields.extend([(key, d.field) for d in unlike] or [(key, "sugar")])
        for whole in self._wholes:  # a rule that moves all at once does not say whom it refused
            movers = (agent for agent, field in found.fields if field == "position")
            found.moves.extend((agent, []) for agent in movers if whole.run)
        found.cells.sort()
        return found

    def turns_of(self, agent: AgentId) -> list[Turn]:
        by_agent = (turns for turns, cut in zip(self.turns, self.cuts) if cut in _BY_AGENT)  # noqa: B905
        return [turns[agent] for turns in by_agent if agent in turns] + self._meetings.get(
            agent, []
        )
