import pytest

from conformance import load_dialect
from sugarscape_ref import outcomes, world
from tests.kit.small import agent


def endings(state, dialect="book", *settings):
    """Every way for the agents to be placed after a step, in the order of their ids."""
    afters = outcomes(state, load_dialect(dialect, settings))
    return {tuple(after.agents[a].position for a in after.population) for after in afters}


def test_an_agent_takes_the_richest_cell_and_pays_its_metabolism():
    state = world([[1, 2, 4, 0, 0, 3]], [agent(0, 0, sugar=5, metabolism=3, vision=2)])
    (after,) = outcomes(state, load_dialect("book"))
    assert after.agents[0] == agent(0, 2, sugar=5 + 4 - 3, metabolism=3, vision=2, age=1)
    assert after.sugar.rows() == [[1, 2, 0, 0, 0, 3]]


def test_ties_go_to_the_nearest_and_then_either_way():
    state = world([[3, 3, 0, 3, 3, 0, 0]], [agent(0, 2, vision=2)])
    assert endings(state) == {((1, 0),), ((3, 0),)}
    assert len(endings(state, "book", "nearness=none")) == 4


def test_a_cell_seen_from_both_sides_counts_at_the_shorter_distance():
    state = world([[0, 0, 2, 0, 2]], [agent(0, 0, vision=4)])
    assert endings(state) == {((4, 0),)}
    assert endings(state, "book", "torus=false") == {((2, 0),)}


@pytest.mark.parametrize(
    ("sight", "cell"), [("cross", (0, 0)), ("diamond", (1, 1)), ("square", (2, 2))]
)
def test_the_shape_of_sight(sight, cell):
    state = world([[1, 0, 0], [0, 2, 0], [0, 0, 3]], [agent(0, 0, vision=2)])
    assert endings(state, "book", "torus=false", f"sight={sight}") == {(cell,)}


def test_an_agent_that_may_not_stay_leaves_a_better_cell_unless_boxed_in():
    assert endings(world([[4, 1]], [agent(0, 0)]), "thinkcomplexity") == {((1, 0),)}
    boxed = world([[4, 1]], [agent(0, 0), agent(1, 1)])
    assert endings(boxed, "thinkcomplexity") == {((0, 0), (1, 0))}


def test_the_three_schedules_differ_on_a_cell_that_is_vacated():
    state = world([[1, 2, 3]], [agent(0, 0), agent(1, 1)])
    follows, stays = ((1, 0), (2, 0)), ((0, 0), (2, 0))
    assert endings(state, "book", "torus=false") == {follows, stays}
    assert endings(state, "synchronous", "torus=false") == {stays}
    assert endings(state, "spec", "torus=false") == {follows}


def test_the_loser_of_a_synchronous_contest_stays():
    state = world([[1, 0, 4, 0, 2]], [agent(0, 1), agent(1, 3)])
    assert endings(state, "synchronous", "torus=false") == {((2, 0), (3, 0)), ((1, 0), (2, 0))}


def test_a_sweep_over_cells_lets_an_agent_act_again():
    afters = outcomes(world([[1, 2, 3]], [agent(0, 0)]), load_dialect("kendrick", ["torus=false"]))
    # One move gains 2, a second 3, and a stay on the peak 3 more; each costs 1.
    assert {(a.agents[0].position[0], a.agents[0].sugar) for a in afters} == {
        (1, 6),
        (2, 8),
        (2, 10),
    }


def test_a_move_is_charged_by_distance():
    state = world([[0, 3, 0, 4, 0, 0, 0]], [agent(0, 0, vision=3)])
    (after,) = outcomes(state, load_dialect("book", ["move_cost=1"]))
    assert (after.agents[0].position, after.agents[0].sugar) == ((1, 0), 5 + 3 - 1 - 1)


def test_with_two_goods_an_agent_seeks_the_one_that_it_lacks():
    trader = agent(0, 1, sugar=10, spice=2, spice_metabolism=1)
    state = world([[4, 0, 0]], [trader], spice_capacity=[[0, 0, 1]])
    assert endings(state, "book", "spice=true") == {((2, 0),)}  # 10 × 3 beats 14 × 2


def test_pollution_discounts_a_cell_and_forms_where_an_agent_gathers():
    state = world([[4, 0, 3]], [agent(0, 1, metabolism=2)], pollution=[[1, 0, 0]])
    settings = ["rules+=MovementPollution", "pollution_rate=9", "production=2", "consumption=5"]
    (after,) = outcomes(state, load_dialect("book", settings))
    assert dict(after.pollution) == {(0, 0): 1, (2, 0): 2 * 3 + 5 * 2}  # 3 beats 4 / (1 + 1)
