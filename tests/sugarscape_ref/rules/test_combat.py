import pytest

from sugarscape_ref import Loan, Scripted, exhaustive, world
from sugarscape_ref.rules.combat import attack, available, combat, reward
from tests.kit.social import agent, dialect_named


def fighter(number, x, sugar, tags, vision=1):
    return agent(number, x, sugar=sugar, culture=tags, vision=vision)


def rules(options=""):
    return dialect_named(f"book rules+=Combat torus=false {options}")


def open_cells(state, options=""):
    return sorted(x for x, _ in available(state, state.agents[1], rules(options)))


@pytest.mark.parametrize(("held", "worth"), [(5, 3 + 2), (1, 3 + 1), (-4, 3)])
def test_the_reward_is_the_cell_and_the_occupants_sugar_up_to_the_limit(held, worth):
    state = world([[0, 3]], [fighter(1, 0, 9, "1"), fighter(2, 1, held, "0")])
    assert reward(state, state.agents[1], (1, 0), rules()) == worth


@pytest.mark.parametrize(
    ("sugar", "tags", "options", "cells"),
    [
        (8, "001", "", [0, 1]),
        (8, "011", "", [0]),
        (9, "001", "", [0]),
        (9, "001", "equal_prey=true", [0, 1]),
        (10, "001", "equal_prey=true", [0]),
        (8, "001", "stay=false", [1]),
        (9, "001", "stay=false", [0]),
    ],
)
def test_only_a_poorer_member_of_the_other_tribe_is_prey(sugar, tags, options, cells):
    state = world([[0, 3]], [fighter(1, 0, 9, "110"), fighter(2, 1, sugar, tags)])
    assert open_cells(state, options) == cells


@pytest.mark.parametrize(
    ("sugar", "tags", "options", "cells"),
    [
        (15, "0", "", [0]),
        (14, "0", "", [0, 1]),
        (15, "1", "", [0, 1]),
        (15, "0", "retaliation=attacker", [0, 1]),
    ],
)
def test_an_enemy_richer_than_the_victor_would_be_protects_its_kin(sugar, tags, options, cells):
    agents = [fighter(1, 0, 9, "1"), fighter(2, 1, 5, "0"), fighter(3, 2, sugar, tags)]
    assert open_cells(world([[0, 3, 0]], agents), options) == cells  # the victor has 9 + 3 + 2


def test_an_attack_takes_the_site_and_removes_the_victim_with_its_loans():
    agents = [fighter(1, 1, 9, "1"), fighter(2, 2, 5, "0")]
    after = attack(world([[4, 0, 3]], agents, loans=[Loan(1, 2, 4, 9)]), 1, rules(), Scripted())
    assert dict(after.agents) == {1: fighter(1, 2, 9 + 3 + 2 - 1, "1")}
    assert (after.sugar.rows(), after.loans) == ([[4, 0, 0]], [])


def test_at_once_one_of_two_hunters_gets_the_prey_which_can_neither_flee_nor_sit_tight():
    agents = [fighter(1, 0, 9, "1"), fighter(2, 1, 5, "0"), fighter(3, 2, 8, "1")]
    state, dialect = world([[0, 1, 0]], agents), dialect_named("spec rules+=Combat torus=false")
    ends = exhaustive(lambda choices: combat(state, dialect, choices))
    seen = {frozenset((a.id, a.position[0], a.sugar) for a in s.agents.values()) for _, s in ends}
    assert seen == {
        frozenset({(1, 1, 12), (3, 2, 8)}),
        frozenset({(1, 0, 9), (3, 1, 11)}),
    }
