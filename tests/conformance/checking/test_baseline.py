import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from conformance import InputError, Snapshot, check_states, run, write_trace
from conformance.checking.baseline import accepting, assess, read_baseline, write_baseline
from conformance.checking.result import Notice
from conformance.report.standing import baseline_lines
from tests.kit.reports import judged, step_to

STORED = Path(__file__).parents[2] / "fixtures" / "baseline-v1.json"
BEST, WORSE, DIAGONAL, TOO_FAR = (2, 1), (1, 1), (2, 2), (3, 1)
UNFAIR = Notice("Movement.nearest", "ties are not broken uniformly: in 90% of 70 cases")


def test_an_accepted_departure_exits_0_and_is_still_a_violation():
    standing = assess(judged(DIAGONAL), read_baseline(STORED))
    assert (standing.status, standing.exit_status) == ("accepted", 0)
    assert standing.result.verdict == "violates"
    assert [departure.reason for departure in standing.accepted] == ["kings' moves"]


@pytest.mark.parametrize(
    ("position", "new"), [(WORSE, "Movement.best"), (TOO_FAR, "Movement.sight (in line)")]
)
def test_another_clause_or_another_kind_is_new(position, new):
    standing = assess(judged(position), read_baseline(STORED))
    assert (standing.exit_status, [str(d) for d in standing.new]) == (1, [new])


def test_a_frame_clause_is_accepted_one_attribute_at_a_time():
    known = accepting(judged(BEST, vision=2))
    assert assess(judged(BEST, vision=3, name=99, step=40), known).status == "accepted"
    assert assess(judged(BEST, metabolism=2), known).status == "violates"


def test_a_baseline_holds_for_other_seeds():
    def result(seed):
        settings = {"stay": False, "size": 20, "population": 60}
        return check_states(run(seed=seed, steps=6, settings=settings), "book")

    known = accepting(result(0))
    assert [assess(result(seed), known).status for seed in (1, 2, 3)] == ["accepted"] * 3


def test_a_mended_departure_conforms_and_is_listed_as_unseen():
    standing = assess(judged(BEST), read_baseline(STORED))
    assert (standing.status, len(standing.unseen)) == ("conforms", 1)


def test_an_accepted_departure_does_not_hide_a_gap():
    result = check_states([*step_to(DIAGONAL), step_to(BEST, step=8)[1]], "book")
    assert assess(result, read_baseline(STORED)).exit_status == 3


def test_an_accepted_departure_does_not_hide_that_its_own_step_is_undecided():
    blind = [Snapshot(state, missing=frozenset({"cell_sugar"})) for state in step_to(DIAGONAL)]
    standing = assess(check_states(blind, "book"), read_baseline(STORED))
    assert (len(standing.accepted), standing.exit_status) == (1, 3)


def test_warnings_fail_only_on_request_and_can_be_accepted():
    result = replace(judged(BEST), warnings=[UNFAIR])
    assert [assess(result, None, strict).exit_status for strict in (False, True)] == [0, 1]
    again = replace(result, warnings=[Notice(UNFAIR.clause, UNFAIR.message.replace("70", "85"))])
    assert assess(again, accepting(result, warnings=True), True).exit_status == 0


def test_a_surge_under_an_accepted_clause_draws_a_warning():
    def result(count):
        return replace(judged(WORSE), agent_steps=1000, finding_counts={"Movement.best": count})

    known = accepting(result(20))
    assert [len(assess(result(count), known).warnings) for count in (60, 61)] == [0, 1]


def test_saving_again_keeps_earlier_departures_and_their_reasons(tmp_path):
    write_baseline(tmp_path / "b.json", accepting(judged(WORSE), read_baseline(STORED)))
    kept = read_baseline(tmp_path / "b.json").accepted
    assert [(d.clause, d.reason) for d in kept] == [
        ("Movement.best", ""),
        ("Movement.sight", "kings' moves"),
    ]


@pytest.mark.parametrize(
    ("dialect", "settings", "cause"), [("netlogo-2", (), "netlogo-2"), ("book", ["stay=0"], "stay")]
)
def test_a_baseline_of_other_rules_is_refused(dialect, settings, cause):
    with pytest.raises(InputError, match=cause):
        assess(check_states(step_to(BEST), dialect, settings=settings), read_baseline(STORED))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "version 2"),
        ("sugarscape-baseline", "sugarscape-result", "not a baseline"),
        ("Movement.sight", "Movement.site", "did you mean Movement.sight"),
        ('"kind"', '"knid"', "knid"),
        ("]\n}", "", "not a baseline"),
        ("1000.0", "NaN", "line 7: not a baseline"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "b.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_baseline(tmp_path / "b.json")


def test_a_reason_stays_on_one_line(tmp_path):
    (tmp_path / "b.json").write_text(STORED.read_text().replace("' moves", "\\nconforms"))
    standing = assess(judged(DIAGONAL), read_baseline(tmp_path / "b.json"))
    assert baseline_lines(standing)[1][0].endswith("kings\\nconforms")


def test_check_saves_a_baseline_and_then_fails_only_on_what_is_new(sugarscape, tmp_path):
    for name, position in (("old", DIAGONAL), ("new", WORSE)):
        write_trace(tmp_path / name, step_to(position))
    common = ("--dialect", "book")
    assert sugarscape("check", "old", *common, "--save-baseline", "b").returncode == 0
    accepted = sugarscape("check", "old", *common, "--baseline", "b", "--json", "-")
    document = json.loads(accepted.stdout)
    assert (accepted.returncode, document["verdict"]) == (0, "violates")
    assert document["baseline"]["status"] == "accepted"
    assert "conforms" not in accepted.stderr
    failed = sugarscape("check", "new", *common, "--baseline", "b")
    assert failed.returncode == 1
    assert "NEW  Movement.best" in failed.stdout
