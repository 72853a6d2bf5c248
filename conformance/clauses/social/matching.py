"""Gives each change to an agent a neighbour of its own that could have made it."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from sugarscape_ref.state import AgentId

T = TypeVar("T")


def matched(sources: Mapping[T, Sequence[AgentId]]) -> tuple[dict[AgentId, T], list[T]]:
    """Each chosen source's change, and then any changes that have too few sources between them.

    A change's sources are tried in the order given.
    """
    made: dict[AgentId, T] = {}

    def place(change: T, tried: dict[AgentId, None]) -> bool:
        for source in sources[change]:
            if source not in tried:
                tried[source] = None
                if source not in made or place(made[source], tried):
                    made[source] = change
                    return True
        return False

    for change in sources:
        tried: dict[AgentId, None] = {}
        if not place(change, tried):
            return made, [*(made[source] for source in tried), change]
    return made, []
