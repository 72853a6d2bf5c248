"""Find a counterexample to a claim about two schedules."""

from pathlib import Path

from conformance.report.drawing import ATTRIBUTES, panels
from conformance.settings import load_dialect
from conformance.teaching.exercises.exercise import Exercise, Grade
from conformance.teaching.tiny import read_world, tiny
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.state import Position, Sugarscape

_MOST_AGENTS = 2
_TASK = f"""\
Claim: in every world, Movement can leave the agents on the same cells whether they move one at a
time (the dialect book) or all choose at once (the dialect synchronous).

Refute it. Draw a world of at most {_MOST_AGENTS} agents in which the two have no placing in common.
Nobody is removed until all have moved.

Read first: sugarscape explain Movement.contest
Experiment: sugarscape outcomes refute.txt --rule Movement --dialect synchronous"""

_STARTER = """\
# Each cell shows its sugar, with any agent in brackets. The edges wrap. Add rows as y=1 | ...
y=0 | 0[1]  2  0[2]  0  0

agent  sugar  metabolism  vision
1      5      1           1
2      5      1           1
"""


def _placings(start: Snapshot, name: str, path: Path) -> dict[tuple[Position, ...], Sugarscape]:
    world = tiny(start, load_dialect(name, {"death": "after-all"}), ["Movement"], str(path))
    return {tuple(s.agents[a].position for a in s.population): s for s in world.outcomes()}


def _grade(path: Path) -> Grade:
    start = read_world(path)
    if len(start.state.agents) > _MOST_AGENTS:
        return Grade("incorrect", f"the world may have at most {_MOST_AGENTS} agents")
    in_turn, at_once = (_placings(start, name, path) for name in ("book", "synchronous"))
    if common := sorted(in_turn.keys() & at_once.keys()):
        drawn = {"before": start.state, "allowed by both": in_turn[common[0]]}
        picture = panels(drawn, hide={"capacity", *ATTRIBUTES} - {"vision"})
        hint = "What does an agent do, under each schedule, when its first choice is taken?"
        return Grade("incorrect", "the claim holds in this world", (*picture, "", hint))
    counts = f"book allows {len(in_turn)} and synchronous {len(at_once)}"
    return Grade("correct", f"the claim is refuted: of placings, {counts}, with none in common")


EXERCISE = Exercise(
    "refute",
    "Draw a world that tells two schedules apart",
    _TASK,
    lambda: {"refute.txt": _STARTER},
    _grade,
)
