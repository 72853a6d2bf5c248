"""All that z3 is told of arithmetic, sums and sizes holds in finite models."""

import operator
from fractions import Fraction
from itertools import product
from math import floor, sqrt

import pytest

from conformance.proofs.translation import arithmetic, counting
from conformance.proofs.translation.any_size import AnySize
from conformance.proofs.translation.shapes import NUMBER, Shape
from conformance.proofs.translation.terms import all_of, number, variable
from conformance.proofs.translation.toolkit import OPERATORS, maplet

NUMBERS = [
    Fraction(n) for n in ("-3", "-3/2", "-1", "-1/2", "0", "1/3", "1/2", "1", "2", "5/2", "7")
]
JUNK = Fraction(-13, 7)
MEANINGS = {
    "not": operator.not_,
    "and": lambda *p: all(p),
    "or": lambda *p: any(p),
    "=": operator.eq,
    "<=": operator.le,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "floor": floor,
    "ite": lambda test, then, otherwise: then if test else otherwise,
    "over": lambda x, y: x / y if y else JUNK,
    "modulo": lambda x, y: x % y if y else JUNK,
    "root": lambda x: sqrt(x) if x >= 0 else JUNK,
    "whole": lambda x: x % 1 == 0,
}


def value(term, domain, meanings, bound={}):  # noqa: B006
    if term.op == "literal":
        return term.value
    if term.op == "variable":
        return bound[term]
    if term.op == "forall":
        choices = product(*([None] if v.sort != "Real" else domain for v in term.value))
        inner = (bound | dict(zip(term.value, choice, strict=True)) for choice in choices)
        return all(value(term.args[0], domain, meanings, each) for each in inner)
    name = term.value if term.op == "symbol" else term.op
    meaning = meanings.get(name) or meanings.get(name.split(".")[0]) or MEANINGS[name]
    return meaning(*(value(arg, domain, meanings, bound) for arg in term.args))


def test_the_laws_of_arithmetic_hold_of_the_rationals_and_not_of_other_operators():
    x = variable("x", "Real")
    factors = [number(c) for c in (0, 3, "-1/2")]
    used = [
        arithmetic.lawful(op, *pair) for op in "∗/" for c in factors for pair in ((x, c), (c, x))
    ]
    laws = arithmetic.laws_for(used)
    assert value(laws, NUMBERS, {})
    for wrong in ("plus", "minus", "times", "over", "modulo"):
        assert not value(laws, NUMBERS[::2], {wrong: lambda x, y: x - y + 1})


@pytest.mark.parametrize("op", ["+", "−", "∗", "/", "mod", "^"])
def test_in_a_small_world_an_operator_is_exact_or_in_doubt(op):
    x, y, doubt = variable("x", "Real"), variable("y", "Real"), number(1000)
    meaning = {"^": operator.pow, "−": operator.sub, "∗": operator.mul, "+": operator.add}.get(op)
    meaning = meaning or MEANINGS[{"/": "over", "mod": "modulo"}[op]]
    term, exact = arithmetic.exact(op, x, y, doubt=lambda: doubt), 0
    for pair in product(NUMBERS, repeat=2):
        found = value(term, (), {"rounded": floor}, dict(zip((x, y), pair, strict=True)))
        if found != doubt.value:
            assert found == meaning(*pair) != JUNK, pair
            exact += 1
    assert exact >= len(NUMBERS)


def models(items):
    """Each function from a subset of 1 .. 3 to some items."""
    for row in product([None, *items], repeat=3):
        yield {Fraction(at): item for at, item in enumerate(row, 1) if item is not None}


def holds(world, result, actual, table, **more):
    """The facts, where the one unknown function is `table`, and `result` is `actual`."""
    meanings = {name: lambda *_: None for name in ("c!0", "dom")} | more
    meanings |= {"has": lambda _, k: k in table, "at": lambda _, k: table.get(k, JUNK)}
    facts = all_of(fact for _, fact in world.facts)
    return value(facts, list(map(Fraction, range(5))), meanings | {result.value: lambda: actual})


@pytest.mark.parametrize(
    ("made", "meant"),
    [
        (lambda w, f: counting.total(w, f.keys.cases(), f.at), lambda t: sum(t.values())),
        (lambda w, f: counting.size(w, f), len),
        (lambda w, f: counting.size(w, OPERATORS["ran"](w, f)), lambda t: len({*t.values()})),
        (lambda w, f: counting.extreme(w, f.keys, least=True), lambda t: min(t, default=0)),
        (lambda w, f: counting.extreme(w, f.keys, least=False), lambda t: max(t, default=0)),
    ],
    ids=["sum", "size", "size of an image", "min", "max"],
)
def test_the_axioms_hold_of_every_small_function_and_rule_out_some_other_results(made, meant):
    world = AnySize()
    result = made(world, world.unknown(Shape("map", (NUMBER, NUMBER))))
    tables = list(models([-1, 0, Fraction(1, 2), 2]))
    assert all(holds(world, result, meant(table), table) for table in tables)
    for wrong in (-1, Fraction(1, 2), 0, 9):
        assert not all(holds(world, result, wrong, table) for table in tables)


@pytest.mark.parametrize(("length", "index"), list(product(range(4), range(5))))
def test_the_size_of_an_overridden_sequence(length, index):
    world = AnySize()
    changed = maplet(world, number(index), number(0))
    result = counting.size(
        world, OPERATORS["⊕"](world, world.unknown(Shape("seq", (NUMBER,))), changed)
    )
    size, within = len({*range(1, length + 1), index}), 1 <= index <= length
    assert holds(world, result, size, {}, length=lambda _: length)
    assert holds(world, result, size + 1, {}, length=lambda _: length) != within
