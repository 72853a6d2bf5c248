from operator import gt, ne
from random import Random

import numpy as np
import pytest

from sugarscape_ref.grid import Grid, Places, positions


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


def test_a_wide_row_of_numpy_integers_is_read_as_its_numbers():
    assert Grid([np.arange(200)]).rows() == [list(range(200))]


# Small whole amounts are handled as bytes, until there are too many combinations for one.
AMOUNTS = [range(2), range(5), range(11), range(16), range(33), (0, 255), (-1, 0, 1), (0, 0.5, 2)]
SHAPES = [(1, 1), (3, 40), (20, 20), (130, 3)]


def random_grids(shape, *amounts):
    (width, height), pick = shape, Random(1).choice
    return [Grid([pick(some) for _ in range(width)] for _ in range(height)) for some in amounts]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("amounts", AMOUNTS, ids=str)
def test_whole_grids_compare_as_their_cells_do(shape, amounts):
    one, other = random_grids(shape, amounts, amounts)
    assert one.greatest() == max(one[at] for at in positions(*shape))
    for relation in (ne, gt):
        cells = [at for at in positions(*shape) if relation(one[at], other[at])]
        assert one.where(other, relation) == cells


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("amounts", AMOUNTS, ids=str)
@pytest.mark.parametrize("paces", [(1,), (0, 1, 2), (0.5,), (40,)], ids=str)
def test_a_whole_grid_advances_as_its_cells_do(shape, amounts, paces):
    start, goal, pace = random_grids(shape, amounts, amounts, paces)
    moved = start.towards(goal, pace, lambda amount, aim, step: 2 * amount + aim + step)
    assert dict(moved) == {
        at: start[at] if start[at] == goal[at] else 2 * start[at] + goal[at] + pace[at]
        for at in positions(*shape)
    }
    assert moved.where(Grid(moved.rows())) == []


@pytest.mark.parametrize("amount", [0, 3, 0.5, 300])
def test_a_changed_copy_of_a_uniform_grid_differs_in_one_cell(amount):
    uniform = Grid.uniform(20, 20, amount)
    assert uniform == Grid([[amount] * 20] * 20)
    assert uniform.set((4, 7), 1).where(uniform) == [(4, 7)]


@pytest.mark.parametrize("shape", [(3, 2), (20, 20), (200, 101)])
@pytest.mark.parametrize("amounts", [range(5), (0, 0.5, 300)], ids=str)
def test_changes_add_up_and_leave_every_earlier_grid_as_it_was(shape, amounts):
    (grid,), lattice, pick = random_grids(shape, amounts), positions(*shape), Random(2).choice
    numbers = [0, 2, len(lattice) - 1]
    places, history = Places.numbered(numbers, lattice), [(grid, dict(grid.items()))]
    for amount in (0, 7, 1.5, 0, 999, 2):
        at, (grid, held) = pick(places), history[-1]
        history.append((grid.set(at, amount), held | {at: amount}))
    for grid, held in history:
        expected = [held[lattice[number]] for number in numbers]
        assert list(grid.at(places)) == grid.at(list(places)) == expected
        assert [grid[at] for at in places] == expected
        assert dict(grid.items()) == held
        assert list(grid.at(places)) == expected


def test_grids_of_different_shapes_differ():
    assert Grid([[1, 2], [3, 4]]) != Grid([[1, 2, 3, 4]])


def test_a_ragged_grid_is_refused():
    with pytest.raises(ValueError, match="equally long"):
        Grid([[1, 2], [3]])
