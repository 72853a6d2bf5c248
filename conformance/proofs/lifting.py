"""Runs the reference's own functions on symbolic values.

A lifted function is the same code object over a copy of its module's names, in which a few
built-ins understand terms. The reference itself is never patched.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from inspect import unwrap
from math import floor
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from conformance.logic.terms import Term, Value, between, either, exact
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Loan

_LIFTED = ("sugarscape_ref.rules.", "sugarscape_ref.schedule")


def _extreme(builtin: Any, keeps: Callable[[Value, Value], Value]) -> Callable[..., Value]:
    """`min` or `max` as one term, where the built-in would branch at each comparison."""

    def extreme(*arguments: Any, **options: Any) -> Value:
        items = list(arguments[0] if len(arguments) == 1 else arguments)
        if options or not any(isinstance(item, Term) for item in items):
            return builtin(items, **options)
        return reduce(lambda best, item: either(keeps(best, item), best, item), items)

    return extreme


@dataclass(frozen=True)
class _Span:
    """A range with symbolic ends."""

    start: Value
    stop: Value

    def __contains__(self, number: Value) -> bool:
        return bool(between(self.start, number, self.stop - 1))

    def __getitem__(self, index: int) -> Value:
        if index not in (0, -1):
            raise TypeError("only the ends of a symbolic range can be read")
        if self.stop <= self.start:
            raise IndexError("range object index out of range")
        return self.stop - 1 if index else self.start


def _range(*ends: Value) -> Any:
    return _Span(*ends) if any(isinstance(end, Term) for end in ends) else range(*ends)


def _int(number: Value) -> Value:
    if isinstance(number, Term):
        return either(number < 0, -floor(-number), floor(number))
    return int(number)


def amt_due(loan: Loan, dialect: Dialect) -> Value:
    """Stands for the reference's amtDue, which computes with `Fraction`."""
    due = exact(loan.principal) * (1 + exact(dialect.constants.rate) * dialect.constants.duration)
    return floor(due) if dialect.whole else due


_STAND_INS: dict[str, Any] = {
    "min": _extreme(min, lambda best, item: best <= item),
    "max": _extreme(max, lambda best, item: best >= item),
    "range": _range,
    "amt_due": amt_due,
}


class Lifter:
    """`stand_ins` replaces further functions of the reference, by name."""

    def __init__(self, stand_ins: Mapping[str, Any] | None = None) -> None:
        self._stand_ins = {**_STAND_INS, **(stand_ins or {})}
        self._spaces: dict[str, dict[str, Any]] = {}

    def _space(self, names: dict[str, Any]) -> dict[str, Any]:
        module = names["__name__"]
        if module not in self._spaces:
            space = self._spaces[module] = {"__builtins__": names["__builtins__"]}
            space |= {k: v if k.startswith("__") else self.lift(v) for k, v in names.items()}
            space |= self._stand_ins
            if module.endswith(".initial"):  # elsewhere `int` is needed as a type
                space["int"] = _int
        return self._spaces[module]

    def lift(self, value: Any) -> Any:
        """Functions of the rules are copied, with the modules and tables that hold them."""
        if isinstance(value, ModuleType) and value.__name__.startswith(_LIFTED):
            return SimpleNamespace(**self._space(vars(value)))
        if type(value) is dict and value and all(map(callable, value.values())):
            return {key: self.lift(item) for key, item in value.items()}
        # A cache would carry terms from one path to another.
        plain = unwrap(value) if hasattr(value, "cache_info") else value
        if not isinstance(plain, FunctionType) or not plain.__module__.startswith(_LIFTED):
            return value
        space = self._space(plain.__globals__)
        copy = FunctionType(plain.__code__, space, None, plain.__defaults__, plain.__closure__)
        copy.__kwdefaults__ = plain.__kwdefaults__
        return copy
