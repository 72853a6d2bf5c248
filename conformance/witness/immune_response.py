"""Decides ImmuneResponse, agent by agent: which disease flipped which bit, in what order?"""

from typing import Any

from conformance.clauses.compare import frame_findings
from conformance.clauses.finding import Judgement
from conformance.clauses.immune_response import (
    bookkeeping_findings,
    corrections,
    exercised,
    infections,
    untrained,
)
from conformance.clauses.transition import Transition
from sugarscape_ref.choices import Question
from sugarscape_ref.state import Agent, Bits

Course = list[tuple[Bits, int | None]]
_STATES_PER_UNIT = 200
_ONCE_LOST = 300


class _OutOfStates(Exception):  # noqa: N818
    pass


class _Training:
    """A search over flips, with those that lead away from the observed immunity rationed.

    A disease that changes nothing at some moment is *excused*: it may have had its turn then, or
    may yet flip a bit. That spares us every ordering of the diseases that do nothing.
    """

    def __init__(self, target: Bits, states: int) -> None:
        self._target, self._states = target, states
        self._failed: set[object] = set()
        self._rationed = False

    def course(self, agent: Agent) -> Course | None:
        """Each disease in the order taken, with its window if it flipped a bit."""
        gap = sum(a != b for a, b in zip(agent.immunity, self._target, strict=True))
        for detours in range(len(agent.diseases) + 1):
            self._failed, self._rationed = set(), False
            found = self._from(agent.immunity, agent.diseases, frozenset(), gap, detours)
            if found is not None or not self._rationed:
                return found
        return None

    def _from(
        self, immunity: Bits, left: frozenset[Bits], excused: frozenset[Bits], gap: int, spare: int
    ) -> Course | None:
        idle = {d for d in left if d in immunity or len(d) > len(immunity)}
        newly, excused = sorted(idle - excused), (excused | idle) & left
        if not gap and excused == left:
            return [(disease, None) for disease in newly]
        if gap > len(left) or (immunity, left, excused) in self._failed:
            return None
        self._states -= 1
        if self._states < 0:
            raise _OutOfStates
        for disease in sorted(left - idle):
            for at, window in corrections(immunity, disease).items():
                away = immunity[at] == self._target[at]
                if away and not spare:
                    self._rationed |= gap + 1 < len(left)
                    continue
                flipped = f"{immunity[:at]}{1 - int(immunity[at])}{immunity[at + 1 :]}"
                rest = self._from(
                    flipped, left - {disease}, excused, gap + 2 * away - 1, spare - away
                )
                if rest is not None:
                    rest = [(disease, window), *rest]
                    later = {other for other, _ in rest}
                    return [(other, None) for other in newly if other not in later] + rest
        self._failed.add((immunity, left, excused))
        return None


def _answers(agent: Agent, course: Course) -> dict[Question, Any]:
    script: dict[Question, Any] = {
        ("ImmuneResponse", "window", agent.id, disease): window for disease, window in course
    }
    return script | {("ImmuneResponse", "diseases", agent.id): [disease for disease, _ in course]}


def judge_immune_response(t: Transition) -> Judgement:
    findings = frame_findings(t, "ImmuneResponse", {"immunity", "sugar", "diseases"})
    script: dict[Question, Any] = {}
    undecided = None
    for agent in t.before.population:
        old, new = t.before.agents[agent], t.after.agents.get(agent)
        if new is None:
            continue
        findings += bookkeeping_findings(old, new, t)
        if old.immunity == new.immunity and not infections(old):
            continue
        # Once the step cannot pass, only what comes cheaply is worth adding.
        states = _ONCE_LOST + (0 if findings or undecided else _STATES_PER_UNIT * t.budget)
        try:
            comparable = len(old.immunity) == len(new.immunity)
            course = _Training(new.immunity, states).course(old) if comparable else None
        except _OutOfStates:
            undecided = undecided or f"agent {agent} has too many diseases: raise --budget"
            continue
        if course is None:
            findings.append(untrained(old, new))
        else:
            script |= _answers(old, course)
    if findings or undecided:
        return Judgement(findings, None, None if findings else undecided, exercised(t))
    return Judgement(witness=script, exercised=exercised(t))
