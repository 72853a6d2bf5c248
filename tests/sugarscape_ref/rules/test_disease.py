import pytest

from sugarscape_ref import Scripted, exhaustive, world
from sugarscape_ref.rules.disease import (
    apply_diseases,
    hamming_distance,
    immune_response,
    infect,
    process_infection,
    subseq,
    transmission,
)
from tests.kit.social import agent, dialect_named

BOOK, SPEC = (
    dialect_named(f"{name} rules+=Transmission,ImmuneResponse torus=false")
    for name in ("book", "spec")
)


def ward(*cases, immunity="0000"):
    agents = (agent(x, x, immunity=immunity, diseases=frozenset(d)) for x, d in enumerate(cases))
    return world([[0] * len(cases)], agents)


def carried(state):
    return tuple(" ".join(sorted(state.agents[a].diseases)) for a in state.population)


def results(rule):
    return {result for _, result in exhaustive(rule)}


def test_immunity_needs_the_disease_without_gaps():
    assert (subseq("10", "010"), subseq("00", "010")) == (True, False)


def test_hamming_distance_counts_the_positions_that_differ():
    assert hamming_distance("10110", "00111") == 2


@pytest.mark.parametrize(
    ("immunity", "disease", "trained"),
    [
        ("00101", "111", {"00111"}),  # the last window is the closest
        ("0001", "111", {"0101"}),  # of two wrong bits, the first is put right
        ("00", "1", {"10", "01"}),
        ("0110", "11", {"0110"}),
    ],
)
def test_a_closest_window_moves_one_bit_towards_the_disease(immunity, disease, trained):
    assert results(lambda choices: process_infection(immunity, disease, (), choices)) == trained


def test_one_response_can_undo_the_immunity_to_a_later_disease():
    # 111 turns 1010 into 1110, whose one window closest to 010 is then 110.
    assert apply_diseases("1010", ["111", "010"], (), Scripted()) == "1010"
    assert apply_diseases("1010", ["010", "111"], (), Scripted()) == "1110"


@pytest.mark.parametrize(("dialect", "left"), [(BOOK, ""), (SPEC, "1 111")])
def test_the_fee_is_for_diseases_without_immunity_before_the_response(dialect, left):
    state = ward({"111", "1"}, immunity="1010")
    (after,) = results(lambda choices: immune_response(state, dialect, choices))
    assert (after.agents[0].sugar, after.agents[0].immunity, carried(after)) == (9, "1110", (left,))


def test_at_once_an_agent_catches_one_disease_of_each_neighbour_and_passes_none_of_them_on():
    state = ward({"1", "11"}, (), ())
    ends = results(lambda choices: carried(transmission(state, SPEC, choices)))
    assert ends == {("1 11", "1", ""), ("1 11", "11", "")}


@pytest.mark.parametrize(("dialect", "caught"), [(BOOK, ""), (SPEC, "00")])
def test_with_recovery_a_disease_does_not_pass_between_the_immune(dialect, caught):
    assert carried(infect(ward({"00"}, ()), 0, dialect, Scripted())) == ("00", caught)
