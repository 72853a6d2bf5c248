"""Answers a turn's questions with the options that suit the observed end.

A hint only saves time: `repair` can overrule any of them. A question that has none, such as those
of a user's own rule, gets its first option until then.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from conformance.clauses.logs import as_logged, logged_items
from conformance.clauses.newcomers import draws
from conformance.clauses.social.immune_response import most_trainings
from conformance.clauses.social.training import training
from conformance.clauses.transition import Transition
from conformance.witness.search.store import Reading
from sugarscape_ref.choices import Choices, Seeded
from sugarscape_ref.lattice import adjacent, look
from sugarscape_ref.notation import MOVES, Phase
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.culture import flip_bit
from sugarscape_ref.rules.movement import best_locations
from sugarscape_ref.state import Agent, AgentId, Bits, Position, Sugarscape
from sugarscape_ref.timing import lead

Question = tuple[Any, ...]
Script = Mapping[Question, Any]
# Among the fixed answers of one who died: where it is supposed to have gone, on offer or not.
LAST_CELL: Question = ("last cell",)
_BRIEF = 60


class Clues:
    """What the snapshots say of the step. `known` has answers that suit its moves, if any."""

    def __init__(
        self, t: Transition, start: Sugarscape, phases: Sequence[Phase], known: Script
    ) -> None:
        self.t, self.start, self.after, self.known = t, start, t.after.agents, known
        self.trades_in_turn = any("Trade" in phase and lead(phase) in MOVES for phase in phases)
        self.ends = {a.position: a.id for a in self.after.values() if a.id in start.agents}
        self.arrived = {agent.id: agent for agent in t.arrived}
        self.arrivals_at: dict[Position, list[Agent]] = {}
        for agent in t.arrived:
            self.arrivals_at.setdefault(agent.position, []).append(agent)
        self.parents: dict[AgentId, set[AgentId]] = {}
        for agent in self.after.values() if self.arrived else ():
            for child in agent.children & self.arrived.keys():
                self.parents.setdefault(child, set()).add(agent.id)
        moves = next((at for at, phase in enumerate(phases) if lead(phase) in MOVES), 0)
        self.before_moves = {rule for phase in phases[:moves] for rule in phase}
        self.own_move = any(rule in MOVES for rule, _ in t.dialect.own_rules)
        self.sponsored = self._sponsors(phases)
        self._unseen: dict[Question, AgentId] = {}
        self._last_id = max([start.next_id, t.after.next_id, *self.after])

    def _sponsors(self, phases: Sequence[Phase]) -> dict[AgentId, AgentId]:
        """A first guess at whom each death brings in: ids tend to rise with the logged turns."""
        phase = next((phase for phase in phases if "Replacement" in phase), ("",))
        rank = {a: at for at, a in enumerate(self.t.log.order.get(lead(phase), ()))}
        dead = sorted(self.t.departed, key=lambda agent: rank.get(agent, 0))
        return dict(zip(dead, (a for a in self.arrived if a not in self.parents), strict=False))

    def first_child(self, *couple: AgentId) -> tuple[bool, AgentId]:
        """A key that puts couples with a new child first, by its id."""
        living = [self.after[parent].children for parent in couple if parent in self.after]
        shared = frozenset.intersection(*living) if living else self.arrived
        born = [child for child in shared if child in self.arrived]
        return not born, min(born, default=0)

    def unseen_id(self, question: Question) -> AgentId:
        """The id of an agent that comes and goes within the step."""
        return self._unseen.setdefault(question, int(self._last_id) + len(self._unseen) + 1)


class Hinted:
    """The choices of one run of one turn.

    `picks` and `orders` have the options of each question that could have had another answer.
    `refused` lists the cells concerned where what was observed was not on offer. It is taken all
    the same, so that one wrong guess does not spoil the turns that follow.
    """

    __slots__ = (
        *("_agents", "_clues", "_fixed", "_notes", "_state", "_subject"),
        *("answers", "failed", "orders", "picks", "refused"),
    )

    def __init__(
        self,
        clues: Clues,
        subject: Any,
        fixed: Mapping[Question, Any],
        state: Sugarscape,
        agents: Reading,
    ) -> None:
        self._clues, self._subject, self._fixed = clues, subject, fixed
        self._state, self._agents = state, agents
        self._notes: dict[Any, Any] = {}
        self.answers: dict[Question, Any] = {}
        self.picks: dict[Question, Sequence[Any]] = {}
        self.orders: dict[Question, Sequence[Any]] = {}
        self.refused: list[Position] = []
        self.failed = False

    @property
    def refusals(self) -> int:
        return bool(self.refused) + 2 * self.failed

    def _now(self, agent: AgentId) -> Agent:
        changed: Agent | None = self._agents.latest.get(agent)
        return changed or self._state.agents[agent]

    def during(self, step: int) -> "Hinted":
        return self

    def pick(self, question: Question, options: Sequence[Any]) -> Any:
        if (end := self._pinned(question)) is not None:
            self.refused += () if end in options else (end, *options)
            self.answers[question] = end
            return end
        if len(options) == 1:
            answer = options[0]
        else:
            self.picks[question] = options
            if question in self._fixed and self._fixed[question] in options:
                answer = self._fixed[question]
            elif question in (known := self._clues.known) and known[question] in options:
                answer = known[question]
            else:
                answer = self._hint(question, options)
        self.answers[question] = answer
        return answer

    def _hint(self, question: Question, options: Sequence[Any]) -> Any:
        hint = _PICKS.get(question[:2]) or _PICKS.get(question[:1])
        if hint and self._is_the_references(question):
            return hint(self, question, options)
        if hint:  # a user's rule may well ask the reference's question, in its own sense
            with suppress(LookupError, TypeError, ValueError):
                return hint(self, question, options)
        return self._somewhere(question, options)

    def order(self, question: Question, items: Sequence[Any]) -> Sequence[Any]:
        clues, ours = self._clues, self._is_the_references(question)
        hint = _ORDERS.get(question[:2]) if ours else None
        answer = clues.known.get(question) or (hint(self, question, items) if hint else items)
        if ours and clues.trades_in_turn and question[:2] == ("Trade", "meets"):
            met = clues.t.log.met.get(("Trade", question[2]), ())
            self.failed |= any(partner not in items for partner in met)
        if len(items) < 2:
            self.answers[question] = items
            return items
        if (rank := self._fixed.get(question)) is not None:
            answer = sorted(items, key=lambda item: rank.get(item, 0.5))
        if len(logged_items(clues.t, question, items)) < len(items):
            self.orders[question] = items
        answer = self.answers[question] = as_logged(clues.t, question, answer)
        return answer

    def _pinned(self, question: Question) -> Position | None:
        """The observed end of a move that an agent makes in its own turn, or the supposed one."""
        if question[1:2] != ("destination",) or question[0] not in MOVES or self._clues.own_move:
            return None
        return self._end_of(self._subject) or self._fixed.get(LAST_CELL)

    def _is_the_references(self, question: Question) -> bool:
        own = self._clues.t.dialect.own_rules
        return not own or question[0] not in dict(own)

    def _drawn(self, question: Question, low: Quantity, high: Quantity) -> Any:
        new, t = self._notes.get(question[:-1]), self._clues.t
        wanted = draws(new, (), t).get(question[-1:]) if new else None
        if (
            new
            and question[-1] in ("sugar", "spice")
            and f"initial_{question[-1]}" not in t.missing
        ):
            wanted = getattr(new, f"initial_{question[-1]}")
        answer = self._fixed.get(question, low if wanted is None else wanted)
        return min(max(answer, low), high)

    def integer(self, question: Question, low: int, high: int) -> int:
        answer = self.answers[question] = int(self._drawn(question, low, high))
        flipped = (answer ^ 1 << bit for bit in range(high.bit_length()))
        others = range(low, high + 1) if high - low < 128 else flipped
        self.picks[question] = [other for other in others if low <= other <= high]
        return answer

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        answer: Quantity = self._drawn(question, low, high)
        self.answers[question] = answer
        return answer

    def such_that(
        self,
        question: Question,
        holds: Callable[[Any], bool],
        candidates: Callable[[], Iterable[Any]],
        draw: Callable[[Choices], Any],
    ) -> Any:
        answer: Any
        if question[-1] == "id":
            answer = self.pick(question, [*filter(holds, self._new_ids(question))])
            self._notes[question[:-1]] = self._clues.arrived.get(answer)
        elif question[0] == "Replacement":
            answer = self._landing(question, holds, draw)
        elif (answer := self._observed_whole(question)) is None or not holds(answer):
            answer = draw(self)
            self.failed |= not holds(answer)
        self.answers[question] = answer
        return answer

    # Moves

    def _end_of(self, agent: AgentId) -> Position | None:
        seen = self._clues.after.get(agent)
        return seen.position if seen else None

    def _somewhere(self, question: Question, options: Sequence[Any], mover: Any = None) -> Any:
        """Of cells, the mover's observed one. For the dead, one that is empty and looks eaten."""
        clues, first = self._clues, options[0]
        if type(first) is not tuple or first not in clues.start.max_sugar:
            return first
        if (end := self._end_of(self._subject if mover is None else mover)) in options:
            return end
        levels, alive = clues.t.after.sugar, end is not None
        return min(options, key=lambda at: ((at in clues.ends) != alive, levels.get(at, 0)))

    def _place(self, question: Question, options: Sequence[Any]) -> Any:
        return self._somewhere(question, options, question[-1 if question[1] == "lap" else 2])

    def _claim(self, question: Question, options: Sequence[Any]) -> Any:
        """One who must lose this round claims a cell that its winner claims in this round too."""
        _, _, mover, lap = question
        state, clues = self._state, self._clues
        if (end := self._end_of(mover)) in options:
            return end
        if ("closed", lap) not in self._notes:
            claims = (at for q, at in self.answers.items() if q[1] == "claim" and q[3] != lap)
            self._notes["closed", lap] = {*state.occupants, *claims}

        def is_contested(at: Position) -> bool:
            rival, closed = state.agents.get(clues.ends.get(at, -1)), self._notes["closed", lap]
            best = rival and best_locations(state, rival, clues.t.dialect, closed, rival.position)
            return at in (best or ())

        unowned = [at for at in options if at not in clues.ends and end is None]
        return self._place(question, unowned or [*filter(is_contested, options)] or options)

    def _winner(self, question: Question, options: Sequence[Any]) -> Any:
        owner = self._clues.ends.get(question[2])
        return min(options, key=lambda agent: (agent != owner, agent in self._clues.after))

    def _observed_whole(self, question: Question) -> Any:
        """What was observed, as the answer to a rule that acts on everyone at once."""
        state, t = self._state, self._clues.t
        if question in self._clues.known:
            return self._clues.known[question]
        if question == ("MakeLoans", "deals"):
            made = (loan for loan in t.after.loans if loan not in state.loans_of(loan.lender))
            return [(loan.lender, loan.borrower, loan.principal) for loan in made]
        if question[1:] != ("destinations",):
            return None
        places = {a: end for a in state.population if (end := self._end_of(a))}
        for agent in state.population if question[0] == "Movement" else ():
            if agent not in places:
                dead, taken = state.agents[agent], set(places.values())
                best = best_locations(state, dead, t.dialect, taken, dead.position)
                places[agent] = self.pick(("Movement", "site", agent), best)
        return places

    # New agents

    def _new_ids(self, question: Question) -> list[AgentId]:
        """The arrivals that this may be, likeliest first, and then one that is never seen."""
        clues, unseen = self._clues, [self._clues.unseen_id(question)]
        if question[0] != "AgentMating":
            likeliest = clues.sponsored.get(question[2]) if question[1] == "of" else None
            others = (new for new in clues.arrived if new not in clues.parents)
            return sorted(others, key=lambda new: new != likeliest) + unseen
        couple = [self._now(parent) for parent in question[1:3]]
        near: Iterable[Agent] = clues.arrived.values()
        if "AgentMating" not in clues.before_moves:
            sites = {
                at for p in couple for at in adjacent(clues.start, p.position, clues.t.dialect)
            }
            near = [child for at in sorted(sites) for child in clues.arrivals_at.get(at, ())]
        ids = {parent.id for parent in couple}
        fitting = [
            child.id
            for child in near
            if clues.parents.get(child.id, ids) <= ids
            and any(child.vision == parent.vision for parent in couple)
            and any(clues.t.close(child.metabolism, parent.metabolism) for parent in couple)
        ]
        return sorted(fitting, key=lambda new: (-len(clues.parents.get(new, ())), new)) + unseen

    def _landing(
        self, question: Question, holds: Callable[[Position], bool], draw: Callable[[Choices], Any]
    ) -> Any:
        new, clues = self._notes.get(question[:-1]), self._clues
        if new is None:
            return draw(Seeded(self.pick((*question, "seed"), range(64))))
        if "Replacement" in clues.before_moves:
            seen = look(clues.start, new.position, new.vision, clues.t.dialect)[0]
            return self.pick(question, [*filter(holds, seen)] or [new.position])
        self.refused += () if holds(new.position) else (new.position,)
        return new.position

    def _trait(self, question: Question, options: Sequence[Any]) -> Any:
        child = self._notes.get(question[:3])
        wanted = getattr(child, str(question[3]), None) if child and len(question) > 3 else None
        if len(question) == 5 and isinstance(wanted, str):
            wanted = wanted[question[4] :][:1]
        if wanted in options:
            return wanted
        if isinstance(wanted, int | float) and None not in options:
            return min(options, key=lambda option: abs(option - wanted))
        if question[-1] == "position":
            self.refused += [wanted] if wanted and not self._clues.before_moves else []
            return min(options, key=lambda at: at in self._clues.arrivals_at)
        return options[0]

    def _suitors(self, question: Question, items: Sequence[Any]) -> Sequence[Any]:
        """Those with whom the agent has a new child come first, by the child's id."""
        clues = self._clues
        return sorted(items, key=lambda other: clues.first_child(question[2], other))

    # Tags, loans and diseases

    def _tag(self, question: Question, options: Sequence[Any]) -> Any:
        """A tag that still has to change, else one on which the two agree."""
        speaker, listener = question[2:]
        said = self._now(speaker).culture
        tags = self._notes.get(listener) or self._now(listener).culture
        final = self._clues.after.get(listener)
        wanted = final.culture if final and len(final.culture) == len(tags) else tags
        best = min(options, key=lambda at: (said[at] != wanted[at]) - (tags[at] != wanted[at]))
        self._notes[listener] = flip_bit(tags, said, best)
        return best

    def _lenders(self, question: Question, items: Sequence[Any]) -> Sequence[Any]:
        """Those who made a deal come first."""
        t = self._clues.t

        def dealt(one: AgentId, other: AgentId) -> bool:
            loans = (n for n in t.after.loans_of(one) if other in (n.lender, n.borrower))
            return any(loan not in t.before.loans_of(one) for loan in loans)

        return sorted(
            items, key=lambda i: not (dealt(question[2], i) if question[2:] else dealt(*i))
        )

    def _disease(self, question: Question, options: Sequence[Any]) -> Any:
        """One that is still to be caught, else one that makes no difference."""
        patient, final = self._now(question[3]), self._clues.after.get(question[3])
        had = self._notes.setdefault(("caught", patient.id), set(patient.diseases))
        recovers = self._clues.t.dialect.recovery

        def harm(disease: Bits) -> int:
            if disease in had or (recovers and disease in patient.immunity):
                return 1
            if final is None or disease in final.diseases:
                return 0
            return 3 if disease not in final.immunity else 2 * self._is_idle(disease, final)

        had.add(best := min(options, key=harm))
        return best

    def _is_idle(self, disease: Bits, final: Agent) -> bool:
        """A disease that was caught and cured shows only as a bit that no other could flip."""
        if (first := self._clues.start.agents.get(final.id)) is None:
            return True

        def fits(diseases: frozenset[Bits]) -> bool:
            return training(first.immunity, (*sorted(diseases),), final.immunity, _BRIEF).reached

        known = {first.diseases, first.diseases | final.diseases}
        return any(map(fits, known)) or not any(fits(some | {disease}) for some in known)

    def _training(self, question: Question, items: Sequence[Any]) -> Sequence[Any]:
        """An order of the diseases, and a window for each, that give the observed immunity."""
        patient, final = self._now(question[2]), self._clues.after.get(question[2])
        if final is None or len(final.immunity) != len(patient.immunity):
            return items
        most = most_trainings(self._clues.t)
        windows = training(patient.immunity, tuple(items), final.immunity, most).windows
        self._notes["windows", patient.id] = windows
        return list(windows)

    def _window(self, question: Question, options: Sequence[Any]) -> Any:
        window = self._notes.get(("windows", question[2]), {}).get(question[3])
        return window if window in options else options[0]


_Hint = Callable[[Hinted, Question, Sequence[Any]], Any]
_PICKS: dict[Question, _Hint] = {
    ("Movement", "destination"): Hinted._place,
    ("Movement", "lap"): Hinted._place,
    ("Movement", "site"): Hinted._place,
    ("Movement", "claim"): Hinted._claim,
    ("Movement", "winner"): Hinted._winner,
    ("Combat", "destination"): Hinted._place,
    ("Combat", "site"): Hinted._place,
    ("AgentMating",): Hinted._trait,
    ("Culture", "tag"): Hinted._tag,
    ("Transmission", "disease"): Hinted._disease,
    ("ImmuneResponse", "window"): Hinted._window,
}
_ORDERS: dict[Question, _Hint] = {
    ("AgentMating", "meets"): Hinted._suitors,
    ("MakeLoans", "meets"): Hinted._lenders,
    ("MakeLoans", "pairs"): Hinted._lenders,
    ("ImmuneResponse", "diseases"): Hinted._training,
}
