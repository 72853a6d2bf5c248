from itertools import permutations, product
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conformance.clauses.movement.formula import (
    Demand,
    Problem,
    all_of,
    any_of,
    earlier,
    takes,
    unless,
)
from conformance.witness.movement.local_search import Ejection
from conformance.witness.movement.solver import solve

EVENTS, DOMAINS = range(5), {"p": range(3), "q": range(2)}
ORDERS = st.permutations(EVENTS).map(lambda events: earlier(*events[:2]))
VALUES = st.sampled_from(
    [takes(unknown, value) for unknown in DOMAINS for value in DOMAINS[unknown]]
)
ATOMS = ORDERS | ORDERS | VALUES | VALUES.map(unless)
WAYS = st.lists(ATOMS, min_size=1, max_size=2).map(all_of)
FORMULAS = st.lists(WAYS, min_size=1, max_size=3).map(any_of)


def holds(formula, values, order):
    symbol, *parts = formula
    if symbol in "&|":
        return (all if symbol == "&" else any)(holds(part, values, order) for part in parts[0])
    if symbol == "<":
        return order.index(parts[0]) < order.index(parts[1])
    return (values[parts[0]] == parts[1]) == (symbol == "=")


def all_met(demands, values, order):
    in_force = (d for d in demands if d.guard is None or values[d.guard[0]] == d.guard[1])
    return all(holds(demand.formula, values, order) for demand in in_force)


def can_be_met(demands):
    choices = [dict(zip(DOMAINS, values, strict=True)) for values in product(*DOMAINS.values())]
    return any(
        all_met(demands, values, order) for values in choices for order in permutations(EVENTS)
    )


@pytest.mark.parametrize(
    "walk", [Ejection.remaining, lambda self: list(self._unmet)], ids=["walk", "z3 alone"]
)
@settings(max_examples=250)
@given(st.lists(FORMULAS, min_size=4, max_size=14), st.lists(FORMULAS, min_size=3, max_size=3))
def test_an_answer_is_a_solution_or_a_true_contradiction(walk, formulas, with_each_value):
    demands = [Demand(formula, None) for formula in formulas]
    implied = [Demand(formula, None, ("p", value)) for value, formula in enumerate(with_each_value)]
    problem = Problem(DOMAINS, demands, lambda u, value: [implied[value]] * (u == "p"))
    with patch.object(Ejection, "remaining", walk):
        answer = solve(problem, 1000)
    if answer.solved:
        assert all_met(demands + implied, answer.values, answer.graph.order(EVENTS)[0])
    else:
        assert answer.conflicts
        assert not any(map(can_be_met, answer.conflicts))


def test_the_shortest_cycle_is_the_one_reported():
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (2, 1)]
    (conflict,) = solve(Problem({}, [Demand(earlier(*edge), edge) for edge in edges]), 0).conflicts
    assert {demand.reason for demand in conflict} == {(1, 2), (2, 1)}


def test_a_demand_that_was_met_first_gives_way_to_one_that_has_no_other():
    # Putting 0 before 1 meets the first, but each way of the second needs 1 before 0.
    first = any_of([earlier(0, 1), earlier(2, 3)])
    second = any_of([earlier(1, 0), all_of([earlier(1, 4), earlier(4, 0)])])
    demands = [Demand(first, None), Demand(second, None)]
    answer = solve(Problem({}, demands), 1000, prove=False)
    assert answer.solved
    assert all_met(demands, {}, answer.graph.order(EVENTS)[0])


@pytest.mark.parametrize("prove", [True, False])
def test_only_z3_may_say_that_either_or_demands_contradict_each_other(prove):
    pairs = product([(0, 1), (1, 0)], [(2, 3), (3, 2)])
    demands = [Demand(any_of([earlier(*one), earlier(*other)]), None) for one, other in pairs]
    answer = solve(Problem({}, demands), 1000, prove=prove)
    assert not answer.solved
    assert list(map(set, answer.conflicts)) == [set(demands)] * prove
