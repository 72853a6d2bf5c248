"""Picks, at random, a change of one turn's time or answer that might mend a mismatch."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from conformance.clauses.acts import acts_in, written_by
from conformance.clauses.compare import agent_differences
from conformance.clauses.sight import beside, visible
from conformance.witness.search.hints import LAST_CELL, Hinted
from conformance.witness.search.history import ORDERED, REFUSED, History, Mismatch
from conformance.witness.search.store import AGENTS, LOANS, OCCUPANTS, POLLUTION, SUGAR, Key
from conformance.witness.search.turns import Cut, Turn
from sugarscape_ref.choices import Question
from sugarscape_ref.notation import MOVES, SOCIAL
from sugarscape_ref.state import Agent, AgentId, Position
from sugarscape_ref.timing import lead

# How many turns may move together: at first, and for a mismatch that has long resisted.
_MOST_DRAGGED = (16, 100)
# The chances that a change goes on to someone that an agent met; that it moves a turn to any time,
# or else past a rival; and that the turn then takes along those that are bound to it.
_WALK, _SCATTER, _SWAP, _DRAG = 0.35, 0.08, 0.6, 0.7
# Holdings pass through many rules, so a fault in any of these fields is mended first.
_UPSTREAM = ("position", "diseases", "immunity", "children")
# A question that names one of these decides it for a new agent, and bears on no other field.
_TRAITS = frozenset(Agent.__struct_fields__) - {"id", "position", "diseases"}
# What a rule sways, beyond what it writes.
_SWAYS = {
    "Transmission": {"immunity"},
    "AgentMating": {"culture", "immunity"},
    "Replacement": {"culture", "immunity", "sugar", "spice"},
}


class Changes:
    def __init__(self, history: History) -> None:
        self._history, self._t, self._tables = history, history.t, history.tables
        self._chance, self._ordering = history.ordering.chance, history.ordering
        self._beside = cache(lambda at: (at, *beside(history.t.before, at, history.t.dialect)))
        self._concerned, self._most_dragged = cache(self._rules_and_phases), _MOST_DRAGGED[0]
        # The fields of agents that a move reads, and that another's turn may change.
        t, combat = self._t, "Combat" in self._t.rules
        read = ["sugar"] * (combat or t.dialect.spice) + ["culture"] * combat
        dealt = written_by({*SOCIAL, "Inheritance"}.intersection(t.rules), t.dialect)
        self._swaying = [field for field in read if field in dealt]

    @cached_property
    def _haunts(self) -> dict[Position, list[Turn]]:
        """The moves of the dead that may have ended on each cell, which then shows a harvest."""
        t, runner, haunts = self._t, self._history.runner, dict[Position, list[Turn]]()
        moves = (
            turn
            for ghost in t.departed
            for turn in self._history.turns_of(ghost)
            if lead(runner.phases[turn.phase]) in MOVES and ghost in runner.start.agents
        )
        for turn in moves:
            ghost = runner.start.agents[turn.subject]
            for at in visible(t.before, ghost.position, ghost.vision, t.dialect):
                left = t.after.sugar[at] if t.dialect.depletion else 0
                if left <= t.dialect.constants.sugar_growth or t.dialect.growback == "immediate":
                    haunts.setdefault(at, []).append(turn)
        return haunts

    def make(self, mismatch: Mismatch, bold: bool) -> bool:
        """False if the change that was picked turns out to be none."""
        (table, key), self._most_dragged = mismatch, _MOST_DRAGGED[bold]
        if table == REFUSED:
            return self._change_refused(key)
        if table in (AGENTS, LOANS):
            return self._change_for(key, self._wrong_field(key) if table == AGENTS else "loans")
        if table == POLLUTION and self._odds(0.8):
            key = self._any(self._history.runner.land.sources(key))
        return (self._odds(0.3) and self._haunt([key])) or self._change_at(key, None)

    def _any(self, options: Sequence[Any]) -> Any:
        return options[int(self._chance.random() * len(options))] if options else None

    def _odds(self, chance: float) -> bool:
        return self._chance.random() < chance

    # Where to look

    def _writers(self, table: int, key: Key) -> list[Turn]:
        return list(self._tables[table].versions.get(key, ()))

    def _readers(self, table: int, key: Key) -> list[Turn]:
        readers = self._tables[table].readers.get(key, ())
        return [turn for turn in readers if turn.run and key in turn.run.reads[table]]

    def _agents_of(self, turn: Turn) -> Sequence[AgentId]:
        cut = self._history.cuts[turn.phase]
        if cut is Cut.PAIRS:
            return list(turn.subject)
        return [] if turn.subject is None or cut is Cut.CELLS else [turn.subject]

    def _standing(self, at: Position) -> list[AgentId]:
        """Who is on the cell at some time, in this guess or at the observed end."""
        table = self._tables[OCCUPANTS]
        heres = (table.bases[0].get(at), *table.versions.get(at, {}).values())
        return [a for here in (*heres, self._t.after.occupants.get(at)) for a in here or ()]

    def _cells(self, agent: AgentId) -> list[Position]:
        table = self._tables[AGENTS]
        seen = (table.bases[0].get(agent), self._t.after.agents.get(agent))
        lives = (*seen, *table.versions.get(agent, {}).values())
        return list(dict.fromkeys(life.position for life in lives if life))

    def _company(self, agent: AgentId) -> list[AgentId]:
        """Who may have met the agent, or dealt with it from afar."""
        if self._odds(0.9 if self._t.dialect.partners == "in-sight" else 0.25):
            turns = self._writers(AGENTS, agent) + self._readers(AGENTS, agent)
            met = [other for turn in turns for other in self._agents_of(turn)]
            own = (turn.run for turn in self._history.turns_of(agent))
            met += [other for run in own if run for other in run.reads[AGENTS]]
        else:
            near = (at for here in self._cells(agent) for at in self._beside(here))
            met = [other for at in near for other in self._standing(at)]
        return [other for other in dict.fromkeys(met) if other != agent]

    def _wrong_field(self, agent: AgentId) -> str:
        """One that is wrong with the agent, or none if any rule may be the cause."""
        has, seen = self._history.last(AGENTS, agent), self._t.after.agents.get(agent)
        if not (has and seen) or self._t.dialect.own_rules or self._odds(0.1):
            return ""
        fields = [difference.field for difference in agent_differences(has, seen, self._t)]
        upstream = [field for field in fields if field in _UPSTREAM]
        return self._any(upstream if upstream and self._odds(0.85) else fields) or ""

    def _rules_and_phases(self, field: str) -> tuple[set[str], set[int]]:
        """The rules that bear on a field, and their phases. Moves already solved are left out."""
        runner, dialect = self._history.runner, self._t.dialect
        acts = [set(acts_in([phase], dialect)) for phase in runner.phases]
        rules = {
            act
            for act in set[str]().union(*acts)
            if field in written_by([act], dialect) | _SWAYS.get(act, set())
            and (act in (*SOCIAL, "Replacement") or not runner.clues.known)
        }
        return rules, {at for at, its in enumerate(acts) if its & rules}

    def _wanted(self, agent: AgentId, field: str) -> list[Any]:
        """The places of the tags that are wrong with an agent, or the diseases that may be."""
        has, seen = self._history.last(AGENTS, agent), self._t.after.agents.get(agent)
        if not (has and seen):
            return []
        if field == "culture":
            return [at for at, (a, b) in enumerate(zip(has.culture, seen.culture)) if a != b]  # noqa: B905
        return sorted(has.diseases ^ seen.diseases) if field == "diseases" else []

    def _change_refused(self, turn: Turn) -> bool:
        """Change what a turn found, since it was not offered what it was seen to take."""
        agents, combat = self._agents_of(turn), "Combat" in self._t.rules
        if not (agents and turn.run):
            return self._reanswer(turn)
        at = self._any(turn.run.asked.refused)
        if LAST_CELL in turn.fixed and self._odds(0.3):
            return self._send(turn, None)
        if at is None:
            return self._change_for(self._any(agents), "")
        if self._swaying and self._odds(0.4):
            judged = [*agents, *(self._standing(at) if combat else ())]
            judged = list(turn.run.reads[AGENTS]) if combat and self._odds(0.3) else judged
            return self._change_for(self._any(judged), self._any(self._swaying))
        if self._odds(0.4 if combat else 0.1):  # any avenger may matter
            return self._swap(turn, self._any(list(self._bound_to(turn))))
        return self._change_at(at, turn) if self._odds(0.9) else self._change_for(agents[0], "")

    def _change_at(self, at: Position, refused: Turn | None) -> bool:
        """Change who is on a cell, or who has harvested it, when the refused turn comes."""
        users = self._writers(OCCUPANTS, at) + self._writers(SUGAR, at)
        if not users or self._odds(0.15):
            lookers = self._readers(OCCUPANTS, at) + self._readers(SUGAR, at)
            users = [turn for turn in lookers if turn.subject not in self._t.after.agents]
            users = users if users and self._odds(0.7) else lookers
        cuts = self._history.cuts
        user = self._any([u for u in users if u is not refused and cuts[u.phase] is not Cut.CELLS])
        if user is None:
            return False
        stays = user.subject in self._t.after.agents and at in self._cells(user.subject)
        if refused and self._odds(0.9 if stays else 0.5) and self._swap(refused, user):
            return True
        if user.subject is None or self._odds(0.5):
            return self._reanswer(user, at)
        rivals = self._writers(OCCUPANTS, at)
        if user.run and (self._odds(0.5) or not rivals):
            rivals = self._writers(OCCUPANTS, self._any(list(user.run.reads[OCCUPANTS])))
        if self._odds(0.6):
            return self._swap(user, self._any(rivals))
        return self._change_for(self._any(self._agents_of(user)), "")

    def _change_for(self, agent: AgentId, field: str) -> bool:
        """Change what happens to an agent, or to one that it meets."""
        history, about = self._history, agent
        phases = self._concerned(field)[1]
        if self._haunts and self._odds(0.1):
            near = [at for here in self._cells(agent) for at in self._beside(here)]
            if self._haunt(near):
                return True
        while self._odds(_WALK) and (company := self._company(agent)):
            agent = self._any(company)
        own = history.turns_of(agent)
        if agent not in history.runner.start.agents:
            own += self._writers(AGENTS, agent)
        turns = [turn for turn in own if history.cuts[turn.phase] in ORDERED]
        if agent not in self._t.after.agents and self._odds(0.3) and turns:
            turn = self._any(turns)  # where the dead went depends on whoever they could see
            if LAST_CELL in turn.fixed and self._odds(0.5):
                return self._send(turn, None)
            at = self._any(list(turn.run.reads[OCCUPANTS])) if turn.run else None
            return self._swap(turn, self._any(self._writers(OCCUPANTS, at)))
        turns = [turn for turn in turns if turn.phase in phases or not phases]
        if turns and self._odds(_SCATTER) and self._scatter(self._any(turns)):
            return True
        if turns and self._odds(_SWAP) and self._swap(*self._rivals(self._any(turns), agent)):
            return True
        askers = own + self._writers(AGENTS, agent) + self._readers(AGENTS, agent)
        askers += [turns[None] for turns in history.turns if None in turns]
        open_ = [turn for turn in askers if self._questions(turn, field)]
        return bool(open_) and self._reanswer(self._any(open_), agent, about, field=field)

    def _questions(self, turn: Turn, field: str) -> dict[Question, Sequence[Any]]:
        """The turn's open questions that bear on a field, with their options."""
        asked = turn.run.asked.picks | turn.run.asked.orders if turn.run else {}
        rules = self._concerned(field)[0]
        return {
            question: options
            for question, options in asked.items()
            if not rules
            or (question[0] in rules and (field in question or _TRAITS.isdisjoint(question)))
        }

    def _rivals(self, own: Turn, agent: AgentId) -> tuple[Turn, Turn | None]:
        """Two turns of one phase that have touched the agent, or might in another order."""
        turns = self._history.turns[own.phase]
        touching = [
            t for t in self._readers(AGENTS, agent) if t.phase == own.phase and t is not own
        ]
        first = own if not touching or self._odds(0.55) else self._any(touching)
        others = touching
        if self._history.cuts[own.phase] is Cut.TURNS and (
            first is own or len(touching) < 2 or self._odds(0.4)
        ):
            company = self._company(agent)
            others = [turns.get(a) or self._any(self._writers(AGENTS, a)) for a in company]
        return first, self._any([turn for turn in others if turn is not first])

    # What to change

    def _bound_to(self, turn: Turn) -> Iterator[Turn]:
        """The turns that read or write what this one writes, or write what it reads."""
        for table, reads in enumerate(turn.run.reads if turn.run else ()):
            versions = self._tables[table].versions
            for key in reads:
                yield from versions.get(key, ())
        for table, writes in enumerate(turn.run.writes if turn.run else ()):
            for key in writes:
                yield from self._readers(table, key)

    def _dragged(self, one: Turn, other: Turn) -> list[Turn]:
        """The turn, and those that must go with it for no other order to change, if few."""
        way, logged = other.time - one.time, self._ordering.logged[one.phase]
        group = {one: None}
        pending = [one]
        while pending and len(group) < self._most_dragged:
            turn = pending.pop(0)
            for bound in self._bound_to(turn):
                between = (bound.time - turn.time) * way > 0 < (other.time - bound.time) * way
                if between and bound not in group and bound.subject not in logged:
                    group[bound] = None
                    pending.append(bound)
        return [one] if pending else sorted(group, key=lambda turn: turn.time * way)

    def _swap(self, one: Turn, other: Turn | None) -> bool:
        """Move either turn just past the other."""
        if other is None or other is one or other.phase != one.phase:
            return False
        logged = self._ordering.logged[one.phase]
        if one.subject in logged or (other.subject not in logged and self._odds(0.5)):
            one, other = other, one
        if self._history.cuts[one.phase] not in ORDERED or one.subject in logged:
            return False
        moved = self._dragged(one, other) if self._odds(_DRAG) else [one]
        times = self._ordering.just_past(other.time, other.time > one.time, len(moved))
        self._history.retime(dict(zip(moved, times, strict=True)))
        return True

    def _haunt(self, cells: Sequence[Position]) -> bool:
        """Suppose that one of the dead went to one of these cells."""
        visit = self._any([(turn, at) for at in cells for turn in self._haunts.get(at, ())])
        return visit is not None and self._send(*visit)

    def _send(self, turn: Turn, at: Position | None) -> bool:
        if turn.fixed.get(LAST_CELL) == at:
            return False
        kept = {
            question: answer for question, answer in turn.fixed.items() if question != LAST_CELL
        }
        self._history.refix(turn, kept | {LAST_CELL: at} if at else kept)
        return True

    def _scatter(self, turn: Turn) -> bool:
        """Move a turn to any time."""
        if turn.subject in self._ordering.logged[turn.phase]:
            return False
        self._history.retime({turn: self._ordering.any_time(turn.phase)})
        return True

    def _reanswer(self, turn: Turn, *about: Any, field: str = "") -> bool:
        """Change the answer to one question, if possible one that names an agent or a cell."""
        if turn.run is None or not (questions := self._questions(turn, field)):
            return False
        wanted = self._wanted(about[-1], field) if field else []
        asked, history = turn.run.asked, self._history
        if (overruled := [q for q in turn.fixed if q in questions]) and self._odds(0.15):
            dropped = self._any(overruled)
            history.refix(turn, {q: a for q, a in turn.fixed.items() if q != dropped})
            return True
        near = [question for question in questions if _concerns(question, asked, about)]
        if wanted and self._odds(0.8):
            offering = (q for q in near or questions if q in asked.picks)
            near = [
                q for q in offering if _offers(q, asked.picks[q], asked.answers[q], wanted)
            ] or near
        question = self._any(near if near and self._odds(0.85) else list(questions))
        others: list[Any]
        if question in asked.orders:
            others = [self._reordered(asked.answers[question], about)]
        else:
            others = [option for option in questions[question] if option != asked.answers[question]]
            suited = [option for option in others if option in (wanted or about)]
            others = suited if suited and self._odds(0.85) else others
        if not others:
            return False
        answer = self._any(others)
        if question[-1] == "id":
            self._hand_over(answer, asked.answers[question], turn)
        history.refix(turn, {**turn.fixed, question: answer})
        return True

    def _reordered(self, items: Sequence[Any], about: tuple[Any, ...]) -> dict[Any, float]:
        """The order with one item, if possible one that is named, put somewhere else."""
        rank = {item: (at + 0.5) / len(items) for at, item in enumerate(items)}
        if len(items) <= 4 or (len(items) <= 12 and self._odds(0.25)):
            while (shuffled := self._chance.sample(items, len(items))) == list(items):
                if len(rank) < 2:
                    break
            return dict(zip(shuffled, rank.values(), strict=False))
        named = [
            i for i in items if i in about or (type(i) is tuple and not {*i}.isdisjoint(about))
        ]
        return rank | {self._any(named or items): self._chance.random()}

    def _hand_over(self, taken: AgentId, freed: AgentId, taker: Turn) -> None:
        """Two turns that bring in agents exchange them."""
        for turn in self._writers(AGENTS, taken):
            answers = turn.run.asked.answers if turn.run and turn is not taker else {}
            for question in [q for q, a in answers.items() if q[-1] == "id" and a == taken]:
                self._history.refix(turn, {**turn.fixed, question: freed})


def _offers(question: Question, options: Sequence[Any], answer: Any, wanted: Sequence[Any]) -> bool:
    return question[-1] in wanted or any(w in options and w != answer for w in wanted)


def _concerns(question: Question, asked: Hinted, about: tuple[Any, ...]) -> bool:
    """Does it name one of these, offer one, or decide a trait of one?"""
    options = asked.picks.get(question) or asked.orders[question]
    new = (asked.answers.get((*question[:size], "id")) for size in (2, 3))
    named = (*question, *new, *(() if isinstance(options, range) else options))
    return any(subject in named for subject in about)
