"""Sizes, sums and extremes: exact for listed sets, and else known by a few axioms."""

from collections.abc import Callable, Iterator, Sequence

from conformance.proofs.translation.shapes import NUMBER
from conformance.proofs.translation.terms import (
    FALSE,
    ONE,
    REAL,
    ZERO,
    Term,
    all_of,
    any_of,
    at_most,
    both,
    either,
    for_all,
    implies,
    ite,
    negation,
    same,
    substituted,
    variable,
)
from conformance.proofs.translation.universe import Case, Universe
from conformance.proofs.translation.values import Cases, Map, Set, Value, terms_of


def _each(found: Sequence[Case], holds: Callable[[Term], Term]) -> Term:
    return all_of(for_all(c.variables, implies(c.guard, holds(c.result))) for c in found)


def _alone(world: Universe, case: Case) -> Term:
    """That just one choice of its variables meets a case's guard, if any does."""
    twins = {v: variable(world.name("v"), v.sort) for v in case.variables}
    two = both(case.guard, substituted(case.guard, twins))
    return for_all(
        [*twins, *twins.values()], implies(two, all_of(map(same, twins, twins.values())))
    )


def sum_axioms(world: Universe, found: Sequence[Case], total: Term) -> list[Term]:
    """A sum of whole terms is whole, and one of terms that are not negative is not. A sum of no
    terms is 0, and that of one term is the term."""
    axioms = [
        implies(_each(found, world.whole), world.whole(total)),
        implies(_each(found, lambda term: at_most(ZERO, term)), at_most(ZERO, total)),
        implies(_each(found, lambda _: FALSE), same(total, ZERO)),
    ]
    if len(found) == 1:
        axioms.append(implies(_alone(world, found[0]), _each(found, lambda x: same(total, x))))
    return axioms


def _added(world: Universe, found: Sequence[Case], gap: Term) -> Term:
    total = ZERO
    for at, case in enumerate(found):
        again = any_of(both(c.guard, world.equal(c.member, case.member)) for c in found[:at])
        term = ite(both(case.guard, negation(again)), case.result, ZERO)
        total = term if total is ZERO else world.calculate("+", total, term)
    return total if gap is FALSE else ite(gap, world.doubt(NUMBER), total)


def total(world: Universe, cases: Cases, term: Callable[[Value], Term]) -> Term:
    found, gap = world.survey(cases, term)
    if not any(case.variables for case in found):
        return _added(world, found, gap)
    return world.defined(lambda result: sum_axioms(world, found, result) if gap is FALSE else [])


def _nearby(world: Universe, member: Value) -> Iterator[Value]:
    """z3 invents no numbers, so the cells around the one in hand are offered as likely members."""
    here, terms = tuple(world.bound[-2:]), terms_of(member)
    if terms == member and [term.sort for term in (*member, *here)] == [REAL] * 4:
        for op in "+−":
            yield world.calculate(op, here[0], ONE), here[1]
            yield here[0], world.calculate(op, here[1], ONE)


def size_axioms(world: Universe, of: Set, found: Sequence[Case], size: Term) -> list[Term]:
    """A size is a natural number, and is 0 just if there is no member. 1 .. n has n members."""
    empty = _each(found, lambda _: FALSE)
    likely = (of.has(member) for case in found[:1] for member in _nearby(world, case.member))
    axioms = [world.whole(size), at_most(ZERO, size), same(same(size, ZERO), empty)]
    axioms += [implies(has, at_most(ONE, size)) for has in likely]
    if isinstance(of, Map) and (n := of.extent):
        axioms.append(implies(world.equal(of.keys, world.indices(n)), same(size, n)))
    return axioms


def size(world: Universe, of: Set) -> Term:
    members = of.keys if isinstance(of, Map) else of
    if members.size:
        return members.size
    found, gap = world.survey(members.cases(), lambda _: ONE)
    if not any(case.variables for case in found):
        return _added(world, found, gap)
    return world.defined(lambda n: size_axioms(world, of, found, n) if gap is FALSE else [])


def extreme(world: Universe, of: Set, *, least: bool) -> Term:
    def beats(one: Term, other: Term) -> Term:
        return at_most(one, other) if least else at_most(other, one)

    if of.bounds:
        end = of.bounds[not least]
        return ite(of.has(end), end, world.doubt(NUMBER))
    found, gap = world.survey(of.cases(), lambda member: member)
    if any(case.variables for case in found):

        def axiom(result: Term) -> list[Term]:
            def is_it(x: Term) -> Term:
                return implies(world.every(of.cases(), lambda y: beats(x, y)), same(result, x))

            return [world.every(of.cases(), is_it)]

        return world.defined(axiom)
    best, seen = ZERO, FALSE
    for case in found:
        better = both(case.guard, either(negation(seen), beats(case.member, best)))
        best, seen = ite(better, case.member, best), either(seen, case.guard)
    return ite(both(seen, negation(gap)), best, world.doubt(NUMBER))
