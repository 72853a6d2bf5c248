import pytest

from conformance import load_dialect, write_trace
from conformance.errors import InputError
from conformance.teaching import tiny as tiny_module
from conformance.teaching.listing import outcome_lines
from conformance.teaching.notation import drawn_states
from conformance.teaching.tiny import read_world, tiny
from sugarscape_ref import DIALECTS, outcomes

CONTEST = "y=0 | 1 0[1] 4 0[2] 2"


def world_of(text, dialect="spec", *rules):
    return tiny(drawn_states(text)[0], load_dialect(dialect), rules)


@pytest.mark.parametrize(
    ("dialect", "placings"),
    [("spec", {(2, 4), (0, 2)}), ("book", {(2, 4), (0, 2)}), ("synchronous", {(2, 3), (1, 2)})],
)
def test_the_loser_of_a_contest_goes_elsewhere_unless_moves_are_synchronous(dialect, placings):
    reached = world_of(CONTEST, dialect, "movement").outcomes()
    assert {(s.agents[1].position[0], s.agents[2].position[0]) for s in reached} == placings


@pytest.mark.parametrize("name", DIALECTS)
def test_a_whole_step_has_the_references_outcomes(name):
    text = "y=0 | 1/1 0/2[1] 2/0 0/0[2]" if DIALECTS[name].spice else "y=0 | 1 0[1] 2 0[2]"
    spice = ("spice spice_metabolism", "4 1") if DIALECTS[name].spice else ("", "")
    text += f"\nagent sugar metabolism {spice[0]}\n1 1 4 {spice[1]}\n2 5 1 {spice[1]}"
    world = world_of(text, name)
    assert set(world.outcomes()) == set(outcomes(world.start.state, DIALECTS[name]))


def test_a_long_list_is_cut_short_but_counted_in_full():
    # Each agent has its own row and column, and four equally good neighbouring cells.
    rows = ("1 1 1 1", "1 1 0[2] 1", "1 1 1 1", "0[1] 1 1 1")
    world = world_of("\n".join(f"y={y} | {row}" for y, row in enumerate(rows)), "spec", "Movement")
    short, full = ("\n".join(outcome_lines(world, every=every)) for every in (False, True))
    assert "and 4 more" in short and "outcome 13" not in short and "outcome 16" in full
    assert short.endswith("16 outcomes under spec, after Movement")


def test_the_first_state_of_a_trace_is_a_world(tmp_path):
    (drawn,) = drawn_states(CONTEST)
    write_trace(tmp_path / "run.jsonl.gz", [drawn])
    assert read_world(tmp_path / "run.jsonl.gz").state == drawn.state


@pytest.mark.parametrize(
    ("text", "rules", "message"),
    [
        ("y=0 | 0[1,2] 0", (), "breaks Agents.position"),
        ("y=0 | 0[1] 0\nagent vision\n1 2", (), "breaks Agents.vision"),
        ("y=0 | " + "0 " * 14, (), "at most 8 agents and 13 cells"),
        ("y=0 | 0[1] 20000", (), "no amount above"),
        (CONTEST, ("Culture",), "record each agent's culture"),
        (CONTEST, ("Movment",), "did you mean Movement"),
        (CONTEST, ("Movement", "Combat"), "exclude each other"),
    ],
)
def test_a_world_that_cannot_be_listed_is_refused(text, rules, message):
    with pytest.raises(InputError, match=message):
        world_of(text, "spec", *rules)


@pytest.mark.parametrize("dialect", ["spec", "book"])
def test_too_many_choices_are_refused_and_never_listed_in_part(dialect, monkeypatch):
    monkeypatch.setattr(tiny_module, "MOST_TRIALS", 20)
    with pytest.raises(InputError, match="too many to list"):
        world_of("y=0 | 0[1] 1 0[2] 1 0[3] 1 0[4] 1", dialect, "Movement").outcomes()


def test_a_newcomer_among_named_agents_gets_a_small_number():
    world = world_of("y=0 | 0[ann] 0[bo]\nagent sugar\nann 0\nbo 3", "spec", "Death", "Replacement")
    (only,) = world.outcomes()
    assert sorted(map(str, only.agents)) == ["0", "bo"]
