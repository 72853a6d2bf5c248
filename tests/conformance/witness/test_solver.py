from itertools import permutations, product

from hypothesis import given, settings
from hypothesis import strategies as st

from conformance.clauses.formula import Demand, Problem, all_of, any_of, earlier, takes, unless
from conformance.witness.solver import solve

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


@settings(max_examples=250)
@given(st.lists(FORMULAS, min_size=4, max_size=14), st.lists(FORMULAS, min_size=3, max_size=3))
def test_an_answer_is_a_solution_or_a_true_contradiction(formulas, with_each_value):
    demands = [Demand(formula, None) for formula in formulas]
    implied = [Demand(formula, None, ("p", value)) for value, formula in enumerate(with_each_value)]
    answer = solve(Problem(DOMAINS, demands, lambda u, value: [implied[value]] * (u == "p")), 1000)
    if answer.solved:
        assert all_met(demands + implied, answer.values, answer.graph.order(EVENTS)[0])
    else:
        assert answer.conflicts
        assert not any(map(can_be_met, answer.conflicts))


def test_the_shortest_cycle_is_the_one_reported():
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (2, 1)]
    (conflict,) = solve(Problem({}, [Demand(earlier(*edge), edge) for edge in edges]), 0).conflicts
    assert {demand.reason for demand in conflict} == {(1, 2), (2, 1)}
