"""What each operator makes of the values of its operands."""

from collections import Counter
from collections.abc import Callable
from itertools import product
from math import floor, prod

from conformance.z.evaluation.sets import (
    Filtered,
    Functions,
    Numbers,
    Product,
    Sequences,
    Subsets,
)
from conformance.z.evaluation.values import (
    Undefined,
    Unevaluable,
    Value,
    applied,
    equal,
    is_function,
    items_of,
    member,
    sequence,
    snapped,
    table,
)

_LONGEST_LISTING = 10_000
_POSITIVE = Numbers(whole=True, least=1)


def _quotient(one: float, other: float) -> float:
    if not other:
        raise Undefined
    return snapped(one / other)


def _power(base: float, exponent: float) -> float:
    if (base < 0 and type(exponent) is float) or (base == 0 and exponent < 0):
        raise Undefined
    try:
        return snapped(float(base) ** exponent)
    except OverflowError:
        raise Unevaluable("a number grows too large") from None


def _extreme(pick: Callable[[Value], float]) -> Callable[[Value], float]:
    def extreme(numbers: Value) -> float:
        if not numbers:
            raise Undefined
        return pick(numbers)

    return extreme


def _range(low: float, high: float) -> Value:
    if high - low > _LONGEST_LISTING:
        raise Unevaluable("a range is too long to list")
    return frozenset(range(-floor(-low), floor(high) + 1))


def _product(*factors: Value) -> Value:
    listed = all(type(factor) is frozenset for factor in factors)
    if listed and prod(map(len, factors)) <= _LONGEST_LISTING:
        return frozenset(product(*factors))
    return Product(factors)


def _those(items: Value, test: Callable[[Value], bool]) -> Value:
    return frozenset(filter(test, items)) if type(items) is frozenset else Filtered(items, test)


def _includes(part: Value, whole: Value) -> bool:
    return all(member(item, whole) for item in part)


def _overridden(old: Value, new: Value) -> Value:
    replaced = table(new)
    return frozenset(pair for pair in old if pair[0] not in replaced).union(new)


def _joined(one: Value, other: Value) -> Value:
    if len(one) + len(other) > _LONGEST_LISTING:
        raise Unevaluable("a sequence grows too long")
    return sequence(items_of(one) + items_of(other))


def _occurs(part: Value, whole: Value) -> bool:
    short, long = items_of(part), items_of(whole)
    return any(long[at : at + len(short)] == short for at in range(len(long) + 1))


def counts(bag: Value) -> Counter[Value]:
    if not is_function(bag):
        raise Undefined
    return Counter(table(bag))


OPERATORS: dict[str, Callable[..., Value]] = {
    "true": lambda: True,
    "false": lambda: False,
    "¬": lambda p: not p,
    "⇔": lambda p, q: p == q,
    "=": equal,
    "≠": lambda x, y: not equal(x, y),
    "<": lambda x, y: x < y and not equal(x, y),
    "≤": lambda x, y: x <= y or equal(x, y),
    ">": lambda x, y: x > y and not equal(x, y),
    "≥": lambda x, y: x >= y or equal(x, y),
    "∈": member,
    "∉": lambda x, s: not member(x, s),
    "⊆": _includes,
    "⊂": lambda s, t: _includes(s, t) and not _includes(t, s),
    "infix": _occurs,
    "+": lambda x, y: snapped(x + y),
    "−": lambda x, y: snapped(x - y),
    "∗": lambda x, y: snapped(x * y),
    "/": _quotient,
    "div": lambda x, y: floor(_quotient(x, y)),
    "mod": lambda x, y: snapped(x - y * floor(_quotient(x, y))),
    "^": _power,
    "negative": lambda x: -x,
    "√": lambda x: _power(x, 0.5),
    "⌊": floor,
    "ℕ": lambda: Numbers(whole=True, least=0),
    "ℕ₁": lambda: _POSITIVE,
    "ℤ": lambda: Numbers(whole=True),
    "ℝ": lambda: Numbers(whole=False),
    "..": _range,
    "min": _extreme(min),
    "max": _extreme(max),
    "∅": frozenset,
    "#": len,
    "∪": lambda s, t: frozenset(s).union(t),
    "∩": lambda s, t: _those(s, lambda x: member(x, t)),
    "∖": lambda s, t: _those(s, lambda x: not member(x, t)),
    "⋃": lambda sets: frozenset().union(*sets),
    "ℙ": Subsets,
    "𝔽": Subsets,
    "×": _product,
    "tuple": lambda *parts: parts,
    "↦": lambda x, y: (x, y),
    "{}": lambda *items: frozenset(items),
    "⟨⟩": lambda *items: sequence(items),
    "⟦⟧": lambda *items: frozenset(Counter(items).items()),
    "↔": lambda s, t: Subsets(Product((s, t))),
    "→": lambda s, t: Functions(s, t, total=True),
    "⇸": Functions,
    "dom": lambda r: frozenset(table(r)),
    "counted": lambda bag: frozenset(counts(bag)),
    "ran": lambda r: frozenset([y for _, y in r]),
    "⊕": _overridden,
    "◁": lambda s, r: frozenset(pair for pair in r if member(pair[0], s)),
    "⩤": lambda s, r: frozenset(pair for pair in r if not member(pair[0], s)),
    "▷": lambda r, s: frozenset(pair for pair in r if member(pair[1], s)),
    "⩥": lambda r, s: frozenset(pair for pair in r if not member(pair[1], s)),
    "∼": lambda r: frozenset((y, x) for x, y in r),
    "⨾": lambda r, s: frozenset((x, z) for x, y in r for key, z in s if key == y),
    "seq": Sequences,
    "seq₁": lambda s: Sequences(s, least=1),
    "iseq": lambda s: Sequences(s, injective=True),
    "⁀": _joined,
    "↾": lambda items, s: sequence(item for item in items_of(items) if member(item, s)),
    "head": lambda items: applied(items, 1),
    "last": lambda items: applied(items, len(items)),
    "bag": lambda s: Functions(s, _POSITIVE),
    "⊎": lambda a, b: frozenset((counts(a) + counts(b)).items()),
    "⩁": lambda a, b: frozenset((counts(a) - counts(b)).items()),
}
