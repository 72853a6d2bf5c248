"""Are a new agent's attributes uniform over their ranges?

Where an end of a range is not declared, the most extreme value seen so far stands in for it. A
uniform draw that falls within those ends is uniform between them, whatever the true range is.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.evidence import Draw
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent

_ENDOWMENT = ("initial_sugar_min", "initial_sugar_max")
_METABOLISM = ("min_metabolism", "max_metabolism")
_RANGES = {
    "vision": ("min_vision", "max_vision"),
    "metabolism": _METABOLISM,
    "sugar": _ENDOWMENT,
    "max_age": ("min_age", "max_age"),
    "spice": _ENDOWMENT,
    "spice_metabolism": _METABOLISM,
}
ATTRIBUTES = (*_RANGES, "sex")
# A real draw is placed in one of this many parts of its range.
_PARTS = 128
Span = Callable[[int], range]


def draws_of(agents: Sequence[Agent], attribute: str, dialect: Dialect) -> list[Draw]:
    if attribute == "sex":
        return [Draw(int(agent.sex == "male"), 0, 1) for agent in agents if agent.sex]
    low, high = (
        getattr(dialect.constants, name) if name in dialect.declared else None
        for name in _RANGES[attribute]
    )
    values = (getattr(agent, attribute) for agent in agents)
    return [Draw(value, low, high) for value in values if value is not None]


def _ranks(draws: Sequence[Draw], earlier: Iterable[Draw]) -> Counter[tuple[int, int]]:
    """How often each of so many equally likely outcomes came up, by (outcomes, which)."""
    whole = all(draw.value % 1 == 0 for draw in draws)
    seen: list[Quantity] = [draw.value for draw in earlier]
    least, most = min(seen, default=float("inf")), max(seen, default=float("-inf"))
    ranks: Counter[tuple[int, int]] = Counter()
    for value, declared_low, declared_high in draws:
        low = least if declared_low is None else declared_low
        high = most if declared_high is None else declared_high
        least, most = min(least, value), max(most, value)
        if not (low <= value <= high and low < high):
            continue
        if whole:
            ranks[int(high // 1 + -low // 1) + 1, int(value + -low // 1)] += 1
        else:
            ranks[_PARTS, min(int((value - low) / (high - low) * _PARTS), _PARTS - 1)] += 1
    return ranks


def _eighth(number: int) -> Span:
    return lambda size: range(size * number // 8, size * (number + 1) // 8)


_SPANS: dict[str, Span] = {
    "in the lower half of its range": lambda size: range(size // 2),
    "in the middle half of its range": lambda size: range((size + 2) // 4, size - (size + 2) // 4),
    "at the bottom of its range": lambda size: range(1),
    "at the top of its range": lambda size: range(size - 1, size),
    "an even number of places up its range": lambda size: range(0, size, 2),
    **{f"in part {number + 1} of 8 of its range": _eighth(number) for number in range(8)},
}
_SEX_SPANS: dict[str, Span] = {"female": lambda size: range(1)}


def draw_bets(attribute: str, draws: Sequence[Draw], earlier: Iterable[Draw] = ()) -> list[Bet]:
    """`earlier` holds other draws from the same range, which show how wide it is."""
    ranks = _ranks(draws, earlier)
    spans = _SEX_SPANS if attribute == "sex" else _SPANS
    bets = [Bet(f"{attribute} is {where}") for where in spans]
    for bet, span in zip(bets, spans.values(), strict=True):
        within = {size: span(size) for size, _ in ranks}
        for (size, rank), count in ranks.items():
            part = within[size]
            chance = -((part.start - part.stop) // part.step) / size
            bet.record(count * (rank in part), chance, count)
    return bets
