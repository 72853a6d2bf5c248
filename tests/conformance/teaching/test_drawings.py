"""Drawing a world, and reading a drawing."""

from itertools import pairwise

import pytest

from conformance import run
from conformance.errors import InputError
from conformance.report.drawing import draw, draw_pair
from conformance.teaching.notation import drawn_states
from sugarscape_ref import Agent, Loan, world


def test_a_pair_is_drawn_with_y_upwards_and_its_changes_in_the_legend():
    capacity = [[1, 2], [3, 4]]
    before = world(capacity, [Agent(7, (0, 0), 5, 1, 1), Agent(8, (1, 1), 1, 9, 1)], step=1)
    after = world(capacity, [Agent(7, (0, 1), 7, 1, 1)], sugar=[[1, 2], [0, 0]], step=2)
    assert draw_pair(before, after, hide=["capacity", "vision"]) == [
        "    | before, step 1 | after, step 2",
        "y=1 | 3     4[8]     | 0[7]  0",
        "y=0 | 1[7]  2        | 1     2",
        "    | x=0   x=1      | x=0   x=1",
        "key: a cell shows sugar[agent]",
        "",
        "agent  sugar  metabolism",
        "7      5→7    1",
        "8      1      9           gone",
    ]


def test_a_large_world_is_cut_to_a_window_that_wraps_round_the_named_agents():
    agents = [Agent(1, (0, 20), 5, 1, 1), Agent(2, (39, 20), 5, 1, 1), Agent(3, (1, 21), 5, 1, 1)]
    lines = draw(world([[0] * 40] * 40, agents), agents=[1, "2", 99], hide=["capacity"])
    assert [line.split()[0] for line in lines[1:6]] == ["y=22", "y=21", "y=20", "y=19", "y=18"]
    assert lines[6].split()[1:] == ["x=0", "x=1", "x=2", "x=37", "x=38", "x=39"]
    assert [line.split()[:2] for line in lines[-2:]] == [["1", "(0,20)"], ["2", "(39,20)"]]


def test_a_drawing_is_read_with_every_kind_of_entry():
    text = """
        | Step 4 | Capacity
    Y=0 | 0/1 [1]  1,5/0~3[2] | 2/2 4/4   # a comment
    Agent sugar sex diseases children
    1 30 female 01,1 2
    2 -8 male - -
    lender borrower principal due
    1 2 3 5
    """
    mother = Agent(
        1, (0, 0), 30, 1, 1, sex="female", diseases=frozenset({"01", "1"}), children=frozenset({2})
    )
    (snapshot,) = drawn_states(text)
    assert "age" in snapshot.missing and "sex" not in snapshot.missing
    assert snapshot.state == world(
        [[2, 4]],
        [mother, Agent(2, (1, 0), -8, 1, 1, sex="male")],
        sugar=[[0, 1.5]],
        spice_capacity=[[2, 4]],
        spice=[[1, 0]],
        pollution=[[0, 3]],
        loans=[Loan(1, 2, 3, 5)],
        step=4,
    )


def test_what_is_drawn_of_a_run_reads_back_as_the_same_states():
    rules = "MovementPollution,AgentMating,Trade,Culture,MakeLoans,Transmission"
    settings = {"rules+": rules, "size": 3, "population": 5, "max_vision": 2, "immunity_length": 12}
    states = [s.state for s in run("spec", settings=settings, steps=4, capacity=[[4, 2, 3]] * 3)]
    for before, after in pairwise(states):
        read = drawn_states("\n".join(draw_pair(before, after)))
        for state, snapshot in zip((before, after), read, strict=True):
            for part in ("step", "agents", "sugar", "spice", "pollution", "max_spice", "loans"):
                assert getattr(snapshot.state, part) == getattr(state, part)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no grid is drawn"),
        ("1 2 3", "line 1: expected a row"),
        ("y=0 | 1 two", "line 1: .*two"),
        ("y=0 | 1 2[", "line 1: .* is not a cell"),
        ("y=0 | 1 2\ny=1 | 1", "line 2: every row .* 2 cells"),
        ("y=0 | 1\ny=0 | 1", "line 2: .* twice"),
        ("y=1 | 1", "y=0 is missing"),
        ("y=0 | 1 | 2", "need as many titles"),
        ("y=0 | 1 2\n | x=3 x=4", "line 2: the columns must be"),
        ("y=0 | 1[1] 2[1]", "two agents have the id 1"),
        ("y=0 | 1[1]\nagent vison", "line 2: .*did you mean vision"),
        ("y=0 | 1[1]\nagent sugar\n1 2 3", "line 3: expected 2 values"),
        ("y=0 | 1[1]\nagent sugar\n1 2\n1 3", "line 4: agent 1 is listed twice"),
        ("y=0 | 1[1]\nagent sugar\n1 2\n2 3", "agent 2 is in the table, but not on the grid"),
        ("y=0 | 1[1] 0[2]\nagent sugar\n1 2", "agent 2 is on the grid, but not in the table"),
        ("y=0 | 1[1]\nagent culture\n1 012", "not a string of bits"),
    ],
)
def test_a_bad_drawing_is_refused_with_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        drawn_states(text)
