"""Depth-first search that tries each stage once, and needs no recursion."""

from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

Move = TypeVar("Move")
Stage = TypeVar("Stage", bound=Hashable)


class OutOfBudget(Exception):  # noqa: N818
    """A search stopped before it had an answer."""


def path_from(
    first: Stage,
    moves: Callable[[Stage, Move | None], Iterator[tuple[Move, Stage]]],
    finished: Callable[[Stage], bool],
) -> list[Move] | None:
    """One or more moves that lead to a finished stage. `moves` is told the move just made."""
    seen, trail, pending = {first}, list[Move](), [moves(first, None)]
    while pending:
        del trail[len(pending) - 1 :]
        if (found := next(pending[-1], None)) is None:
            pending.pop()
            continue
        move, stage = found
        trail.append(move)
        if finished(stage):
            return trail
        if stage not in seen:
            seen.add(stage)
            pending.append(moves(stage, move))
    return None
