"""What the variables of a formula range over, and the logic that is the same whatever that is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

from conformance.logic.solver import Undecided
from conformance.proofs.translation.shapes import NUMBER, TRUTH, Shape
from conformance.proofs.translation.terms import (
    FALSE,
    ONE,
    TRUE,
    Term,
    all_of,
    any_of,
    at_most,
    both,
    exists,
    literal,
    negation,
    same,
)
from conformance.proofs.translation.values import Cases, Map, Set, Value

_MOST_WORK = 400_000


class Case(NamedTuple):
    """For any `variables` that meet the `guard` there is this member, which gave this result."""

    variables: tuple[Term, ...]
    guard: Term
    member: Value
    result: Value


class Universe(ABC):
    """`bound` are the variables of the quantifiers now open. Whatever is made up depends on them.

    `facts` define what was made up. A set adds to `gaps` the condition on which its cases miss some
    of its members.
    """

    small: bool

    def __init__(self) -> None:
        self.bound: list[Term] = []
        self.facts: list[tuple[str, Term]] = []
        self.gaps: list[Term] = []
        self.enumerations: dict[str, tuple[Term, ...]] = {}
        self.by_members = False
        self._serial, self._work = count(), 0

    @abstractmethod
    def unknown(self, shape: Shape) -> Value:
        """A new value for z3 to choose."""

    @abstractmethod
    def doubt(self, shape: Shape) -> Value:
        """Stands for a value that is definite in the Z, but is not translated."""

    @abstractmethod
    def anything(self, shape: Shape) -> Cases:
        """Every value of a shape."""

    @abstractmethod
    def between(self, low: Term, high: Term) -> Cases:
        """Cases among which are all the whole numbers from one to the other."""

    @abstractmethod
    def calculate(self, op: str, *args: Term) -> Term: ...

    @abstractmethod
    def whole(self, x: Term) -> Term: ...

    def name(self, kind: str) -> str:
        return f"{kind}!{next(self._serial)}"

    def spend(self) -> None:
        self._work += 1
        if self._work > _MOST_WORK:
            raise Undecided("the Z is too large to translate")

    def enumeration(self, sort: str, size: int) -> tuple[Term, ...]:
        constants = tuple(literal(f"{sort}!{at}", sort) for at in range(size))
        return self.enumerations.setdefault(sort, constants)

    @contextmanager
    def outermost(self) -> Iterator[None]:
        """For what depends on no variable, wherever it is first needed."""
        bound, self.bound = self.bound, []
        try:
            yield
        finally:
            self.bound = bound

    def remembering(self, work: Callable[[Value], Value]) -> Callable[[Value], Value]:
        known: dict[Value, Value] = {}

        def recalled(argument: Value) -> Value:
            if (key := (argument, *self.bound)) not in known:
                known[key] = work(argument)
            return known[key]

        return recalled

    def witness(self, shape: Shape) -> Value:
        """Stands for all values in one ∃, as Hilbert's ε does: it is one that fits, if any does."""
        self.gaps.append(TRUE)
        return self.unknown(shape)

    def survey(self, cases: Cases, work: Callable[[Value], Value]) -> tuple[list[Case], Term]:
        """The work done on each case, and the condition on which the cases are not all."""
        depth, marked, found = len(self.bound), len(self.gaps), []
        for guard, member in cases:
            self.spend()
            if guard is not FALSE:
                found.append(Case(tuple(self.bound[depth:]), guard, member, work(member)))
        gap = any_of(self.gaps[marked:])
        del self.gaps[marked:]
        return found, gap

    def some(self, cases: Cases, holds: Callable[[Value], Term]) -> Term:
        found, gap = self.survey(cases, holds)
        missed = [both(gap, self.doubt(TRUTH))] if self.small and gap is not FALSE else []
        return any_of([*(exists(c.variables, both(c.guard, c.result)) for c in found), *missed])

    def every(self, cases: Cases, holds: Callable[[Value], Term]) -> Term:
        return negation(self.some(cases, lambda member: negation(holds(member))))

    def subset(self, part: Set, whole: Set) -> Term:
        return self.every(part.cases(), whole.has)

    def equal(self, one: Value, other: Value) -> Term:
        """Two sets are compared `by_members` where that is to be proved, and else as wholes."""
        self.spend()
        if one is other:
            return TRUE
        if isinstance(one, Term):
            return same(one, other)
        if isinstance(one, tuple):
            return all_of(map(self.equal, one, other))
        alike = one.handle and other.handle and one.handle.sort == other.handle.sort
        if alike and not self.by_members:
            return same(one.handle, other.handle)
        if isinstance(one, Map) and isinstance(other, Map):
            agree = self.every(one.keys.cases(), lambda k: self.equal(one.at(k), other.at(k)))
            return both(self.equal(one.keys, other.keys), agree)
        if one.size and other.size:
            return same(one.size, other.size)
        return both(self.subset(one, other), self.subset(other, one))

    def collected(self, cases: Callable[[], Cases], *, finite: bool = False) -> Set:
        def has(member: Value) -> Term:
            return self.some(cases(), lambda other: self.equal(member, other))

        return Set(self.remembering(has), cases, finite=finite)

    def listed(self, items: Iterable[tuple[Term, Value]]) -> Set:
        kept = list(items)
        return self.collected(lambda: iter(kept), finite=True)

    def such_that(self, shape: Shape, has: Callable[[Value], Term]) -> Set:
        return Set(has, lambda: ((both(g, has(x)), x) for g, x in self.anything(shape)))

    def span(self, low: Term, high: Term) -> Set:
        def has(x: Term) -> Term:
            return both(self.whole(x), at_most(low, x), at_most(x, high))

        def cases() -> Cases:
            return ((both(guard, has(x)), x) for guard, x in self.between(low, high))

        return Set(has, cases, bounds=(low, high), finite=True)

    def indices(self, length: Term) -> Set:
        """1 .. length, of a length that is a natural number."""
        found = self.span(ONE, length)
        found.size = length
        return found

    def function(self, keys: Set, at: Callable[[Value], Value], *, loose: bool = False) -> Map:
        at = self.remembering(at)

        def has(pair: Value) -> Term:
            inside = keys.has(pair[0])
            return inside if inside is FALSE else both(inside, self.equal(at(pair[0]), pair[1]))

        def cases() -> Cases:
            return ((guard, (key, at(key))) for guard, key in keys.cases() if guard is not FALSE)

        return Map(has, cases, finite=keys.finite, keys=keys, at=at, loose=loose, extent=keys.size)

    def defined(self, facts: Callable[[Term], Sequence[Term]]) -> Term:
        """A number of which only some facts are known."""
        result: Term = self.doubt(NUMBER)
        self.note(all_of(facts(result)), result)
        return result

    @abstractmethod
    def note(self, fact: Term, about: Term) -> None:
        """Records a truth about something that was just made up."""
