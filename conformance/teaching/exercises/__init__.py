"""The exercises. Each is graded by running the reference, the checker or z3 on the answer."""

from collections.abc import Iterator
from pathlib import Path

from conformance.errors import InputError
from conformance.files.writing import write_text
from conformance.report.drawing import table
from conformance.settings import suggestion
from conformance.teaching.exercises import diagnose, mend, predict, refute, repair, specify
from conformance.teaching.exercises.exercise import Exercise

__all__ = ["EXERCISES", "contents", "exercise_named", "start", "statement"]

EXERCISES = (
    predict.EXERCISE,
    repair.EXERCISE,
    refute.EXERCISE,
    specify.EXERCISE,
    diagnose.EXERCISE,
    mend.EXERCISE,
)


def exercise_named(name: str) -> Exercise:
    """By its number or its name."""
    for number, exercise in enumerate(EXERCISES, 1):
        if name.lower() in (str(number), exercise.name):
            return exercise
    hint = suggestion(name, (exercise.name for exercise in EXERCISES))
    raise InputError(f"there is no exercise {name!r:.40}{hint or f'; give 1 to {len(EXERCISES)}'}")


def contents() -> list[str]:
    rows = [(str(n), exercise.name, exercise.title) for n, exercise in enumerate(EXERCISES, 1)]
    return [*table(rows), "", "Read one with: sugarscape exercise 1"]


def statement(exercise: Exercise) -> list[str]:
    command = f"sugarscape exercise {exercise.name}"
    return [
        f"Exercise {EXERCISES.index(exercise) + 1}: {exercise.title}\n",
        f"{exercise.task}\n",
        f"Get the files:  {command} --start",
        f"Hand it in:     {command} {next(iter(exercise.files()))}",
    ]


def start(exercise: Exercise) -> Iterator[str]:
    """Write the exercise's files in the current folder. Work in progress is never overwritten."""
    for name, text in exercise.files().items():
        if Path(name).exists() or Path(name).is_symlink():
            yield f"kept {name}, which is already there"
        else:
            write_text(name, text)
            yield f"wrote {name}"
