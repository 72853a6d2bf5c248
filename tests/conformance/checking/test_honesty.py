"""What a trace leaves out must lead to `undecided`, and never to a wrong verdict."""

from itertools import pairwise

import pytest
from msgspec.structs import replace

from conformance import InputError, Snapshot, check, check_states, load_dialect, run, write_trace
from sugarscape_ref import DIALECTS, world
from sugarscape_ref.state import populated
from tests.kit.small import agent, later, records_in, saved, tiny_trace, verdict_on

SMALL = ["size=15", "population=40"]


def without(fields, snapshots):
    return [Snapshot(s.state, s.after, s.missing | set(fields)) for s in snapshots]


def through_a_file(tmp_path, snapshots, dialect, **options):
    write_trace(tmp_path / "t.jsonl", snapshots)
    return check(tmp_path / "t.jsonl", dialect, **options)


@pytest.mark.parametrize("lines", [1, 2])
def test_a_trace_with_no_step_is_undecided(lines, tmp_path):
    result = check(saved(tmp_path / "t", tiny_trace()[:lines]), "book")
    assert result.verdict == "undecided"
    assert "no step" in result.undecided[0].reason


def test_a_gap_is_undecided_and_the_steps_round_it_are_judged():
    states = list(run("book", steps=5, settings=SMALL))
    result = check_states(states[:2] + states[3:], "book")
    assert result.steps == {"conforms": 3, "violates": 0, "undecided": 1}
    assert (result.verdict, result.undecided[0].steps) == ("undecided", [3])


def test_a_run_that_starts_at_a_later_step_conforms():
    states = list(run("netlogo-3", steps=6, settings=SMALL))
    assert check_states(states[3:], "netlogo-3").verdict == "conforms"


def test_a_trace_that_ends_within_a_step_is_undecided():
    states = list(run("spec", steps=2, settings=SMALL, per_rule=True))
    assert check_states(states[:-1], "spec").steps == {"conforms": 1, "violates": 0, "undecided": 1}


def test_snapshots_that_a_dialect_cannot_place_are_passed_over_with_a_warning():
    result = check_states(
        run("book", steps=2, settings=[*SMALL, "death=after-all"], per_rule=True), "book"
    )
    assert result.verdict == "conforms"
    assert "after Movement were not used" in result.warnings[0].message


@pytest.mark.parametrize(
    ("dialect", "field", "advice"),
    [
        ("book", "cell_sugar", "the sugar grid"),
        ("netlogo-3", "max_age", "max_age"),
        ("netlogo-3", "age", "age"),
    ],
)
def test_a_needed_field_that_is_missing_is_named(dialect, field, advice, tmp_path):
    lives = ["min_age=2", "max_age=4"] * (dialect != "book")
    states = without([field], run(dialect, steps=6, settings=SMALL + lives))
    result = through_a_file(tmp_path, states, dialect)
    assert result.verdict == "undecided"
    assert advice in result.undecided[0].reason


def test_cells_that_always_refill_need_not_be_recorded(tmp_path):
    states = without(["cell_sugar"], run("netlogo-1", steps=6, settings=SMALL))
    result = through_a_file(tmp_path, states, "netlogo-1")
    assert (result.verdict, result.coverage["Movement.depleted"]) == ("conforms", "not checkable")


def test_coverage_tells_exercised_from_never_triggered_and_not_checkable(tmp_path):
    coverage = check(saved(tmp_path / "t", tiny_trace()), "book").coverage
    assert coverage["Movement.best"] == "exercised"
    assert coverage["Death.due"] == "never triggered"
    assert coverage["Agents.lifespan"] == "not checkable"


def test_a_solver_with_no_budget_never_guesses():
    crowded = ["size=16", "population=190"]
    states = list(run("thinkcomplexity", seed=2, steps=3, settings=crowded))
    result = check_states(states, "thinkcomplexity", budget=0)
    assert result.verdict == "undecided"
    assert "budget" in result.undecided[0].reason
    assert check_states(states, "thinkcomplexity").verdict == "conforms"


@pytest.mark.parametrize(
    ("gap", "verdict"), [(0, "conforms"), (1e-7, "undecided"), (1e-3, "violates")]
)
def test_a_choice_between_amounts_within_the_tolerance_is_undecided(gap, verdict):
    before = world([[2.5, 0, 2.5 + gap]], [agent(0, 1, age=1)], step=1)
    after = later(before, [agent(0, 0, sugar=6.5, age=1)], [[0, 0, 2.5 + gap]])
    assert verdict_on([before, after]).verdict == verdict


def test_a_witness_that_does_not_replay_is_no_pass(monkeypatch):
    from conformance.checking import segment
    from conformance.clauses.finding import Judgement
    from conformance.witness.search.history import History

    states = list(run("book", steps=1, settings=SMALL))
    turns = {("Movement", "order"): states[0].state.population}
    monkeypatch.setattr(segment, "judge_movement", lambda _: Judgement(witness=turns))
    monkeypatch.setattr(History, "witness", lambda _: turns)
    assert check_states(states, "book").verdict == "undecided"


def with_ids_reused(snapshots):
    names = {a: a for a in snapshots[0].state.agents}
    for snapshot in snapshots:
        agents = snapshot.state.agents
        spare = [names.pop(gone) for gone in list(names) if gone not in agents]
        names |= {new: spare.pop() for new in snapshot.state.population if new not in names}
        renamed = [replace(a, id=names[a.id]) for a in agents.values()]
        yield Snapshot(populated(snapshot.state, renamed), missing=snapshot.missing)


@pytest.mark.parametrize("dialect", ["netlogo-3", "spec"])
def test_a_replacement_may_take_over_a_dead_agents_id(dialect):
    states = list(run(dialect, steps=12, settings=[*SMALL, "min_age=1", "max_age=5"]))
    assert max(states[-1].state.agents) > 100
    assert check_states(with_ids_reused(states), dialect).verdict == "conforms"


@pytest.mark.parametrize("timing", ["social=own-sweep", "social=in-turn"])
def test_a_child_may_take_over_the_id_of_an_agent_who_died_in_that_step(timing):
    family = ["rules+=AgentMating,MakeLoans", "min_age=13", "max_age=20", "landscape=flat"]
    settings = [timing, *family, "size=8", "population=24", "max_vision=2", "max_metabolism=2"]
    states, reuses = list(run("book", steps=18, settings=settings)), 0
    for before, after in pairwise(states):
        old, new = before.state.agents, after.state.agents
        names = dict(zip(sorted({*new} - {*old}), sorted({*old} - {*new}), strict=False))
        agents = [
            replace(
                a, id=names.get(a.id, a.id), children=frozenset(names.get(c, c) for c in a.children)
            )
            for a in new.values()
        ]
        pair = [before, Snapshot(populated(after.state, agents, after.state.loans))]
        reuses += len(names)
        assert not names or check_states(pair, "book", settings=settings).verdict == "conforms"
    assert reuses


def test_ids_reused_where_ages_are_not_recorded_never_violate(tmp_path):
    alike = [*SMALL, "max_vision=1", "min_metabolism=3", "initial_sugar_max=6"]
    states = without(
        ["age", "max_age"], with_ids_reused(list(run("netlogo-3", steps=12, settings=alike)))
    )
    assert through_a_file(tmp_path, states, "netlogo-3").verdict == "undecided"


def test_a_newcomer_outside_a_declared_range_violates_and_the_user_overrides_the_header(tmp_path):
    path = tmp_path / "t.jsonl"
    write_trace(path, run("netlogo-3", steps=8, settings=SMALL))
    header, *states = records_in(path)
    saved(path, [header | {"constants": {"MAXVISION": 5, "colour": "red"}}, *states[3:]])
    assert set(check(path, "netlogo-3").finding_counts) == {"Agents.vision"}
    assert check(path, "netlogo-3", settings=["max_vision=6"]).verdict == "conforms"


def test_findings_name_agents_as_the_trace_does(tmp_path):
    header, first, second = tiny_trace()
    first["agents"][0]["id"] = second["agents"][0]["id"] = "ant <1>"
    second["agents"][0]["sugar"] += 1
    (finding,) = check(saved(tmp_path / "t", [header, first, second]), "book").findings
    assert finding.agents == ("ant <1>",)
    assert finding.message.startswith("agent ant <1> has 7 sugar, where 6 was expected")


@pytest.mark.parametrize("name", DIALECTS)
def test_what_a_header_declares_never_stops_another_dialect_from_judging(name, tmp_path):
    dialect = load_dialect(name, ["size=8", "population=9"])
    write_trace(tmp_path / "t", run(dialect, steps=2), dialect=dialect)
    verdicts = {other: check(tmp_path / "t", other).verdict for other in DIALECTS}
    assert verdicts[name] == "conforms"
    assert "violates" in verdicts.values()


@pytest.mark.parametrize("name", ["book", "spec"])
@pytest.mark.parametrize("place", [(3, 0), (-1, 1), (0, 2)])
def test_a_state_in_memory_with_an_agent_off_the_lattice_is_refused(name, place):
    before = world([[1, 1, 1], [1, 1, 1]], [agent(7, 0)])
    after = replace(populated(before, [replace(agent(7, 0), position=place, age=1)]), step=1)
    with pytest.raises(InputError, match=r"step 1: agent 7 is at .*, off the 3 × 2 lattice"):
        check_states([before, after], name)


def test_states_in_memory_on_different_lattices_are_refused():
    with pytest.raises(InputError, match="step 1: the state is not on the 2 × 1 lattice"):
        check_states([world([[1, 1]]), world([[1], [1]], step=1)], "book")
