"""How one immune string could have been trained into another. Strings are kept as numbers."""

from functools import lru_cache
from typing import NamedTuple

from sugarscape_ref.state import Bits

Windows = dict[Bits, int | None]


class Training(NamedTuple):
    """The diseases in order, each with its window. If `refuted`, the goal cannot be `reached`."""

    windows: Windows
    reached: bool
    refuted: bool


@lru_cache(maxsize=1 << 14)
def responses(immunity: int, length: int, disease: Bits) -> dict[int, int]:
    """Each string that one response can give, with the start of a closest window that gives it."""
    size, wanted = len(disease), int(disease or "0", 2)
    mask, last = (1 << size) - 1, length - size
    errors = [(immunity >> shift & mask) ^ wanted for shift in range(last + 1)]
    counts = list(map(int.bit_count, errors))
    least = min(counts, default=0)
    closest = (shift for shift, count in enumerate(counts) if count == least and least)
    return {immunity ^ 1 << s + errors[s].bit_length() - 1: last - s for s in closest}


@lru_cache(maxsize=4096)
def training(immunity: Bits, diseases: tuple[Bits, ...], goal: Bits, most: int) -> Training:
    """A way to the goal, or else to a string near it, found within so many strings tried.

    A disease that changes nothing at some moment is *excused*: it may have had its turn then, or
    may yet flip a bit. That spares us every ordering of the diseases that do nothing.
    """
    target, seen = int(goal or "0", 2), set[object]()
    paths: list[tuple[int, Windows, frozenset[Bits]]] = [(int(immunity or "0", 2), {}, frozenset())]
    nearest: tuple[int, Windows] = (len(goal) + 1, dict.fromkeys(diseases))
    while paths and nearest[0] and len(seen) < most:
        reached, windows, flipped = paths.pop()
        left = {d: responses(reached, len(immunity), d) for d in diseases if d not in flipped}
        windows = windows | {d: None for d in left if not left[d] and d not in windows}
        errors, stage = (reached ^ target).bit_count(), (reached, flipped, frozenset(windows))
        if len(windows) == len(diseases) and errors < nearest[0]:
            nearest = errors, windows
        if stage in seen or (errors > len(left) and nearest[0] <= len(goal)):
            continue
        seen.add(stage)
        steps = [
            (trained, {d: w for d, w in windows.items() if d != one} | {one: at}, flipped | {one})
            for one, options in left.items()
            for trained, at in options.items()
        ]
        paths += sorted(steps, key=lambda step: -(step[0] ^ target).bit_count())
    return Training(nearest[1], not nearest[0], refuted=bool(nearest[0]) and not paths)
