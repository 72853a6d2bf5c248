"""Keeps Python's cycle collector out of a step. In a large world it would take a quarter of the
time, walking the same live states again and again.
"""

import gc
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_WORTH_COLLECTING = 20_000
_BETWEEN_FULL_COLLECTIONS = 50


def collected_between(steps: Iterable[T]) -> Iterator[T]:
    """The same items, with cycles collected only after each has been made."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        for item in steps:
            young, _, since_full = gc.get_count()
            if was_enabled and young > _WORTH_COLLECTING:
                gc.collect(2 if since_full >= _BETWEEN_FULL_COLLECTIONS else 1)
            yield item
    finally:
        if was_enabled:
            gc.enable()
