"""The hint for a question that has none: try its options, and keep the one that ends nearest."""

from collections.abc import Mapping
from typing import Any

from conformance.witness.search.distance import Distance
from conformance.witness.search.store import AGENTS
from conformance.witness.search.turns import Run, Runner, Turn
from sugarscape_ref.choices import Question

_MOST_OPTIONS = 32


class Steering:
    """Runs turns as `Runner` does, but answers a user's questions one after another, greedily.

    A turn that runs again starts from its last answers, and keeps them if they still end well.
    """

    def __init__(self, runner: Runner, distance: Distance) -> None:
        self._runner, self._distance = runner, distance
        self._hinted = set(runner.dialect.rules) - dict(runner.dialect.own_rules).keys()

    def _open(self, run: Run) -> list[Question]:
        return [
            question
            for question, options in run.asked.picks.items()
            if question[0] not in self._hinted and len(options) <= _MOST_OPTIONS
        ]

    def _tried(self, turn: Turn, answers: Mapping[Question, Any]) -> tuple[float, Run]:
        """A run, and how much further from the observed end it leaves what it writes."""
        kept, turn.fixed = turn.fixed, {**answers, **turn.fixed}
        run, turn.fixed = self._runner.run(turn), kept
        distance, tables = self._distance.of, self._runner.tables
        return run.asked.refusals + sum(
            distance(table, key, value) - distance(table, key, tables[table].at(key, turn.time))
            for table, writes in enumerate(run.writes)
            for key, value in writes.items()
        ), run

    def _ends_well(self, turn: Turn, run: Run) -> bool:
        """What became of the dead shows only in the cells, so every option of theirs is tried."""
        if turn.subject not in self._runner.t.after.agents:
            return False
        agents = {turn.subject: run.reads[AGENTS].get(turn.subject)} | run.writes[AGENTS]
        return not any(self._distance.of(AGENTS, name, agent) for name, agent in agents.items())

    def run(self, turn: Turn) -> Run:
        last = turn.run
        answers = (
            {question: last.asked.answers[question] for question in self._open(last)}
            if last
            else {}
        )
        least, best = self._tried(turn, answers)
        settled = set(turn.fixed)
        while waiting := [question for question in self._open(best) if question not in settled]:
            settled.add(question := waiting[0])
            had = best.asked.answers[question]
            is_cell = type(had) is tuple  # for which the observed cell has been offered first
            if (question in answers or is_cell) and self._ends_well(turn, best):
                continue
            for option in best.asked.picks[question]:
                if option != had:
                    harm, run = self._tried(turn, answers | {question: option})
                    if harm < least - 1e-9:
                        least, best = harm, run
                        if self._ends_well(turn, best):
                            break
            answers[question] = best.asked.answers.get(question, had)
        return best
