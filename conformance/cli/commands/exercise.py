"""sugarscape exercise"""

from pathlib import Path
from typing import Annotated

import typer

_COLOURS = {"correct": "green", "incorrect": "red", "undecided": "yellow"}


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[EXERCISE]", help="Its number or its name.")
    ] = None,
    answer: Annotated[
        Path | None, typer.Argument(metavar="[ANSWER]", help="The file to grade.")
    ] = None,
    start: Annotated[
        bool, typer.Option("--start", help="Write the files to start from, in this folder.")
    ] = False,
) -> None:
    """List the exercises, show one, or grade an answer.

    Exit status: 0 correct, 1 incorrect, 2 bad input, 3 undecided.
    """
    from conformance.cli.console import say
    from conformance.errors import InputError
    from conformance.teaching import exercises
    from conformance.teaching.exercises.exercise import EXIT_STATUS

    if start and (answer or name is None):
        raise InputError("--start takes one exercise and no answer: sugarscape exercise 1 --start")
    if name is None:
        say(exercises.contents())
        return
    exercise = exercises.exercise_named(name)
    if answer is None:
        say(exercises.start(exercise) if start else exercises.statement(exercise))
        return
    grade = exercise.grade(answer)
    say(f"{grade.mark}: {grade.reason}", colour=_COLOURS[grade.mark])
    if grade.evidence:
        say(f"  {line}".rstrip() for text in grade.evidence for line in text.split("\n"))
    raise typer.Exit(EXIT_STATUS[grade.mark])
