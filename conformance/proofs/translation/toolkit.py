"""Z's operators on numbers, sets, relations, sequences and bags."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import chain

from conformance.proofs.translation import counting
from conformance.proofs.translation.shapes import NUMBER, TRUTH, Shape
from conformance.proofs.translation.terms import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Term,
    all_of,
    at_most,
    below,
    both,
    either,
    implies,
    ite,
    negation,
    number,
    same,
)
from conformance.proofs.translation.universe import Universe
from conformance.proofs.translation.values import (
    Cases,
    Map,
    Set,
    UntranslatableError,
    Value,
    choose,
    first_of,
    guarded,
)

Test = Callable[[Value], Term]


def _filtered(whole: Set, kept: Test) -> Set:
    def has(member: Value) -> Term:
        inside = whole.has(member)
        return inside if inside is FALSE else both(inside, kept(member))

    def cases() -> Cases:
        return ((both(guard, kept(x)), x) for guard, x in whole.cases() if guard is not FALSE)

    return Set(has, cases, finite=whole.finite)


def _outside(of: Set) -> Test:
    return lambda member: negation(of.has(member))


def _union(one: Set, other: Set) -> Set:
    def has(member: Value) -> Term:
        return either(one.has(member), other.has(member))

    return Set(has, lambda: chain(one.cases(), other.cases()), finite=one.finite and other.finite)


def _product(*factors: Set) -> Set:
    def cases(rest: Sequence[Set] = factors) -> Cases:
        if not rest:
            yield TRUE, ()
            return
        for guard, first in rest[0].cases():
            yield from ((g, (first, *more)) for g, more in guarded(guard, partial(cases, rest[1:])))

    return Set(lambda row: all_of(f.has(x) for f, x in zip(factors, row, strict=True)), cases)


def _image(world: Universe, of: Set, change: Callable[[Value], Value]) -> Set:
    return world.collected(lambda: ((g, change(x)) for g, x in of.cases()), finite=of.finite)


def domain(world: Universe, of: Set) -> Set:
    return of.keys if isinstance(of, Map) else _image(world, of, lambda pair: pair[0])


def _range(world: Universe, of: Set) -> Set:
    return _image(world, of, lambda pair: pair[1])


def _restricted(world: Universe, of: Set, side: int, kept: Test) -> Set:
    if not isinstance(of, Map):
        return _filtered(of, lambda pair: kept(pair[side]))
    return world.function(_filtered(of.keys, lambda k: kept(of.at(k) if side else k)), of.at)


def _overridden(world: Universe, old: Set, new: Set) -> Set:
    if not (isinstance(old, Map) and isinstance(new, Map)):
        return _union(_restricted(world, old, 0, _outside(domain(world, new))), new)
    keys = _union(old.keys, new.keys)
    found = world.function(keys, lambda k: choose(new.keys.has(k), new.at(k), old.at(k)))
    found.extent = old.extent
    return found


def _composed(world: Universe, first: Set, then: Set) -> Set:
    if isinstance(first, Map) and isinstance(then, Map):
        keys = _filtered(first.keys, lambda key: then.keys.has(first.at(key)))
        found = world.function(keys, lambda key: then.at(first.at(key)))
        found.extent = first.extent
        return found
    joined = _filtered(_product(first, then), lambda two: world.equal(two[0][1], two[1][0]))
    return _image(world, joined, lambda two: (two[0][0], two[1][1]))


def _big_union(world: Universe, sets: Set) -> Set:
    def cases() -> Cases:
        for guard, one in sets.cases():
            yield from guarded(guard, one.cases)

    return Set(lambda member: world.some(sets.cases(), lambda one: one.has(member)), cases)


def _display(world: Universe, *members: Value) -> Set:
    return world.listed((TRUE, member) for member in members)


def maplet(world: Universe, key: Value, value: Value) -> Map:
    return world.function(_display(world, key), lambda _: value)


def apply(world: Universe, function: Set, argument: Value, result: Shape) -> Value:
    """Unspecified, unless the function has exactly one value for the argument."""
    if isinstance(function, Map):
        inside = TRUE if function.loose else function.keys.has(argument)
        value = function.at(argument)
        if inside is TRUE or (world.small and not isinstance(value, Term)):
            return value
        return choose(inside, value, world.unknown(result))
    values = _range(world, _restricted(world, function, 0, partial(world.equal, argument)))
    found, gap = world.survey(
        values.cases(), lambda x: world.every(values.cases(), partial(world.equal, x))
    )
    if gap is not FALSE or any(case.variables for case in found):
        raise UntranslatableError
    return first_of(((both(c.guard, c.result), c.member) for c in found), world.unknown(result))


def as_sequence(world: Universe, of: Set) -> tuple[Term, Term, Callable[[Term], Value]]:
    """Whether a set is a sequence, and if so its length and its items."""
    if not isinstance(of, Map):
        raise UntranslatableError
    length = counting.size(world, of)
    return world.equal(of.keys, world.indices(length)), length, of.at


def _of_sequences(world: Universe, of: Set) -> tuple[Term, Callable[[Term], Value]]:
    holds, length, at = as_sequence(world, of)
    if holds is not TRUE:
        raise UntranslatableError
    return length, at


def _sequence(world: Universe, *items: Value) -> Map:
    def at(index: Term) -> Value:
        if not items:
            raise UntranslatableError
        return first_of(((same(index, number(n)), x) for n, x in enumerate(items, 1)), items[-1])

    return world.function(world.indices(number(len(items))), at)


def _joined(world: Universe, front: Set, back: Set) -> Set:
    (first, early), (second, late) = _of_sequences(world, front), _of_sequences(world, back)
    if ZERO in (first, second):
        return back if first is ZERO else front
    return world.function(
        world.indices(world.calculate("+", first, second)),
        lambda i: choose(at_most(i, first), early(i), late(world.calculate("−", i, first))),
    )


def _infix(world: Universe, part: Set, whole: Set) -> Term:
    (one, short, wanted), (other, long, found) = as_sequence(world, part), as_sequence(world, whole)

    def fits(skipped: Term) -> Term:
        return world.every(
            domain(world, part).cases(),
            lambda i: world.equal(wanted(i), found(world.calculate("+", skipped, i))),
        )

    occurs = world.some(world.span(ZERO, world.calculate("−", long, short)).cases(), fits)
    return ite(both(one, other), occurs, world.doubt(TRUTH))


def occurrences(bag: Set, member: Value) -> Term:
    if not isinstance(bag, Map):
        raise UntranslatableError
    inside = bag.keys.has(member)
    return ZERO if inside is FALSE else ite(inside, bag.at(member), ZERO)


def _bag_sum(world: Universe, one: Set, other: Set) -> Map:
    if not (isinstance(one, Map) and isinstance(other, Map)):
        raise UntranslatableError

    def count(member: Value) -> Term:
        together = world.calculate("+", one.at(member), occurrences(other, member))
        return ite(one.keys.has(member), together, other.at(member))

    return world.function(_union(one.keys, other.keys), count)


def _bag_difference(world: Universe, one: Set, other: Set) -> Map:
    def count(member: Value) -> Term:
        return world.calculate("−", occurrences(one, member), occurrences(other, member))

    return world.function(_filtered(domain(world, one), lambda x: below(ZERO, count(x))), count)


def _bag(world: Universe, *items: Value) -> Map:
    def count(member: Value) -> Term:
        ones = (ite(world.equal(member, item), ONE, ZERO) for item in items)
        return reduce(partial(world.calculate, "+"), ones, ZERO)

    return world.function(_display(world, *items), count)


def _numbers(world: Universe, least: Term | None) -> Set:
    return world.such_that(
        NUMBER, lambda x: both(world.whole(x), at_most(least, x) if least else TRUE)
    )


def _power(world: Universe, base: Term, exponent: Term) -> Term:
    if exponent is number(2):
        return world.calculate("∗", base, base)
    return world.calculate("^", base, exponent)


OPERATORS: dict[str, Callable[..., Value]] = {
    "true": lambda w: TRUE,
    "false": lambda w: FALSE,
    "¬": lambda w, p: negation(p),
    "⇔": lambda w, p, q: both(implies(p, q), implies(q, p)),
    "=": lambda w, x, y: w.equal(x, y),
    "≠": lambda w, x, y: negation(w.equal(x, y)),
    "<": lambda w, x, y: below(x, y),
    "≤": lambda w, x, y: at_most(x, y),
    ">": lambda w, x, y: below(y, x),
    "≥": lambda w, x, y: at_most(y, x),
    "∈": lambda w, x, s: s.has(x),
    "∉": lambda w, x, s: negation(s.has(x)),
    "⊆": lambda w, s, t: w.subset(s, t),
    "⊂": lambda w, s, t: both(w.subset(s, t), negation(w.subset(t, s))),
    "infix": _infix,
    **{
        op: lambda w, *xs, op=op: w.calculate(op, *xs)
        for op in ("+", "−", "∗", "/", "mod", "√", "⌊")
    },
    "div": lambda w, x, y: ite(
        same(y, ZERO), w.doubt(NUMBER), w.calculate("⌊", w.calculate("/", x, y))
    ),
    "^": _power,
    "negative": lambda w, x: w.calculate("−", ZERO, x),
    "ℕ": lambda w: _numbers(w, ZERO),
    "ℕ₁": lambda w: _numbers(w, ONE),
    "ℤ": lambda w: _numbers(w, None),
    "ℝ": lambda w: w.such_that(NUMBER, lambda _: TRUE),
    "..": lambda w, low, high: w.span(low, high),
    "min": partial(counting.extreme, least=True),
    "max": partial(counting.extreme, least=False),
    "#": counting.size,
    "∅": _display,
    "{}": _display,
    "∪": lambda w, s, t: _union(s, t),
    "∩": lambda w, s, t: _filtered(s, t.has),
    "∖": lambda w, s, t: _filtered(s, _outside(t)),
    "⋃": _big_union,
    "×": lambda w, *factors: _product(*factors),
    "tuple": lambda w, *parts: parts,
    "↦": lambda w, *parts: parts,
    "dom": domain,
    "ran": _range,
    "⊕": _overridden,
    "◁": lambda w, s, r: _restricted(w, r, 0, s.has),
    "⩤": lambda w, s, r: _restricted(w, r, 0, _outside(s)),
    "▷": lambda w, r, s: _restricted(w, r, 1, s.has),
    "⩥": lambda w, r, s: _restricted(w, r, 1, _outside(s)),
    "∼": lambda w, r: _image(w, r, lambda pair: pair[::-1]),
    "⨾": _composed,
    "⟨⟩": _sequence,
    "⁀": _joined,
    "⟦⟧": _bag,
    "⊎": _bag_sum,
    "⩁": _bag_difference,
}


def _one_to_one(world: Universe, of: Set, side: int) -> Term:
    """That pairs which agree on one side agree on the other."""

    def agree(two: Value) -> Term:
        (x, y), (other_x, other_y) = (pair[::-1] if side else pair for pair in two)
        return implies(world.equal(x, other_x), world.equal(y, other_y))

    return world.every(_product(of, of).cases(), agree)


def _is_finite(world: Universe, x: Set) -> Term:
    if x.finite:
        return TRUE
    found, gap = world.survey(x.cases(), lambda _: TRUE)
    return either(FALSE if any(c.variables for c in found) else negation(gap), world.doubt(TRUTH))


def _is_partial(world: Universe, x: Set, source: Set, target: Set) -> Term:
    single = TRUE if isinstance(x, Map) else _one_to_one(world, x, 0)
    return both(single, world.subset(x, _product(source, target)))


def _is_sequence(world: Universe, x: Set, items: Set) -> Term:
    return both(as_sequence(world, x)[0], world.subset(_range(world, x), items))


# The sets of sets, which are too many to go through. Each says whether `x` is a member.
SPACES: dict[str, Callable[..., Term]] = {
    "ℙ": lambda w, x, s: w.subset(x, s),
    "𝔽": lambda w, x, s: both(w.subset(x, s), _is_finite(w, x)),
    "↔": lambda w, x, s, t: w.subset(x, _product(s, t)),
    "⇸": _is_partial,
    "→": lambda w, x, s, t: both(_is_partial(w, x, s, t), w.subset(s, domain(w, x))),
    "seq": _is_sequence,
    "seq₁": lambda w, x, s: both(_is_sequence(w, x, s), at_most(ONE, counting.size(w, x))),
    "iseq": lambda w, x, s: both(_is_sequence(w, x, s), _one_to_one(w, x, 1)),
    "bag": lambda w, x, s: _is_partial(w, x, s, _numbers(w, ONE)),
}
