"""Worlds of every size. Each given set is an uninterpreted sort, and so is each shape of set.

Read each sort as all the values of its shape, and a formula means just what its Z does. z3 is not
told to read them so, and can therefore miss a proof, but cannot find a wrong one.
"""

from collections.abc import Iterator

from conformance.proofs.translation import arithmetic
from conformance.proofs.translation.shapes import Shape
from conformance.proofs.translation.terms import (
    BOOL,
    REAL,
    TRUE,
    ZERO,
    Term,
    at_most,
    both,
    for_all,
    number,
    symbol,
    variable,
)
from conformance.proofs.translation.universe import Universe
from conformance.proofs.translation.values import (
    Cases,
    Set,
    UntranslatableError,
    Value,
    terms_of,
)

_LONGEST_LISTED = 8


class AnySize(Universe):
    small = False

    def __init__(self) -> None:
        super().__init__()
        self._measured: set[str] = set()

    def calculate(self, op: str, *args: Term) -> Term:
        return arithmetic.lawful(op, *args)

    def whole(self, x: Term) -> Term:
        return arithmetic.whole(x)

    def note(self, fact: Term, about: Term) -> None:
        self.facts.append((about.value, for_all(self.bound, fact, about)))

    def unknown(self, shape: Shape) -> Value:
        return self._applied(self.name("c"), shape, *self.bound)

    doubt = unknown

    def anything(self, shape: Shape) -> Cases:
        depth, variables = len(self.bound), [variable(self.name("v"), s) for s in shape.sorts]
        self.bound += variables
        yield TRUE, self._viewed(shape, iter(variables))
        del self.bound[depth:]

    def between(self, low: Term, high: Term) -> Cases:
        if low.known and high.known and high.value - low.value < _LONGEST_LISTED:
            return ((TRUE, number(n)) for n in range(low.value // 1, high.value // 1 + 1))
        return self.anything(Shape("atom", atom=REAL))

    def _applied(self, name: str, shape: Shape, *args: Term) -> Value:
        parts = (symbol(f"{name}.{at}", sort, *args) for at, sort in enumerate(shape.sorts))
        return self._viewed(shape, parts)

    def _viewed(self, shape: Shape, terms: Iterator[Term]) -> Value:
        if shape.kind == "tuple":
            return tuple(self._viewed(part, terms) for part in shape.parts)
        term = next(terms)
        if shape.kind == "atom":
            return term
        found = self._set(shape, term) if shape.kind == "set" else self._function(shape, term)
        found.handle = term
        return found

    def _set(self, shape: Shape, handle: Term) -> Set:
        def has(member: Value) -> Term:
            if terms := _as(shape.parts[0], member):
                return symbol(f"has.{shape.sort}", BOOL, handle, *terms)
            return self.some(found.cases(), lambda other: self.equal(other, member))

        found = self.such_that(shape.parts[0], has)
        found.finite = shape.finite
        return found

    def _function(self, shape: Shape, handle: Term) -> Set:
        if shape.kind == "seq":
            source, keys = Shape("atom", atom=REAL), self.indices(self._length(handle))
        else:
            source = shape.parts[0]
            keys = self._applied(f"dom.{shape.sort}", Shape("set", (source,)), handle)

        def at(key: Value) -> Value:
            if not (terms := _as(source, key)):
                raise UntranslatableError
            return self._applied(f"at.{shape.sort}", shape.parts[-1], handle, *terms)

        return self.function(keys, at, loose=True)

    def _length(self, handle: Term) -> Term:
        name, sequence = f"length.{handle.sort}", variable("s", handle.sort)
        if name not in self._measured:
            self._measured.add(name)
            size = symbol(name, REAL, sequence)
            natural = both(self.whole(size), at_most(ZERO, size))
            self.facts.append((name, for_all([sequence], natural, size)))
        return symbol(name, REAL, handle)


def _as(shape: Shape, value: Value) -> tuple[Term, ...] | None:
    terms = terms_of(value)
    return terms if terms and tuple(term.sort for term in terms) == shape.sorts else None
