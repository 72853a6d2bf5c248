"""A Z value as terms. A set is two questions: does it have this, and what may it have?"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from conformance.proofs.translation.terms import FALSE, TRUE, Term, both, ite, negation

Value = Any  # a Term, a tuple of values, or a Set
Cases = Iterator[tuple[Term, Value]]


class UntranslatableError(Exception):
    """The predicate around this becomes one of which nothing is known."""


@dataclass(eq=False)
class Set:
    """`cases` gives each possible member, after the condition on which it is one.

    A case may stand for many members: while it is the current one, the variables that range over
    them are on top of `Universe.bound`. `handle` is a term that is the whole set, and `bounds` are
    those of a range. `size` is given only to say that the set is 1 .. size.
    """

    has: Callable[[Value], Term]
    cases: Callable[[], Cases]
    handle: Term | None = None
    bounds: tuple[Term, Term] | None = None
    size: Term | None = None
    finite: bool = False


@dataclass(eq=False, kw_only=True)
class Map(Set):
    """A set that is known to be a function. `at` means something only on `keys`.

    If it is `loose`, `at` is unspecified elsewhere already. `extent` is a guess at its length,
    should it be a sequence.
    """

    keys: Set
    at: Callable[[Value], Value]
    loose: bool = False
    extent: Term | None = None


def guarded(guard: Term, cases: Callable[[], Cases]) -> Cases:
    if guard is not FALSE:
        yield from ((both(guard, inner), member) for inner, member in cases())


def choose(test: Term, then: Value, otherwise: Value) -> Value:
    """`if test then … else …`, of any two values of one type."""
    if test.known or then is otherwise:
        return then if test is TRUE else otherwise
    if isinstance(then, Term):
        return ite(test, then, otherwise)
    if isinstance(then, tuple):
        return tuple(choose(test, *pair) for pair in zip(then, otherwise, strict=True))

    def cases() -> Cases:
        yield from guarded(test, then.cases)
        yield from guarded(negation(test), otherwise.cases)

    def has(member: Value) -> Term:
        return ite(test, then.has(member), otherwise.has(member))

    def common(part: str) -> Value:
        one, other = getattr(then, part), getattr(otherwise, part)
        return one and other and choose(test, one, other)

    if not (isinstance(then, Map) and isinstance(otherwise, Map)):
        return Set(
            has, cases, None, common("bounds"), common("size"), then.finite & otherwise.finite
        )
    return Map(
        has,
        cases,
        keys=common("keys"),
        at=lambda key: choose(test, then.at(key), otherwise.at(key)),
        loose=then.loose and otherwise.loose,
        extent=common("extent"),
    )


def first_of(options: Iterable[tuple[Term, Value]], rest: Value) -> Value:
    """The value of the first option whose condition holds."""
    for test, value in reversed(list(options)):
        rest = choose(test, value, rest)
    return rest


def terms_of(value: Value) -> tuple[Term, ...] | None:
    """None if it holds a set that no one term stands for."""
    if isinstance(value, tuple):
        parts = [terms_of(part) for part in value]
        return None if None in parts else tuple(term for part in parts for term in part or ())
    term = value if isinstance(value, Term) else value.handle
    return (term,) if term else None
