import pickle
from operator import gt

import pytest

from sugarscape_ref import DIALECTS, Loan, Seeded, initial_sugarscape, step, world
from sugarscape_ref.grid import Grid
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


def test_a_grid_shares_no_list_with_its_maker_or_its_reader():
    rows = [[1, 2], [3, 4]]
    grid = Grid(rows)
    rows[0][0] = grid.rows()[0][1] = 9
    assert grid.set((0, 1), 7).rows() == [[1, 2], [7, 4]]
    assert dict(grid) == {(0, 0): 1, (1, 0): 2, (0, 1): 3, (1, 1): 4}


@pytest.mark.parametrize("outside", [(-1, 0), (0, -1), (2, 0), (0, 1)])
def test_a_grid_has_nothing_off_the_lattice(outside):
    assert outside not in Grid([[1, 2]])
    assert Grid([[1, 2]]).get(outside, "nothing") == "nothing"


def test_a_grid_keeps_whole_amounts_as_integers():
    assert [type(level) for level in Grid([[3.0, 0.5]]).values()] == [int, float]


@pytest.mark.parametrize("amount", [0, 255, 256, -1, 0.5])
def test_a_wide_grid_holds_any_amount_and_equals_one_built_afresh(amount):
    row = [3] * 200
    changed = Grid([row, row]).set((150, 1), amount)
    assert changed == Grid([row, [*row[:150], amount, *row[151:]]])
    assert changed.where(Grid([row, row])) == [(150, 1)]
    assert changed.set((150, 1), 3) == Grid([row, [3.0] * 200])


def test_where_two_grids_differ():
    one, other = Grid([[1, 2], [3, 4]]), Grid([[1, 5], [0, 4]])
    assert one.where(other) == [(1, 0), (0, 1)]
    assert one.where(other, gt) == [(0, 1)]


def test_two_equal_loans_are_two_loans_and_lapse_with_either_party():
    loans = [Loan(0, 1, 3, 9), Loan(0, 1, 3, 9), Loan(2, 0, 1, 9)]
    state = world([[0, 0, 0]], [agent(n, n) for n in range(3)], loans=loans)
    assert state.loans == loans
    assert state.without(1).loans == [Loan(2, 0, 1, 9)]
