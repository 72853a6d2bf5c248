"""How one immune string could have been trained into another."""

from functools import lru_cache

from sugarscape_ref.state import Bits

_MOST_TRIED = 200


def _trainings(immunity: int, length: int, disease: Bits) -> list[tuple[int | None, int]]:
    """Each closest window's start, with the string that it gives. Strings are kept as numbers."""
    size, wanted = len(disease), int(disease or "0", 2)
    mask, last = (1 << size) - 1, length - size
    errors = [(immunity >> shift & mask) ^ wanted for shift in range(last + 1)]
    counts = list(map(int.bit_count, errors))
    if not (least := min(counts, default=0)):
        return [(None, immunity)]
    closest = (shift for shift, count in enumerate(counts) if count == least)
    return [(last - s, immunity ^ 1 << s + errors[s].bit_length() - 1) for s in closest]


@lru_cache(maxsize=4096)
def training(immunity: Bits, diseases: tuple[Bits, ...], goal: Bits) -> dict[Bits, int | None]:
    """The diseases in an order that reaches the goal or comes near it, each with its window."""
    target = int(goal or "0", 2)
    paths: list[tuple[int, dict[Bits, int | None]]] = [(int(immunity or "0", 2), {})]
    nearest, seen = (len(goal) + 1, dict.fromkeys(diseases)), set[tuple[object, ...]]()
    while paths and len(seen) < _MOST_TRIED:
        reached, windows = paths.pop()
        left, errors = [d for d in diseases if d not in windows], (reached ^ target).bit_count()
        if not left and errors < nearest[0]:
            nearest = errors, windows
        if not nearest[0]:
            break
        hopeless = errors - len(left) >= nearest[0] or (
            errors > len(left) and nearest[0] <= len(goal)
        )
        if hopeless or (reached, *left) in seen:
            continue
        seen.add((reached, *left))
        steps = [
            (trained, windows | {disease: start})
            for disease in left
            for start, trained in _trainings(reached, len(immunity), disease)
        ]
        paths += sorted(steps, key=lambda step: -(step[0] ^ target).bit_count())
    return nearest[1]
