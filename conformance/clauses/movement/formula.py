"""Conditions on what a trace does not show: the order of events, and finite unknowns.

A formula is True, False, or a tuple built by the functions here. There is no negated order: two
distinct events always happen one way round or the other, so say `earlier(b, a)`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, product
from typing import Any

Event = Hashable
Unknown = Hashable
Formula = bool | tuple[Any, ...]
Edge = tuple[Event, Event]
Orders = dict[Event, dict[Event, Any]]


def earlier(first: Event, second: Event) -> Formula:
    return first != second and ("<", first, second)


def takes(unknown: Unknown, value: Hashable) -> Formula:
    return ("=", unknown, value)


def unless(guard: Formula) -> Formula:
    """The negation of True, False or a `takes`."""
    return not guard if isinstance(guard, bool) else ("≠", guard[1], guard[2])


def _joined(symbol: str, decisive: bool, formulas: Iterable[Formula]) -> Formula:
    parts: list[Formula] = []
    for formula in formulas:
        if formula is decisive:
            return decisive
        if not isinstance(formula, bool):
            parts += formula[1] if formula[0] == symbol else (formula,)
    if len(parts) > 1:
        return (symbol, parts)
    return parts[0] if parts else not decisive


def all_of(formulas: Iterable[Formula]) -> Formula:
    return _joined("&", False, formulas)


def any_of(formulas: Iterable[Formula]) -> Formula:
    return _joined("|", True, formulas)


def atoms(formula: Formula) -> Iterator[tuple[Any, ...]]:
    if isinstance(formula, bool):
        return
    if formula[0] in "&|":
        for part in formula[1]:
            yield from atoms(part)
    else:
        yield formula


def ways(formula: Formula, values: Mapping[Unknown, Hashable], most: int) -> list[list[Edge]]:
    """Some sets of orders, any one of which makes the formula true under these values."""
    if isinstance(formula, bool):
        return [[]] * formula
    symbol = formula[0]
    if symbol == "<":
        return [[formula[1:]]]
    if symbol in "=≠":
        return [[]] * ((values[formula[1]] == formula[2]) == (symbol == "="))
    parts = [ways(part, values, most) for part in formula[1]]
    if symbol == "|":
        return list(islice(chain.from_iterable(parts), most))
    return [list(chain.from_iterable(each)) for each in islice(product(*parts), most)]


@dataclass(eq=False, slots=True)
class Demand:
    """A formula that must hold, and why. `guard` is set on those that one value brings with it."""

    formula: Formula
    reason: Any
    guard: tuple[Unknown, Hashable] | None = None


@dataclass
class Problem:
    """Find a value for each unknown, and an order of events, that meet every demand.

    List a domain's likeliest values first. `implied` gives the further demands that come with an
    unknown's taking a value, and is called only for the values that are tried.

    `orders[first][second] = reason` is a cheap way to demand a bare order. Solving uses it up.
    """

    domains: Mapping[Unknown, Sequence[Hashable]] = field(default_factory=dict)
    demands: list[Demand] = field(default_factory=list)
    implied: Callable[[Any, Any], Iterable[Demand]] = lambda unknown, value: ()
    orders: Orders = field(default_factory=dict)
