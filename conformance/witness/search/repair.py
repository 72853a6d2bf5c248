"""The search itself: change a turn's time or one of its answers, until no mismatch is left."""

from collections.abc import Sequence
from math import log
from typing import Any

from conformance.clauses.sight import beside
from conformance.clauses.transition import Transition
from conformance.witness.search.hints import Hinted
from conformance.witness.search.history import REFUSED, History, Mismatch
from conformance.witness.search.store import AGENTS, LOANS, OCCUPANTS, POLLUTION, SUGAR, Key
from conformance.witness.search.turns import Cut, Turn
from sugarscape_ref.choices import Question
from sugarscape_ref.state import AgentId, Position

_NUDGE = 1e-7
_MOST_DRAGGED = 30
# A change for the worse is kept with the chance exp(-harm / heat). A mismatch that resists goes
# through these heats, for a spell of tries at each.
_HEATS, _SPELL = (0.15, 0.25, 0.35, 0.5), 25


class Search:
    """`fewest` is the least number of mismatches that any guess has had."""

    def __init__(self, t: Transition) -> None:
        self.history = History(t)
        self._tries: dict[Mismatch, int] = {}
        self._t, self._tables = t, self.history.tables
        self._chance = self.history.ordering.chance
        self.fewest, self._idle = len(self.history.wrong), 0

    @property
    def work(self) -> int:
        """How many turns have been run."""
        return self.history.runner.count

    def pursue(self, work: float, patience: float) -> bool:
        """Go on until so many turns have run, or so many changes have brought no progress."""
        wrong, due = self.history.wrong, list[Mismatch]()
        while wrong and self.work < work and self._idle < patience:
            if not due:
                due = list(wrong)
                self._chance.shuffle(due)
            if (mismatch := due.pop()) in wrong:
                self._attempt(mismatch)
        return not wrong

    def _attempt(self, mismatch: Mismatch) -> None:
        history = self.history
        tries = self._tries[mismatch] = self._tries.get(mismatch, 0) + 1
        if any(self._change(mismatch) for _ in range(6)):
            heat = _HEATS[tries // _SPELL % len(_HEATS)]
            if history.settle() > -heat * log(1 - self._chance.random()):
                history.undo()
            history.keep()
        self._idle += 1
        if len(history.wrong) < self.fewest:
            self.fewest, self._idle = len(history.wrong), 0

    # Where to look

    def _any(self, options: Sequence[Any]) -> Any:
        return options[int(self._chance.random() * len(options))] if options else None

    def _odds(self, chance: float) -> bool:
        return self._chance.random() < chance

    def _writers(self, table: int, key: Key) -> list[Turn]:
        return list(self._tables[table].versions.get(key, ()))

    def _readers(self, table: int, key: Key) -> list[Turn]:
        readers = self._tables[table].readers.get(key, ())
        return [turn for turn in readers if turn.run and key in turn.run.reads[table]]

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
        if self._odds(0.25):
            turns = self._writers(AGENTS, agent) + self._readers(AGENTS, agent)
            met = [turn.subject for turn in turns if turn.subject is not None]
            met += [
                a
                for turn in self.history.turns_of(agent)
                if turn.run
                for a in turn.run.reads[AGENTS]
            ]
        else:
            t, cells = self._t, self._cells(agent)
            near = (at for here in cells for at in (here, *beside(t.before, here, t.dialect)))
            met = [other for at in near for other in self._standing(at)]
        return [other for other in dict.fromkeys(met) if other != agent]

    def _change(self, mismatch: Mismatch) -> bool:
        table, key = mismatch
        if table == REFUSED:
            at = self._any(key.run.asked.refused)
            if at is not None and self._odds(0.85):
                return self._change_at(at, key)
            return self._reanswer(key) if key.subject is None else self._change_for(key.subject)
        if table in (AGENTS, LOANS):
            return self._change_for(key)
        if table == POLLUTION and self._odds(0.8):
            key = self._any(self.history.runner.land.sources(key))
        return self._change_at(key, None)

    def _change_at(self, at: Position, refused: Turn | None) -> bool:
        """Change who is on a cell, or who has harvested it, when the refused turn comes."""
        users = self._writers(OCCUPANTS, at) + self._writers(SUGAR, at)
        if not users or self._odds(0.15):
            lookers = self._readers(OCCUPANTS, at) + self._readers(SUGAR, at)
            users = [turn for turn in lookers if turn.subject not in self._t.after.agents]
            users = users if users and self._odds(0.7) else lookers
        user = self._any([u for u in users if u is not refused and type(u.subject) is not tuple])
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
        return self._change_for(user.subject)

    def _change_for(self, agent: AgentId) -> bool:
        """Change what happens to an agent, or to one that it meets."""
        history, about = self.history, agent
        while self._odds(0.35) and (company := self._company(agent)):
            agent = self._any(company)
        own = history.turns_of(agent)
        if agent not in history.runner.start.agents:
            own += self._writers(AGENTS, agent)
        turns = [turn for turn in own if history.cuts[turn.phase] is Cut.TURNS]
        if agent not in self._t.after.agents and self._odds(0.3) and turns:
            turn = self._any(turns)  # where the dead went depends on whoever they could see
            at = self._any(list(turn.run.reads[OCCUPANTS])) if turn.run else None
            return self._swap(turn, self._any(self._writers(OCCUPANTS, at)))
        if turns and self._odds(0.7) and self._swap(*self._rivals(self._any(turns), agent)):
            return True
        askers = own + self._writers(AGENTS, agent) + self._readers(AGENTS, agent)
        askers += [turns[None] for turns in history.turns if None in turns]
        open_ = [t for t in askers if t.run and (t.run.asked.picks or t.run.asked.orders)]
        wanted = self._wanted(about)
        return bool(open_) and self._reanswer(self._any(open_), agent, about, wanted=wanted)

    def _rivals(self, own: Turn, agent: AgentId) -> tuple[Turn, Turn | None]:
        """Two turns of one phase that have touched the agent, or might in another order."""
        turns, company = self.history.turns[own.phase], self._company(agent)
        near = [turns.get(a) or self._any(self._writers(AGENTS, a)) for a in company]
        touching = [
            t for t in self._readers(AGENTS, agent) if t.phase == own.phase and t is not own
        ]
        first = own if not touching or self._odds(0.55) else self._any(touching)
        others = touching if first is not own and len(touching) > 1 and self._odds(0.6) else near
        return first, self._any([turn for turn in others if turn is not first])

    def _wanted(self, agent: AgentId) -> list[Any]:
        """The places of the tags that are wrong with an agent, and the diseases that are."""
        has, seen = self.history.last(AGENTS, agent), self._t.after.agents.get(agent)
        if not (has and seen):
            return []
        tags = [at for at, (a, b) in enumerate(zip(has.culture, seen.culture)) if a != b]  # noqa: B905
        return [*tags, *sorted(has.diseases ^ seen.diseases)]

    # What to change

    def _swap(self, one: Turn, other: Turn | None) -> bool:
        """Move either turn just past the other, with those that must stay on its far side."""
        history, ordering = self.history, self.history.ordering
        if other is None or other is one or other.phase != one.phase:
            return False
        logged, turns = ordering.logged[one.phase], history.turns[one.phase]
        if one.subject in logged or (other.subject not in logged and self._odds(0.5)):
            one, other = other, one
        if history.cuts[one.phase] is not Cut.TURNS or one.subject in logged:
            return False
        way = 1 if one.time < other.time else -1
        bound = (ordering.later if way > 0 else ordering.earlier) if self._odds(0.9) else {}
        times = {one: other.time + way * _NUDGE * (1 + self._chance.random())}
        pending = [one] if one.phase == ordering.moves else []
        while pending and len(times) < _MOST_DRAGGED:
            turn = pending.pop()
            for dragged in (
                turns[agent] for agent in bound.get(turn.subject, ()) if agent in turns
            ):
                behind = way * (times[turn] - times.get(dragged, dragged.time)) > 0
                if dragged is other and self._odds(0.8):
                    return False
                near = abs(times[turn] - other.time) < _MOST_DRAGGED * _NUDGE
                if (
                    behind
                    and near
                    and dragged not in (one, other)
                    and dragged.subject not in logged
                ):
                    times[dragged] = times[turn] + way * _NUDGE * (1 + self._chance.random())
                    pending.append(dragged)
        history.retime(times)
        return True

    def _reanswer(self, turn: Turn, *about: Any, wanted: Sequence[Any] = ()) -> bool:
        """Change the answer to one question, if possible one that names an agent or a cell."""
        if turn.run is None:
            return False
        asked = turn.run.asked
        if turn.fixed and self._odds(0.15):
            dropped = self._any(list(turn.fixed))
            self.history.refix(turn, {q: a for q, a in turn.fixed.items() if q != dropped})
            return True
        questions = asked.picks | asked.orders
        near = [q for q, options in questions.items() if _concerns(q, options, about)]
        if wanted and self._odds(0.8):
            near = [
                q for q in near or questions if q in asked.picks and _offers(q, asked, wanted)
            ] or near
        question = self._any(near if near and self._odds(0.85) else list(questions))
        if question is None:
            return False
        others: list[Any]
        if question in asked.orders:
            others = [self._reordered(asked.answers[question], about)]
        else:
            others = [
                option for option in asked.picks[question] if option != asked.answers[question]
            ]
            suited = [option for option in others if option in (wanted or about)]
            others = suited if suited and self._odds(0.85) else others
        if not others:
            return False
        answer = self._any(others)
        if question[-1] == "id":
            self._hand_over(answer, asked.answers[question], turn)
        self.history.refix(turn, {**turn.fixed, question: answer})
        return True

    def _reordered(self, items: Sequence[Any], about: tuple[Any, ...]) -> dict[Any, float]:
        """The order with one item, if possible one that is named, put somewhere else."""
        rank = {item: (at + 0.5) / len(items) for at, item in enumerate(items)}
        if len(items) <= 6:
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
                self.history.refix(turn, {**turn.fixed, question: freed})


def _offers(question: Question, asked: Hinted, wanted: Sequence[Any]) -> bool:
    options = asked.picks[question]
    return question[-1] in wanted or any(
        w in options and w != asked.answers[question] for w in wanted
    )


def _concerns(question: Question, options: Sequence[Any], about: tuple[Any, ...]) -> bool:
    listed = not isinstance(options, range)
    return any(subject in question or (listed and subject in options) for subject in about)
