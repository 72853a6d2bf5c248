"""Shared first-order terms that work themselves out where they can, and their SMT-LIB text."""

import operator
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import floor
from typing import Any
from weakref import WeakValueDictionary

BOOL, INT, REAL = "Bool", "Int", "Real"


class Term:
    """Equal terms are one object. `free` has the variables that no quantifier in it binds."""

    __slots__ = ("__weakref__", "args", "free", "op", "sort", "value")

    def __init__(self, op: str, sort: str, args: tuple["Term", ...], value: Any) -> None:
        self.op, self.sort, self.args, self.value = op, sort, args, value
        self.free: frozenset[Term] = frozenset([self]) if op == "variable" else _NONE
        for arg in args:
            if arg.free:
                self.free = self.free | arg.free
        if op == "forall":
            self.free = self.free.difference(value)

    @property
    def known(self) -> bool:
        return self.op == "literal"


_NONE = frozenset[Term]()
_MADE = WeakValueDictionary[tuple[Any, ...], Term]()


def _made(op: str, sort: str, args: tuple[Term, ...] = (), value: Any = None) -> Term:
    key = (op, sort, args, value)
    if (found := _MADE.get(key)) is None:
        found = _MADE[key] = Term(op, sort, args, value)
    return found


def literal(value: bool | Fraction | str, sort: str) -> Term:
    return _made("literal", sort, (), value)


def number(value: int | Fraction | str) -> Term:
    return literal(Fraction(value), REAL)


def symbol(name: str, sort: str, *args: Term) -> Term:
    """A constant, or the application of a function, of which z3 knows only what it is told."""
    return _made("symbol", sort, args, name)


def variable(name: str, sort: str) -> Term:
    return _made("variable", sort, (), name)


TRUE, FALSE, ZERO, ONE = literal(True, BOOL), literal(False, BOOL), number(0), number(1)


def negation(truth: Term) -> Term:
    if truth.known:
        return FALSE if truth.value else TRUE
    return truth.args[0] if truth.op == "not" else _made("not", BOOL, (truth,))


def _joined(op: str, parts: Iterable[Term], decisive: Term) -> Term:
    kept: dict[Term, None] = {}
    for part in parts:
        if part is decisive:
            return decisive
        if not part.known:
            kept |= dict.fromkeys(part.args if part.op == op else (part,))
    if len(kept) > 1:
        return _made(op, BOOL, tuple(kept))
    return next(iter(kept), negation(decisive))


def all_of(parts: Iterable[Term]) -> Term:
    return _joined("and", parts, FALSE)


def any_of(parts: Iterable[Term]) -> Term:
    return _joined("or", parts, TRUE)


def both(*parts: Term) -> Term:
    return all_of(parts)


def either(*parts: Term) -> Term:
    return any_of(parts)


def implies(premise: Term, conclusion: Term) -> Term:
    return either(negation(premise), conclusion)


def ite(test: Term, then: Term, otherwise: Term) -> Term:
    if test.known or then is otherwise:
        return otherwise if test is FALSE else then
    if then.sort == BOOL:  # z3 overlooks the branches of an `ite` that tests a quantifier
        return either(both(test, then), both(negation(test), otherwise))
    return _made("ite", then.sort, (test, then, otherwise))


def same(one: Term, other: Term) -> Term:
    if one is other or (one.known and other.known):
        return TRUE if one is other else FALSE
    return _made("=", BOOL, (one, other))


def at_most(low: Term, high: Term) -> Term:
    if low is high or (low.known and high.known):
        return literal(low is high or low.value <= high.value, BOOL)
    return _made("<=", BOOL, (low, high))


def below(low: Term, high: Term) -> Term:
    return negation(at_most(high, low))


_NATIVE: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "rounded": floor,
    "to_real": lambda x: x,
    "is_int": lambda x: x.denominator == 1,
}


def native(op: str, *args: Term) -> Term:
    """An operation of z3's own arithmetic."""
    if all(arg.known for arg in args):
        result = _NATIVE[op](*(arg.value for arg in args))
        return literal(result, BOOL) if op == "is_int" else number(result)
    return _made(op, BOOL if op == "is_int" else REAL, args)


def for_all(variables: Sequence[Term], body: Term, *trigger: Term) -> Term:
    """z3 takes an instance wherever it meets the `trigger`, and chooses one if none is given."""
    used = tuple(v for v in variables if any(v in part.free for part in (body, *trigger)))
    if body.known or not used:
        return body
    return _made("forall", BOOL, (body, *trigger), used)


def exists(variables: Sequence[Term], body: Term) -> Term:
    return negation(for_all(variables, negation(body)))


def subterms(roots: Iterable[Term], skipped: Container[Term] = ()) -> Iterator[Term]:
    """Each once, and after its arguments."""
    seen, pending = set[Term](), [(root, False) for root in roots][::-1]
    while pending:
        term, opened = pending.pop()
        if opened:
            yield term
        elif term not in seen and term not in skipped:
            seen.add(term)
            pending += [(term, True), *((arg, False) for arg in reversed(term.args))]


_REBUILT: dict[str, Callable[..., Term]] = {
    "not": negation,
    "and": both,
    "or": either,
    "ite": ite,
    "=": same,
    "<=": at_most,
}


def rebuilt(term: Term, args: Sequence[Term]) -> Term:
    if all(map(operator.is_, args, term.args)):
        return term
    if term.op == "symbol":
        return symbol(term.value, term.sort, *args)
    if term.op == "forall":
        return for_all(term.value, *args)
    return _REBUILT[term.op](*args) if term.op in _REBUILT else native(term.op, *args)


def substituted(root: Term, values: Mapping[Term, Term]) -> Term:
    """The term with some of its parts replaced, worked out again."""
    new: dict[Term, Term] = {}
    for term in subterms([root], values):
        args = [values.get(arg) or new[arg] for arg in term.args]
        new[term] = rebuilt(term, args)
    return values.get(root) or new[root]
