"""For a tiny world or a closed group: try every script that could lead to the observed state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations
from math import prod
from typing import Any

from conformance.clauses.acts import REMOVALS, acts_after, keeps_endowment, written_by
from conformance.clauses.finding import Finding, Judgement, agents_named
from conformance.clauses.logs import as_logged
from conformance.clauses.newcomers import draws
from conformance.clauses.sight import visible
from conformance.clauses.transition import Transition
from conformance.own_rules import replaced_in
from conformance.witness.replay import discrepancies
from sugarscape_ref.choices import Question, Scripted, Unanswered, exhaustive
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.schedule import MOVES, Phase, apply_phase
from sugarscape_ref.state import Sugarscape

_MOST_AGENTS, _MOST_AT_REST = 5, 8
_MOST_PLACINGS = 20_000
_LONGEST_SWEEP = 5
_RUNS_PER_UNIT = 10
_MAIN_CLAUSES = {
    "AgentMating": "AgentMating.maximal",
    "Trade": "Trade.bargain",
    "Culture": "Culture.tags",
    "PayLoans": "PayLoans.rollover",
    "MakeLoans": "MakeLoans.amount",
    "Transmission": "Transmission.caught",
    "ImmuneResponse": "ImmuneResponse.immunity",
}
_TELLING = ("culture", "children", "diseases", "immunity", "loans", "sugar", "spice")
_CHANGE_NEWCOMERS = {"Trade", "Culture", "ImmuneResponse"}


class _OutOfRuns(Exception):  # noqa: N818
    pass


def _may_go_unseen(t: Transition) -> bool:
    """Could an agent both arrive and leave between the two snapshots?"""
    first = next((rule for rule in t.rules if rule in ("AgentMating", "Replacement")), "")
    own = next((phase for phase in t.phases if first in phase), ())
    later = acts_after(first, t.phases, t.dialect)
    return replaced_in(t) or "Combat" in own or not set(REMOVALS).isdisjoint(later)


@dataclass(frozen=True)
class _Watched(Scripted):
    """Notes each number that is drawn, since only the lowest of its range is tried."""

    drawn: set[Question] = field(default_factory=set)

    def integer(self, question: Question, low: int, high: int) -> int:
        self.drawn.update([question] * (low < high))
        return super().integer(question, low, high)

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        self.drawn.update([question] * (low < high))
        return super().real(question, low, high)


class _Enumeration:
    def __init__(self, t: Transition) -> None:
        self._t, self._left = t, _RUNS_PER_UNIT * t.budget
        arrived = [a for a in t.after.agents.values() if a.id not in t.before.agents]
        self._seen = [draws(agent, (), t) for agent in arrived]
        self._unseen: dict[Question, int] = {}
        self.drawn: set[Question] = set()

    def _options(self, gap: Unanswered) -> Iterable[Any]:
        """A new agent's id and draws can only be ones that were seen, unless it may die unseen."""
        question, t = gap.question, self._t
        if self._seen and (question[0] == "Replacement" or question[-1] == "id"):
            seen = [answers.get(question[-1:]) for answers in self._seen]
            if question[-1] == "id" and question[0] != "Replacement" and _may_go_unseen(t):
                fresh = max(t.before.next_id, t.after.next_id) + len(self._unseen)
                seen.append(self._unseen.setdefault(question, fresh))
            return dict.fromkeys(seen) if None not in seen else gap.options
        if type(gap.options) is not permutations or not (
            t.log.order or t.log.meetings or t.log.cells
        ):
            return gap.options
        return (order for order in gap.options if tuple(as_logged(t, question, order)) == order)

    def _attempt(self, state: Sugarscape, phase: Phase, choices: Any) -> Sugarscape:
        self._left -= 1
        if self._left < 0:
            raise _OutOfRuns
        try:
            watched = _Watched(choices.answers, drawn=self.drawn)
            return apply_phase(state, phase, self._t.dialect, watched, self._t.size)
        except Unanswered as gap:
            raise Unanswered(gap.question, self._options(gap)) from None

    def reachable(self) -> dict[Sugarscape, Mapping[Question, Any]]:
        reached: dict[Sugarscape, Mapping[Question, Any]] = {self._t.before: {}}
        for phase in self._t.phases:
            reached = {
                after: script
                for state, given in reached.items()
                for script, after in exhaustive(partial(self._attempt, state, phase), given=given)
            }
            moved = phase[0] in MOVES and not replaced_in(self._t)
            if moved and (placed := list(filter(self._placed_as_seen, reached))):
                reached = {state: reached[state] for state in placed}
        return reached

    def _placed_as_seen(self, state: Sugarscape) -> bool:
        """Nobody moves or returns after the moves, so other states need not be followed."""
        survivors = (a for a in self._t.after.agents.values() if a.id in self._t.before.agents)
        return all(a.id in state.occupants.get(a.position, ()) for a in survivors)


def _is_tiny(t: Transition) -> bool:
    state, dialect = t.before, t.dialect
    moving = not set(MOVES).isdisjoint(t.rules)
    most = _MOST_AGENTS if moving or "Replacement" in t.rules else _MOST_AT_REST
    if len(state.agents) > most or len(t.after.agents) > 2 * most:
        return False
    if moving and dialect.sweep == "cells" and max(state.width, state.height) > _LONGEST_SWEEP:
        return False
    sights = (len(visible(state, a.position, a.vision, dialect)) for a in state.agents.values())
    if dialect.schedule != "sequential" and "MakeLoans" in t.rules:
        need = max(
            dialect.constants.child_amt, *(a.initial_sugar for a in state.agents.values()), 0
        )
        return need ** len(state.agents) <= _MOST_PLACINGS
    few_placings = dialect.schedule == "sequential" or prod(sights) <= _MOST_PLACINGS
    return _MAIN_CLAUSES.keys() >= {*t.rules} or (len(state.sugar) <= 400 and few_placings)


def _is_complete(t: Transition, drawn: set[Question]) -> bool:
    """Do the scripts tried cover every legal run, with no comparison that rounding could turn?"""
    state, dialect, rules = t.before, t.dialect, set(t.rules)
    if rules <= {"Culture", "Transmission"} and not replaced_in(t):
        return True
    amounts = [*state.sugar.values(), *state.spice.values(), *state.pollution.values()]
    if rules <= _MAIN_CLAUSES.keys() and not (replaced_in(t) or dialect.newborn_harvest):
        amounts = []
    amounts += [loan.principal for loan in state.loans]
    for agent in state.agents.values():
        amounts += [agent.sugar, agent.spice, agent.metabolism, agent.spice_metabolism]
    arrivals = "Replacement" in rules and any(a not in state.agents for a in t.after.agents)
    return not (
        t.lifespans_unknown
        or any(amount % 0.125 for amount in amounts)  # eighths are exact in any program
        or ("Trade" in rules and dialect.trade_units == "real")
        or ("MakeLoans" in rules and dialect.schedule != "sequential" and not dialect.whole)
        or (arrivals and (rules & _CHANGE_NEWCOMERS or not keeps_endowment(dialect)))
        or ("Replacement" in rules and _may_go_unseen(t))
        or any(question[0] != "Replacement" for question in drawn)
    )


def _clause(t: Transition, fields: set[str]) -> str:
    """Among social rules alone, that of the first that changes the most telling of the fields."""
    fields |= {"children"} if fields & {"appeared", "vanished"} else set()
    for name in _TELLING if _MAIN_CLAUSES.keys() >= {*t.rules} and not replaced_in(t) else ():
        rules = [rule for rule in t.rules if name in written_by([rule], t.dialect) & fields]
        if len(rules) == 1 or (rules and name == "diseases"):
            return _MAIN_CLAUSES[rules[0]]
    return "Step.outcome"


def by_enumeration(t: Transition) -> Judgement:
    """A verdict if the world is small enough."""
    if not _is_tiny(t):
        return Judgement()
    try:
        reached = (enumeration := _Enumeration(t)).reachable()
    except _OutOfRuns:
        return Judgement()
    gaps = {state: list(discrepancies(state, t)) for state in reached}
    closest = min(gaps, key=lambda state: len(gaps[state]), default=None)
    if closest is not None and not gaps[closest]:
        return Judgement(witness=reached[closest], exercised={f"{r}.frame" for r in t.rules})
    if not _is_complete(t, enumeration.drawn):
        return Judgement()
    nearest = gaps[closest][:3] if closest is not None else []
    agents = tuple(dict.fromkeys(a for gap in nearest for a in gap.agents))[:_MOST_AGENTS]
    lines = [
        f"no legal choices give this outcome{f' for {agents_named(agents)}' if agents else ''}"
    ]
    lines += [f"against the closest legal outcome, {gap}" for gap in nearest]
    cells = tuple(at for gap in nearest for at in gap.cells)
    clause = _clause(t, {gap.field for gap in nearest})
    return Judgement([Finding(clause, "\n".join(lines), agents, cells)])
