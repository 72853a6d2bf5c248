"""Worlds of one small size, in which every quantifier is written out and every sum is added up."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

from conformance.proofs.translation import arithmetic
from conformance.proofs.translation.shapes import NUMBER, TRUTH, Shape
from conformance.proofs.translation.terms import (
    FALSE,
    INT,
    ONE,
    TRUE,
    ZERO,
    Term,
    at_most,
    both,
    ite,
    native,
    number,
    symbol,
)
from conformance.proofs.translation.universe import Universe
from conformance.proofs.translation.values import (
    Cases,
    Set,
    UntranslatableError,
    Value,
    first_of,
    terms_of,
)
from conformance.z.syntax import Node

_SLOTS, _LONGEST_GUESSED, _LONGEST_LISTED = 2, 3, 32


class OneSize(Universe):
    """An unknown sequence, or set drawn from too many values to list, has at most `_SLOTS` items.

    An unknown number is a multiple of 1 / `grain`. A solution is one of the Z if it is one
    whatever the `doubts` are.
    """

    small = True

    def __init__(self, grain: int = 1) -> None:
        super().__init__()
        self._unit, self._whole = number(Fraction(1, grain)), cache(self._is_whole)
        self.doubts: list[Term] = []
        self.constant_set: Callable[[Node], Set] | None = None

    def calculate(self, op: str, *args: Term) -> Term:
        return arithmetic.exact(op, *args, doubt=partial(self.doubt, NUMBER))

    def whole(self, x: Term) -> Term:
        return self._whole(x)

    def _is_whole(self, x: Term) -> Term:
        if x.op == "ite":
            return ite(x.args[0], self._whole(x.args[1]), self._whole(x.args[2]))
        plainly = x.op in ("+", "-", "*") and all(self._whole(arg) is TRUE for arg in x.args)
        return TRUE if plainly or x.op in ("rounded", "to_real") else native("is_int", x)

    def note(self, fact: Term, about: Term) -> None:
        """Nothing may rest on a doubt, so nothing need be known of one."""

    def doubt(self, shape: Shape) -> Value:
        if shape.kind == "tuple":
            return tuple(map(self.doubt, shape.parts))
        if shape.kind != "atom":
            return self.such_that(shape_of_members(shape), lambda _: self.doubt(TRUTH))
        self.doubts.append(symbol(self.name("d"), shape.sort))
        return self.doubts[-1]

    def anything(self, shape: Shape) -> Cases:
        if shape.sort in self.enumerations:
            yield from ((TRUE, constant) for constant in self.enumerations[shape.sort])
        else:
            yield TRUE, self.witness(shape)

    def between(self, low: Term, high: Term) -> Cases:
        start = native("-", ZERO, native("rounded", native("-", ZERO, low)))
        room = native("-", high, start)
        most = min(room.value // 1 + 1, _LONGEST_LISTED) if room.known else _LONGEST_GUESSED
        self.gaps.append(at_most(number(most), room))
        yield from ((TRUE, native("+", start, number(at))) for at in range(most))

    def unknown(self, shape: Shape) -> Value:
        self.spend()
        if shape == NUMBER:
            count = native("to_real", symbol(self.name("c"), INT))
            return count if self._unit is ONE else native("*", self._unit, count)
        if shape.kind == "atom":
            return symbol(self.name("c"), shape.sort)
        if shape.kind == "tuple":
            return tuple(map(self.unknown, shape.parts))
        if shape.kind == "seq":
            keys = self._indices()
        else:
            keys = self.listed((self.unknown(TRUTH), key) for key in self._candidates(shape))
        if shape.kind == "set":
            return keys
        table = [(guard, key, self.unknown(shape.parts[-1])) for guard, key in keys.cases()]

        def at(wanted: Value) -> Value:
            if not table:
                raise UntranslatableError
            options = (
                (both(TRUE if _is_fixed(key) else guard, self.equal(key, wanted)), value)
                for guard, key, value in table[:-1]
            )
            return first_of(options, table[-1][2])

        return self.function(keys, at, loose=True)

    def _indices(self) -> Set:
        length = ZERO
        for _ in range(_SLOTS):
            length = ite(self.unknown(TRUTH), native("+", length, ONE), ZERO)
        keys, places = self.indices(length), [number(at + 1) for at in range(_SLOTS)]
        keys.cases = lambda: ((at_most(place, length), place) for place in places)
        return keys

    def _candidates(self, shape: Shape) -> list[Value]:
        if shape.parts[0].sort in self.enumerations:
            return list(self.enumerations[shape.parts[0].sort])
        if shape.source and not shape.source.free and self.constant_set:
            found, gap = self.survey(self.constant_set(shape.source).cases(), _is_fixed)
            if gap is FALSE and all(case.result for case in found):
                return [case.member for case in found]
        return [self.unknown(shape.parts[0]) for _ in range(_SLOTS)]


def shape_of_members(shape: Shape) -> Shape:
    if shape.kind == "set":
        return shape.parts[0]
    return Shape("tuple", (NUMBER, *shape.parts) if shape.kind == "seq" else shape.parts)


def _is_fixed(value: Value) -> bool:
    terms = terms_of(value)
    return terms is not None and all(term.known for term in terms)
