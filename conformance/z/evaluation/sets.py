"""Sets that are too large to list. Each knows its members, and offers some of them to try."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from conformance.z.evaluation.values import (
    Undefined,
    Unevaluable,
    Value,
    is_function,
    items_of,
    sequence,
    table,
)

Grid = Sequence[float]
_LONGEST_SAMPLE = 3


class Described:
    def __contains__(self, item: Value) -> bool:
        raise Unevaluable("a function that is defined by equations is used as a set")

    def __iter__(self) -> Iterator[Value]:
        raise Unevaluable("a set is too large to list")

    def __len__(self) -> int:
        raise Unevaluable("a set is too large to count")

    def apply(self, argument: Value) -> Value:
        raise Unevaluable("a function is too large to list")

    def samples(self, grid: Grid) -> Iterable[Value]:
        """Every member if the set is finite. Otherwise those that are built from the grid."""
        return iter(self)

    @property
    def finite(self) -> bool:
        return False

    @property
    def form(self) -> "Value":
        """A set that includes this one, and says what parts a member has."""
        return self


def samples(of: Value, grid: Grid) -> Iterable[Value]:
    return of.samples(grid) if isinstance(of, Described) else list(of)


def is_finite(of: Value) -> bool:
    return not isinstance(of, Described) or of.finite


def subsets(
    items: Iterable[Value], admits: Callable[[frozenset[Value]], bool] = lambda _: True
) -> Iterator[frozenset[Value]]:
    """Smallest first. A set that is not admitted has no superset that is."""
    yield frozenset()
    usable = [item for item in items if admits(frozenset([item]))]
    level = [(frozenset[Value](), 0)]
    while level:
        smaller, level = level, []
        for base, start in smaller:
            for at in range(start, len(usable)):
                if admits(grown := base | {usable[at]}):
                    level.append((grown, at + 1))
                    yield grown


@dataclass(eq=False)
class Numbers(Described):
    whole: bool
    least: float = float("-inf")

    def __contains__(self, item: Value) -> bool:
        return item >= self.least and (type(item) is int or not self.whole)

    def samples(self, grid: Grid) -> Iterable[Value]:
        return [number for number in grid if number in self]


@dataclass(eq=False)
class Filtered(Described):
    base: Value
    test: Callable[[Value], bool]

    def __contains__(self, item: Value) -> bool:
        return item in self.base and self.test(item)

    def samples(self, grid: Grid) -> Iterable[Value]:
        return filter(self.test, samples(self.base, grid))

    @property
    def finite(self) -> bool:
        return is_finite(self.base)

    @property
    def form(self) -> Value:
        return getattr(self.base, "form", self.base)


@dataclass(eq=False)
class Product(Described):
    """`test`, if there is one, alone decides who is a member."""

    factors: Sequence[Value]
    test: Callable[[Value], bool] | None = None

    def __contains__(self, item: Value) -> bool:
        if self.test:
            return self.test(item)
        return all(part in factor for part, factor in zip(item, self.factors, strict=True))

    def samples(self, grid: Grid) -> Iterable[Value]:
        if any(isinstance(factor, Subsets | Functions) for factor in self.factors):
            raise Unevaluable("there are too many records to try")
        return filter(self.test, product(*(samples(factor, grid) for factor in self.factors)))

    @property
    def finite(self) -> bool:
        return all(map(is_finite, self.factors))


@dataclass(eq=False)
class Subsets(Described):
    base: Value

    def __contains__(self, item: Value) -> bool:
        return all(element in self.base for element in item)

    def samples(self, grid: Grid) -> Iterable[Value]:
        return subsets(samples(self.base, grid))

    @property
    def finite(self) -> bool:
        return is_finite(self.base)


@dataclass(eq=False)
class Functions(Described):
    source: Value
    target: Value
    total: bool = False

    def __contains__(self, item: Value) -> bool:
        if not is_function(item) or (self.total and len(item) != len(self.source)):
            return False
        source, target = self.source, self.target
        return all(key in source and value in target for key, value in item)

    @property
    def domains(self) -> Value:
        return frozenset([frozenset(self.source)]) if self.total else Subsets(self.source)

    def samples(self, grid: Grid) -> Iterable[Value]:
        if isinstance(self.target, Subsets | Functions):
            raise Unevaluable("there are too many functions to try")
        for domain in samples(self.domains, grid):
            for results in product(samples(self.target, grid), repeat=len(domain)):
                if (function := frozenset(zip(domain, results, strict=True))) in self:
                    yield function

    @property
    def finite(self) -> bool:
        return is_finite(self.source) and is_finite(self.target)


class _Spans(Described):
    """The domains of sequences."""

    def samples(self, grid: Grid) -> Iterable[Value]:
        return [frozenset(table(sequence(range(size)))) for size in range(_LONGEST_SAMPLE + 1)]


class Sequences(Functions):
    def __init__(self, of: Value, *, least: int = 0, injective: bool = False) -> None:
        super().__init__(Numbers(whole=True, least=1), of)
        self.least, self.injective = least, injective

    def __contains__(self, item: Value) -> bool:
        try:
            items = items_of(item)
        except Undefined:
            return False
        repeats = self.injective and len(set(items)) < len(items)
        return len(items) >= self.least and not repeats and all(x in self.target for x in items)

    @property
    def domains(self) -> Value:
        return _Spans()
