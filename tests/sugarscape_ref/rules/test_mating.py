import pytest
from msgspec.structs import replace

from sugarscape_ref import Seeded, exhaustive, world
from sugarscape_ref.rules.mating import agent_mating, contribution, court, is_fertile, mate
from tests.kit.social import agent, dialect_named

BOOK = dialect_named("book rules+=AgentMating torus=false")
SPEC = dialect_named("spec rules-=Replacement rules+=AgentMating torus=false child_amt=6")
MOTHER = agent(1, 1, sugar=30, initial_sugar=9, sex="female", age=20, vision=2, culture="110")
FATHER = agent(2, 2, sugar=30, initial_sugar=6, sex="male", age=20, vision=3, culture="100")


@pytest.mark.parametrize(
    ("parent", "ages"), [(MOTHER, range(12, 51)), (FATHER, range(12, 61))], ids=["female", "male"]
)
def test_fertility_includes_both_ends_of_its_range(parent, ages):
    assert [age for age in range(99) if is_fertile(replace(parent, age=age), BOOK)] == list(ages)


@pytest.mark.parametrize(("dialect", "least"), [(BOOK, 9), (SPEC, 6)])
def test_a_parent_needs_its_endowment_or_child_amt(dialect, least):
    assert min(n for n in range(30) if is_fertile(replace(MOTHER, sugar=n), dialect)) == least


def test_half_an_odd_endowment_is_rounded_down_only_with_whole_numbers():
    assert (contribution(MOTHER, BOOK), contribution(MOTHER, SPEC)) == ((4.5, 0), (4, 0))


def test_a_child_lies_beside_either_parent_and_takes_each_trait_from_either():
    state = world([[0] * 5], [MOTHER, FATHER])
    ends = [after for _, after in exhaustive(lambda choices: mate(state, 1, 2, BOOK, choices))]
    children = [after.agents[3] for after in ends]
    assert {(c.position[0], c.vision, c.culture, c.sex) for c in children} == {
        (x, vision, tags, sex)
        for x in (0, 3)
        for vision in (2, 3)
        for tags in ("100", "110")
        for sex in ("female", "male")
    }
    assert {(c.age, c.sugar, c.initial_sugar) for c in children} == {(0, 7.5, 7.5)}
    parents = [(ends[0].agents[a].sugar, ends[0].agents[a].children) for a in (1, 2)]
    assert parents == [(25.5, {3}), (27, {3})]


@pytest.mark.parametrize(
    ("cells", "other"), [(2, replace(FATHER, position=(0, 0))), (4, replace(FATHER, sex="female"))]
)
def test_no_child_comes_without_room_or_without_both_sexes(cells, other):
    state = world([[0] * cells], [MOTHER, other])
    assert mate(state, 1, 2, BOOK, Seeded(0)) == state


def test_a_couple_meets_once_as_specified_and_once_in_each_partners_turn():
    state = world([[0] * 4], [MOTHER, FATHER])
    assert len(agent_mating(state, SPEC, Seeded(0)).agents) == 3
    assert len(court(court(state, 1, BOOK, Seeded(0)), 2, BOOK, Seeded(0)).agents) == 4
