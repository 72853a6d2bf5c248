import pytest

from conformance import load_dialect
from sugarscape_ref import DIALECTS, Loan, Seeded, initial_sugarscape, outcomes, world
from sugarscape_ref.rules.death import is_dying
from sugarscape_ref.rules.inheritance import get_father, get_mother, inheritance
from tests.kit.small import agent


@pytest.mark.parametrize(
    ("name", "sugar", "age", "dies"),
    [
        ("book", 0, 1, True),
        ("book", 0.01, 1, False),
        ("thinkcomplexity", 0, 1, False),
        ("thinkcomplexity", -0.01, 1, True),
        ("book", 5, 60, True),
        ("book", 5, 59, False),
        ("netlogo-3", 5, 60, False),
        ("netlogo-3", 5, 61, True),
        ("netlogo-2", 5, 61, False),
    ],
)
def test_the_edges_of_death(name, sugar, age, dies):
    assert is_dying(agent(0, 0, sugar=sugar, age=age, max_age=60), DIALECTS[name]) == dies


def test_a_debt_to_metabolism_stands_against_the_harvest():
    state = world([[1, 0]], [agent(0, 0, sugar=1, metabolism=3)])
    (after,) = outcomes(state, load_dialect("spec", ["rules-=Replacement"]))
    assert not after.agents  # flooring at 0 would leave it 1


@pytest.mark.parametrize(
    ("replacement", "cells"),
    [("cell-held", {1, 2}), ("cell-freed", {0, 1, 2}), ("after-all", {0, 1, 2})],
)
def test_where_a_replacement_may_arrive(replacement, cells):
    state = world([[0, 0, 0]], [agent(0, 0, sugar=1)])
    afters = outcomes(state, load_dialect("netlogo-3", [f"replacement={replacement}"]))
    newcomers = [after.agents[1] for after in afters]
    assert {new.position[0] for new in newcomers} == cells
    assert {(new.age, new.sugar) for new in newcomers} == {(0, 5)}


def family():
    return [
        agent(0, 0, sugar=7, age=60, max_age=60, sex="female", children=frozenset({1, 2, 3, 99})),
        agent(1, 1, sugar=1),
        agent(2, 2, sugar=2),
        agent(3, 3, sugar=0),
    ]


@pytest.mark.parametrize(("name", "share"), [("spec", 3), ("book", 3.5)])
def test_an_estate_goes_to_the_children_who_outlive_the_step(name, share):
    after = inheritance(world([[0] * 4], family()), DIALECTS[name])
    assert [after.agents[a].sugar for a in range(4)] == [0, 1 + share, 2 + share, 0]


def test_loans_pass_to_the_heirs_but_no_child_owes_itself():
    state = world([[0] * 4], family(), loans=[Loan(0, 1, 10, 20)])
    assert inheritance(state, DIALECTS["spec"]).loans == [Loan(2, 1, 5, 20)]


def test_a_starved_parent_leaves_no_debt():
    state = world([[0, 0]], [agent(0, 0, sugar=-4, children=frozenset({1})), agent(1, 1)])
    assert inheritance(state, DIALECTS["book"]).agents[1].sugar == 5


def test_parents_are_found_by_sex():
    assert (get_mother(1, family()).id, get_father(1, family())) == (0, None)


def test_the_initial_state_covers_its_ranges_and_no_more():
    state = initial_sugarscape(DIALECTS["netlogo-3"], Seeded(0))
    agents = list(state.agents.values())
    assert len({a.position for a in agents}) == 400
    assert state.sugar == state.max_sugar
    assert {a.age for a in agents} == {0}
    assert {a.vision for a in agents} == set(range(1, 7))
    assert {a.metabolism for a in agents} == set(range(1, 5))
    assert {a.sugar for a in agents} == set(range(5, 26))
    assert {a.max_age for a in agents} == set(range(60, 101))
