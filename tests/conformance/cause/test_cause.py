"""Each run is made under known settings, so those are the cause that must be found."""

import json
import shlex
import threading
import time
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

from conformance import Finding, Result, check, run, with_cause, write_trace
from conformance.cause.deadline import Deadline
from conformance.cause.recheck import Step
from conformance.cause.root import likeliest_root
from conformance.checking.result import Cause, Doubt, Notice
from conformance.clauses.catalogue import CLAUSES
from conformance.report.screen import screen
from tests.kit.field import needs_field, path_of
from tests.kit.small import records_in, saved

ROOT = Path(__file__).parents[3]
TWO = ["growback_time=last", "stay=false"]


def made(folder, settings=TWO, steps=6):
    path = folder / "run.jsonl"
    write_trace(path, run("book", steps=steps, settings=["size=14", "population=30", *settings]))
    return path


def cause_of(path, settings=(), **options):
    result = check(path, "book", settings=settings)
    return with_cause(result, path, "book", settings=settings, **options).cause


def with_one_age_wrong(path):
    *earlier, last = records_in(path)
    last["agents"][0]["age"] += 5
    return saved(path, [*earlier, last]), last["agents"][0]["id"]


@pytest.mark.parametrize(
    "settings",
    [
        TWO,
        ["sight=diamond", "torus=false"],
        ["rules+=Culture"],
        ["rules+=SeasonalGrowback", "winter=fraction"],
        ["sugar_growth=2"],
        ["growback_time=last", "rules+=Culture", "social=in-turn"],
    ],
)
def test_the_settings_of_the_run_are_its_cause(settings, tmp_path):
    path = tmp_path / "run.jsonl"
    header, *states = records_in(made(tmp_path, settings))
    cause = cause_of(saved(path, [header | {"constants": {}}, *states]))
    assert sorted(cause.changes) == sorted(settings)
    assert (cause.steps, cause.finding) == ({"conforms": 6, "violates": 0, "undecided": 0}, None)
    assert "conforms, as verified on all 6 steps" in cause.summary


@pytest.mark.parametrize(
    ("true", "given", "change"),
    [
        ([], ["stay=false"], "stay=true"),
        ([], ["max_vision=3"], "max_vision=6"),
        (
            ["growback_time=last"],
            ["step=Tick; Growback; [Movement, Death]"],
            "step=Tick; [Movement, Death]; Growback",
        ),
    ],
)
def test_a_wrong_setting_of_the_users_is_put_right(true, given, change, tmp_path):
    path = made(tmp_path, true)
    assert list(cause_of(path, given).changes) == [change]
    assert check(path, "book", settings=[*given, change]).verdict == "conforms"


def test_a_run_that_does_not_violate_has_no_cause(tmp_path):
    assert cause_of(made(tmp_path, [])) is None


def test_a_late_fault_is_the_root_and_the_run_is_not_said_to_conform(tmp_path):
    path, agent = with_one_age_wrong(made(tmp_path))
    cause = cause_of(path)
    assert sorted(cause.changes) == TWO
    assert cause.steps == {"conforms": 5, "violates": 1, "undecided": 0}
    assert (cause.finding.clause, cause.finding.agents) == ("Tick.age", (agent,))
    assert cause.summary.startswith("No small change")


def test_a_change_that_only_leaves_steps_undecided_is_no_cause(tmp_path):
    path, _ = with_one_age_wrong(made(tmp_path, []))
    cause = cause_of(path)
    assert (cause.changes, cause.finding.clause) == ({}, "Tick.age")


def test_no_setting_is_bent_to_absorb_a_fault(tmp_path):
    header, *states = records_in(made(tmp_path, ["growback_time=last"]))
    for agent in (a for state in states for a in state["agents"] if a["id"] < 5):
        agent["vision"] = 1
    cause = cause_of(saved(tmp_path / "t", [header, *states]))
    assert list(cause.changes) == ["growback_time=last"]
    assert cause.finding.clause == "Movement.sight"


def test_a_users_own_rule_stays_while_other_settings_change(tmp_path):
    own = {"own_rules": [f"Culture={ROOT / 'examples/rules/mine.py'}:tithe"]}
    path, small = tmp_path / "run.jsonl", ["size=14", "population=30", "stay=false"]
    write_trace(path, run("book", steps=3, settings=small, per_rule=True, **own))
    cause = with_cause(check(path, "book", **own), path, "book", **own).cause
    assert (list(cause.changes), cause.steps["conforms"]) == (["stay=false"], 3)


def test_a_rule_that_the_header_says_was_replaced_is_the_cause(tmp_path):
    header, *states = records_in(made(tmp_path))
    cause = cause_of(saved(tmp_path / "t", [header | {"replaced": ["Movement"]}, *states]))
    assert (cause.changes, "give --rule Movement=" in cause.summary) == ({}, True)


@needs_field
def test_continuous_time_is_named_and_no_setting_is():
    cause = cause_of(path_of("dombo-default"))
    assert (cause.changes, "continuous time" in cause.summary) == ({}, True)


def test_grids_that_are_written_wrongly_are_the_cause(tmp_path):
    header, *states = records_in(made(tmp_path, []))
    header["capacity"].reverse()
    for state in states:
        state["sugar"].reverse()
    assert "flipped top to bottom" in cause_of(saved(tmp_path / "t", [header, *states])).summary


def test_with_no_time_nothing_is_claimed(tmp_path):
    cause = cause_of(made(tmp_path), seconds=0)
    assert (cause.changes, "in the time allowed" in cause.summary) == ({}, True)


def test_only_the_steps_that_were_checked_again_are_claimed(tmp_path, monkeypatch):
    outcome = Step.outcome

    def stuck_at_the_fifth(step, judge):
        while step.number == 5:
            monkeypatch.setattr("conformance.cause.deadline.process_time", lambda: 1e9)
        return outcome(step, judge)

    monkeypatch.setattr(Step, "outcome", stuck_at_the_fifth)
    cause = cause_of(made(tmp_path), seconds=1.5)
    assert cause.steps["conforms"] == 4
    assert "on the 4 of its 6 steps" in cause.summary


def test_outside_the_main_thread_a_deadline_ends_its_block_when_heeded():
    deadline = Deadline(0.01)

    def work():
        with deadline:
            for _ in range(10**8):
                deadline.heed()

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert deadline.has_passed


def test_a_deadline_leaves_no_alarm_behind():
    with (deadline := Deadline(0.05)):
        pass
    end = time.process_time() + 0.15
    while time.process_time() < end:
        pass
    assert not deadline.has_passed


def test_the_root_is_a_small_example_of_what_agents_show_directly():
    symptoms = [Finding("Movement.depleted", "", step=1)] * 50
    large, small = (Finding("Movement.sight", "", agents, step=2) for agents in [(1, 2), (3,)])
    rare = Finding("Tick.age", "", step=1)
    assert likeliest_root([*symptoms, rare, large, large, small]) == small


def test_every_report_leads_with_the_cause_and_its_flags_work(sugarscape, tmp_path):
    words = "check", made(tmp_path).name, "--dialect", "book"
    done = sugarscape(*words, "--json", "r.json", "--junit", "r.xml", "--html", "r.html")
    result = json.loads((tmp_path / "r.json").read_text())
    summary = result["cause"]["summary"]
    assert (done.returncode, done.stdout.startswith(summary)) == (1, True)
    assert "sugarscape identify run.jsonl" in done.stdout
    failures = list(fromstring((tmp_path / "r.xml").read_text()).iter("failure"))
    assert {failure.get("message")[: len(summary)] for failure in failures} == {summary}
    assert summary in (tmp_path / "r.html").read_text().partition("</section>")[0]
    flags = shlex.split(done.stdout.partition("add: ")[2].splitlines()[0])
    assert sugarscape(*words, *flags).returncode == 0
    without = sugarscape(*words, "--no-cause", "--json", "-")
    assert (without.returncode, json.loads(without.stdout)) == (1, result | {"cause": None})


def test_a_pipe_gets_a_root_and_no_changes(sugarscape, tmp_path):
    words = "check", "/dev/stdin", "--dialect", "book", "--json", "-"
    cause = json.loads(sugarscape(*words, input=made(tmp_path).read_text()).stdout)["cause"]
    assert (cause["changes"], "pipe" in cause["summary"]) == ({}, True)
    assert cause["finding"]


def test_under_a_baseline_the_root_is_new_and_what_is_accepted_has_no_cause(sugarscape, tmp_path):
    path, _ = with_one_age_wrong(made(tmp_path, []))
    words = "check", path, "--dialect", "book", "--json", "-"
    assert json.loads(sugarscape(*words, "--save-baseline", "b.json").stdout)["cause"] is None
    *earlier, last = records_in(path)
    last["agents"][1]["sugar"] += 50
    saved(path, [*earlier, last])
    cause = json.loads(sugarscape(*words, "--baseline", "b.json").stdout)["cause"]
    assert cause["finding"]["clause"] == "Movement.harvest"


def test_a_screen_holds_forty_lines_with_something_of_each_part():
    findings = [Finding(clause, "wrong\nbecause") for clause in CLAUSES]
    result = Result(
        verdict="violates",
        dialect="book",
        findings=findings,
        finding_counts=dict.fromkeys(CLAUSES, 1),
        undecided=[Doubt(f"doubt {n}") for n in range(20)],
        warnings=[Notice("Step.outcome", f"note {n}\nmore") for n in range(20)],
    )
    closing = [[f"accepted {n}" for n in range(50)], ["NEW one"]]
    text = "\n".join([*screen(result, closing), "the verdict"])
    assert len(text.splitlines()) <= 40
    assert all(part in text for part in ("wrong", "doubt 0", "note 0", "NEW one", "--all"))
    whole = "\n".join(screen(result, closing, every=True))
    assert (whole.count("because"), "accepted 49" in whole) == (len(CLAUSES), True)


@pytest.mark.parametrize("is_root", [True, False])
def test_a_lone_finding_is_shown_in_full_and_once(is_root):
    finding = Finding("Tick.age", "wrong\nbecause")
    cause = Cause(summary="It is so", finding=finding if is_root else None)
    found = {"findings": [finding], "finding_counts": {"Tick.age": 1}}
    text = "\n".join(screen(Result(verdict="violates", dialect="book", cause=cause, **found), []))
    assert (text.count("wrong"), text.count("because")) == (1, 1)


def test_a_recorded_run_is_explained(recorded):
    assert sorted(cause_of(recorded / "thinkcomplexity.jsonl.gz").changes) == TWO
