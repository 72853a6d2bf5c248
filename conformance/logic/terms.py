"""Symbolic numbers and truths that behave as Python's own do, so ordinary code can compute on them.

A term is SMT-LIB text. It is deliberately no subclass of int: code that needs a real number
fails loudly, and cannot quietly read a wrong one. The connectives take plain values too.
"""

import re
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from fractions import Fraction
from math import isinf
from typing import Any

Value = Any  # a Term, or a plain number or truth

# Whoever explores the paths through some code answers its `if`s.
BRANCH: ContextVar[Callable[["Term"], bool]] = ContextVar("branch")
VARIABLE = re.compile(r"\|([^|]*):(Int|Real|Bool)\|")


def _binary(symbol: str, sort: str = "", *, reflected: bool = False) -> Callable[..., Value]:
    def operation(left: Value, right: Value) -> Value:
        if not isinstance(right, Term | int | float | Fraction):
            return NotImplemented
        if sort == "Bool" and isinstance(right, float) and isinf(right):
            return symbol == "distinct" or symbol[0] == ("<" if right > 0 else ">")
        return _apply(symbol, sort, *((right, left) if reflected else (left, right)))

    return operation


class Term:
    __slots__ = ("sort", "text")

    def __init__(self, text: str, sort: str) -> None:
        self.text, self.sort = text, sort

    __add__, __radd__ = _binary("+"), _binary("+", reflected=True)
    __sub__, __rsub__ = _binary("-"), _binary("-", reflected=True)
    __mul__, __rmul__ = _binary("*"), _binary("*", reflected=True)
    __lt__, __le__ = _binary("<", "Bool"), _binary("<=", "Bool")
    __gt__, __ge__ = _binary(">", "Bool"), _binary(">=", "Bool")
    __eq__, __ne__ = _binary("=", "Bool"), _binary("distinct", "Bool")

    def __neg__(self) -> Value:
        return 0 - self

    def __abs__(self) -> Value:
        return either(self < 0, -self, self)

    def __truediv__(self, divisor: Value) -> Value:
        return _quotient(self, divisor)

    def __rtruediv__(self, dividend: Value) -> Value:
        return _quotient(dividend, self)

    def __floordiv__(self, divisor: Value) -> Value:
        return _floor_quotient(self, divisor)

    def __rfloordiv__(self, dividend: Value) -> Value:
        return _floor_quotient(dividend, self)

    def __mod__(self, divisor: Value) -> Value:
        return self - self // divisor * divisor

    def __rmod__(self, dividend: Value) -> Value:
        return dividend - dividend // self * self

    def __floor__(self) -> "Term":
        return self if self.sort == "Int" else Term(f"(to_int {self.text})", "Int")

    def __and__(self, other: Value) -> Value:
        return every([self, other])

    def __or__(self, other: Value) -> Value:
        return some([self, other])

    __rand__, __ror__ = __and__, __or__

    def __bool__(self) -> bool:
        return BRANCH.get()(self if self.sort == "Bool" else self != 0)

    def __hash__(self) -> int:
        return 0  # any two terms may be equal, so a set must compare them

    def __repr__(self) -> str:
        return self.text


def variable(name: str, sort: str = "Int") -> Value:
    """The symbol carries its sort, so a term needs no declarations beside it."""
    return Term(f"|{name}:{sort}|", sort)


def exact(number: Value) -> Value:
    """A float stands for the decimal that it prints as."""
    return Fraction(repr(number)) if isinstance(number, float) else number


def term(value: Value) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, bool):
        return Term(str(value).lower(), "Bool")
    if isinstance(value, int):
        return Term(str(value) if value >= 0 else f"(- {-value})", "Int")
    ratio = exact(value)
    size = f"(/ {abs(ratio.numerator)}.0 {ratio.denominator}.0)"
    return Term(size if ratio >= 0 else f"(- {size})", "Real")


def _real(value: Value) -> Term:
    number = term(value)
    return Term(f"(to_real {number.text})", "Real") if number.sort == "Int" else number


def _alike(left: Value, right: Value) -> tuple[Term, Term]:
    first, second = term(left), term(right)
    return (first, second) if first.sort == second.sort else (_real(first), _real(second))


def _apply(symbol: str, sort: str, left: Value, right: Value) -> Term:
    first, second = _alike(left, right)
    return Term(f"({symbol} {first.text} {second.text})", sort or first.sort)


def _quotient(dividend: Value, divisor: Value) -> Term:
    if divisor == 0:
        raise ZeroDivisionError("division by zero")
    return _apply("/", "Real", _real(dividend), _real(divisor))


def _floor_quotient(dividend: Value, divisor: Value) -> Term:
    """SMT-LIB's div agrees with Python's // only for a positive divisor."""
    if term(dividend).sort == term(divisor).sort == "Int" and divisor > 0:
        return _apply("div", "Int", dividend, divisor)
    return _quotient(dividend, divisor).__floor__()


def _joined(symbol: str, parts: Iterable[Value], decisive: bool) -> Value:
    texts = []
    for part in parts:
        if isinstance(part, Term):
            texts.append(part.text)
        elif bool(part) == decisive:
            return decisive
    return Term(f"({symbol} {' '.join(texts)})", "Bool") if texts else not decisive


def every(parts: Iterable[Value]) -> Value:
    return _joined("and", parts, False)


def some(parts: Iterable[Value]) -> Value:
    return _joined("or", parts, True)


def negation(truth: Value) -> Value:
    return Term(f"(not {truth.text})", "Bool") if isinstance(truth, Term) else not truth


def implies(premise: Value, conclusion: Value) -> Value:
    return some([negation(premise), conclusion])


def between(low: Value, number: Value, high: Value) -> Value:
    return every([low <= number, number <= high])


def either(condition: Value, then: Value, otherwise: Value) -> Value:
    """`then if condition else otherwise`, without a branch."""
    if not isinstance(condition, Term):
        return then if condition else otherwise
    first, second = _alike(then, otherwise)
    return Term(f"(ite {condition.text} {first.text} {second.text})", first.sort)


def is_whole(number: Value) -> Value:
    if not isinstance(number, Term):
        return number % 1 == 0
    return number.sort == "Int" or Term(f"(is_int {number.text})", "Bool")
