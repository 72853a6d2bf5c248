"""The values of Z, and how they compare.

A set is a frozenset, and a function, a sequence or a bag is a set of pairs. A record is a tuple in
the order of its fields' names. An agent, or a constant of a free type, is a number.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import isclose
from typing import Any

Value = Any
_ROUNDING, _DECIMALS, _LARGEST = 1e-12, 9, 1e100
_MANY_VALUED = object()


class Undefined(Exception):  # noqa: N818
    """A term has no value, as when a function is applied outside its domain."""


class Unevaluable(Exception):  # noqa: N818
    """The Z may well mean something, but finding out what is beyond the evaluator."""


class Unsettled(Unevaluable):
    """The answer depends on numbers that were not tried. Other states may well have one."""

    def __init__(self) -> None:
        super().__init__("it leaves open a number that no equation gives")


def snapped(number: float) -> float:
    """A number that is whole but for rounding becomes an int."""
    if not -_LARGEST < number < _LARGEST:
        raise Unevaluable("a number grows too large")
    if type(number) is int:
        return number
    whole = round(number)
    return whole if isclose(number, whole, rel_tol=_ROUNDING, abs_tol=_ROUNDING) else number


def rounded(value: Value) -> Value:
    """The same for two values that differ only by rounding."""
    kind = type(value)
    if kind is int:
        return value
    if kind is tuple:
        return tuple([part if type(part) is int else rounded(part) for part in value])
    if kind is frozenset:
        return _rounded_set(value)
    if kind is float:
        return round(value, _DECIMALS)
    raise Unevaluable("an infinite set is compared with another")


@lru_cache(maxsize=2**14)
def _rounded_set(items: frozenset[Value]) -> frozenset[Value]:
    return frozenset(map(rounded, items))


def equal(one: Value, other: Value) -> bool:
    if one == other:
        return True
    if type(one) is float or type(other) is float:
        return isclose(one, other, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return type(one) is not int and bool(rounded(one) == rounded(other))


def member(item: Value, of: Value) -> bool:
    if item in of:
        return True
    return type(of) is frozenset and type(item) is not int and rounded(item) in _rounded_set(of)


@lru_cache(maxsize=2**14)
def table(pairs: frozenset[Value]) -> dict[Value, Value]:
    found = dict(pairs)
    if len(found) < len(pairs):
        found |= {key: _MANY_VALUED for key, value in pairs if found[key] != value}
    return found


def is_function(pairs: frozenset[Value]) -> bool:
    return len(table(pairs)) == len(pairs)


def applied(function: frozenset[Value], argument: Value) -> Value:
    result = table(function).get(argument, _MANY_VALUED)
    if result is _MANY_VALUED:
        raise Undefined
    return result


def sequence(items: Iterable[Value]) -> frozenset[Value]:
    return frozenset(enumerate(items, 1))


@lru_cache(maxsize=2**12)
def items_of(pairs: frozenset[Value]) -> tuple[Value, ...]:
    """Raises Undefined unless the pairs are a sequence."""
    return tuple(applied(pairs, at) for at in range(1, len(pairs) + 1))
