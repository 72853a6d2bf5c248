import pickle

import pytest

from sugarscape_ref import DIALECTS, Loan, Seeded, initial_sugarscape, step, world
from tests.kit.small import agent


def test_a_step_leaves_the_state_before_it_as_it_was():
    dialect = DIALECTS["netlogo-3"]
    state = initial_sugarscape(dialect, Seeded(1))
    copy = pickle.loads(pickle.dumps(state))
    assert step(state, dialect, Seeded(1)) != state
    assert state == copy


def test_nothing_in_a_state_can_be_assigned_to():
    state = world([[1, 2]], [agent(0, 0)])
    with pytest.raises(AttributeError):
        state.step = 1
    with pytest.raises(AttributeError):
        state.agents[0].sugar = 9
    with pytest.raises(TypeError):
        state.sugar[0, 0] = 9


def test_two_equal_loans_are_two_loans_and_lapse_with_either_party():
    loans = [Loan(0, 1, 3, 9), Loan(0, 1, 3, 9), Loan(2, 0, 1, 9)]
    state = world([[0, 0, 0]], [agent(n, n) for n in range(3)], loans=loans)
    assert state.loans == loans
    assert state.without(1).loans == [Loan(2, 0, 1, 9)]
