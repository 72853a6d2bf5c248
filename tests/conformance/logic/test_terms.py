"""Terms compute what Python computes, and the solver reports what it finds."""

import operator
from fractions import Fraction
from math import floor, inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conformance.logic.solver import Solver, Undecided, well_typed
from conformance.logic.terms import BRANCH, is_whole, variable

OPERATIONS = [
    *(getattr(operator, name) for name in ("add", "sub", "mul", "floordiv", "mod")),
    *(getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")),
    lambda a, b: a * Fraction(1) / b,
    lambda a, b: abs(-a) + floor(b),
    lambda a, b: (a < b) & (a > 0) | is_whole(b),
]
NUMBERS = st.integers(-9, 9) | st.fractions(-9, 9, max_denominator=4)
SOLVER = Solver()
X, Y, Z = map(variable, "xyz")


@settings(max_examples=60)
@given(NUMBERS, NUMBERS.filter(bool), st.sampled_from(["left", "right", "both"]))
def test_arithmetic_on_terms_is_pythons(left, right, symbolic):
    a = variable("a", "Int" if isinstance(left, int) else "Real")
    b = variable("b", "Int" if isinstance(right, int) else "Real")
    assert SOLVER.satisfiable([a == left, b == right])
    operands = (left if symbolic == "right" else a, right if symbolic == "left" else b)
    token = BRANCH.set(SOLVER.value)
    try:
        for operation in OPERATIONS:
            assert SOLVER.value(operation(*operands)) == operation(left, right)
    finally:
        BRANCH.reset(token)


def test_every_term_lies_between_the_infinities():
    assert [-inf < X, inf > X, inf != X, inf <= X, -inf == X] == [True, True, True, False, False]


def test_a_term_cannot_pass_for_a_plain_number():
    for use in (int, float, range, Fraction):
        with pytest.raises(TypeError):
            use(X)


def test_a_conflict_leaves_out_whatever_it_does_not_need():
    named = {"idle": Z > 0, "low": X < Y, "loose": X < 100, "high": Y < X}
    assert SOLVER.conflict(named) == ("low", "high")
    assert SOLVER.conflict({"low": X < Y}) == ()


def test_the_least_solution_minimises_each_measure_in_turn():
    assert SOLVER.least([X + Y >= 1000, X >= 7, Y >= 0], [X, Y])
    assert (SOLVER.value(X), SOLVER.value(Y)) == (7, 993)
    assert not SOLVER.least([X > 0, X < 1], [X])


def test_running_out_of_resources_is_not_an_answer():
    with pytest.raises(Undecided):
        Solver(1000).satisfiable([X * X * X + Y * Y * Y == Z * Z * Z, X > 0, Y > 0])


def test_the_type_checker_tells_good_formulas_from_bad():
    assert well_typed("(declare-const n Int)", "(> n 0)")
    assert not well_typed("(declare-const n Int)", "(> m 0)")
    assert not well_typed("(declare-const n Int)", "(select n 0)")
