"""What an exercise is, and what grading one yields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Mark = Literal["correct", "incorrect", "undecided"]
EXIT_STATUS: dict[Mark, int] = {"correct": 0, "incorrect": 1, "undecided": 3}


@dataclass(frozen=True)
class Grade:
    """`reason` is one line. `evidence` helps the student on, without giving the answer."""

    mark: Mark
    reason: str
    evidence: tuple[str, ...] = ()


@dataclass(frozen=True)
class Exercise:
    """`files` makes what the student starts from, by name. The first is the one to hand in."""

    name: str
    title: str
    task: str
    files: Callable[[], Mapping[str, str]]
    grade: Callable[[Path], Grade]
