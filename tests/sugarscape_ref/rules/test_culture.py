import pytest

from sugarscape_ref import Scripted, exhaustive, world
from sugarscape_ref.rules.culture import culture, flip_bit, flip_tags, influence, tribe
from tests.kit.social import agent, dialect_named

BOUNDED = dialect_named("book rules+=Culture torus=false")


def in_a_row(*tags):
    return world([[0] * len(tags)], [agent(x, x, culture=own) for x, own in enumerate(tags)])


def cultures(state):
    return tuple(state.agents[a].culture for a in state.population)


@pytest.mark.parametrize(("tags", "colour"), [("00101", "blue"), ("01101", "red"), ("0", "blue")])
def test_the_tribe_is_blue_when_zeros_outnumber_ones(tags, colour):
    assert tribe(tags) == colour


def test_flip_bit_copies_one_position():
    assert [flip_bit("000", "101", at) for at in range(3)] == ["100", "000", "001"]


def test_the_later_of_two_influences_on_one_tag_prevails():
    one, hearer, other = map(in_a_row("111", "010", "000").agents.get, range(3))
    script = Scripted({("Culture", "tag", 0, 1): 0, ("Culture", "tag", 2, 1): 0})
    assert flip_tags(hearer, [one, other], script) == "010"
    assert flip_tags(hearer, [other, one], script) == "110"


def test_in_its_turn_an_agent_changes_its_neighbours_and_not_itself():
    state = in_a_row("000", "110", "110", "000")
    ends = exhaustive(lambda choices: influence(state, 1, BOUNDED, choices))
    assert {cultures(after) for _, after in ends} == {
        (first, "110", "110", "000") for first in ("100", "010", "000")
    }


def test_at_once_everyone_hears_the_tags_from_before():
    assert cultures(culture(in_a_row("0", "1"), BOUNDED, Scripted())) == ("1", "0")
