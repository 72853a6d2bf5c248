"""List the outcomes of a tiny world by hand."""

import re
from collections.abc import Iterator
from pathlib import Path

from conformance.errors import at_line
from conformance.files.reading import whole_text
from conformance.report.terminal import counted
from conformance.settings import load_dialect
from conformance.teaching.exercises.exercise import Exercise, Grade
from conformance.teaching.notation import drawn_states
from conformance.teaching.tiny import Tiny, tiny
from sugarscape_ref.rules.movement import collect_all

_WORLD = """\
  y=0 | 2    0[1]  3    0[2]  2    0[3]
      | x=0  x=1   x=2  x=3   x=4  x=5"""

_TASK = f"""\
Three agents stand in a row whose ends join. Each has vision 1, and none will starve.

{_WORLD}

They apply Movement one at a time, as in the dialect book. List every way in which they can end up.
Write a line for each: the x of agent 1, of agent 2 and of agent 3.

Read first: sugarscape explain Movement"""

_STARTER = """\
# One outcome on each line: the x of agents 1, 2 and 3. Replace this line, in which nobody moves.
1 3 5
"""
Placing = tuple[int, ...]


def _placings(path: Path, agents: int, width: int) -> Iterator[tuple[int, Placing]]:
    for at, line in enumerate(whole_text(path).splitlines(), 1):
        words = re.findall(r"[^\s,;()\[\]]+", line.partition("#")[0])
        if not words:
            continue
        if len(words) != agents or not set(words) <= set(map(str, range(width))):
            raise at_line(path, at, f"write {agents} numbers from 0 to {width - 1}, such as 1 3 5")
        yield at, tuple(map(int, words))


def _objection(world: Tiny, placing: Placing) -> tuple[str, ...]:
    state = world.start.state
    destinations = {one: (x, 0) for one, x in zip(state.population, placing, strict=True)}
    findings = world.judge(collect_all(state, destinations, world.dialect)).findings
    return tuple(f"{finding.clause}: {finding.message}" for finding in findings[:1])


def _grade(path: Path) -> Grade:
    world = tiny(drawn_states(_WORLD)[0], load_dialect("book"), ["Movement"])
    state = world.start.state
    allowed = {tuple(s.agents[a].position[0] for a in s.population) for s in world.outcomes()}
    given = dict(_placings(path, len(state.agents), state.width))
    for at, placing in given.items():
        if placing not in allowed:
            reason = f"no order of turns gives {' '.join(map(str, placing))}, on line {at}"
            return Grade("incorrect", reason, _objection(world, placing))
    if lacking := allowed - set(given.values()):
        hint = "Try each order of turns, and each way of breaking a tie."
        return Grade("incorrect", f"you have left out {counted(len(lacking), 'outcome')}", (hint,))
    return Grade("correct", f"these are all {len(allowed)} outcomes")


EXERCISE = Exercise(
    "predict",
    "List every outcome of a tiny world",
    _TASK,
    lambda: {"predict.txt": _STARTER},
    _grade,
)
