from pathlib import Path

import pytest

from conformance import InputError, load_dialect
from conformance.adapters import ReferenceAdapter, Target
from conformance.trials import run_trials
from conformance.trials.scope import Scope
from tests.kit.trials import CORE, Breaking, Forgetful, Plain, Unwrapped

ROOT = str(Path(__file__).parents[3])
QUICK = {"effort": 0.2, "optional_rules": False}


def test_the_reference_conforms_and_every_clause_of_movement_is_exercised():
    result = run_trials(ReferenceAdapter, "book", **QUICK).result
    assert result.verdict == "conforms"
    assert {result.coverage[f"Movement.{c}"] for c in ("sight", "best", "nearest")} == {"exercised"}


def test_two_causes_under_one_clause_are_two_failures_each_in_its_smallest_world():
    failures = run_trials(Unwrapped, "book", effort=0.5).failures
    assert [failure.finding.clause for failure in failures] == ["Movement.best"] * 2
    # To leave a better cell takes two cells. To miss one across the edge takes a third.
    sizes = {(*f.explained_by.items(),): (f.agents, len(f.before.state.sugar)) for f in failures}
    assert sizes == {(("stay", False),): (1, 2), (("torus", False),): (1, 3)}


@pytest.mark.parametrize("own_seed", range(2))
def test_a_failure_that_comes_by_chance_is_shrunk_and_not_put_down_to_an_option(own_seed):
    failure = run_trials(Forgetful(own_seed), "book", effort=0.6).failures[0]
    assert (failure.agents, failure.explained_by) == (1, {})
    assert len(failure.before.state.sugar) <= 4


def test_a_crash_is_one_failure_with_the_fewest_agents_and_its_stderr():
    (failure,) = run_trials(Breaking, "book", **QUICK).failures
    assert (failure.finding.clause, failure.agents) == ("Adapter.crash", 2)
    assert "KeyError: 2" in str(failure)


def test_an_adapter_whose_process_dies_is_a_finding():
    target = Target("tests.kit.trials:Exiting", folder=ROOT)
    result = run_trials(target, "book", fail_fast=True, **QUICK).result
    assert [finding.clause for finding in result.findings] == ["Adapter.crash"]


def test_a_known_defect_is_avoided_only_under_the_adapters_own_options():
    defect = {"when": "boxed-in", "description": "it gets stuck"}

    class Stuck(Plain):
        def step(self):
            if len(self.state.agents) == len(self.state.sugar):
                raise ValueError("no room")
            return super().step()

    own = run_trials(Stuck(known_defects=[defect]), "book", **QUICK)
    assert (own.result.verdict, [d.when for d in own.avoided]) == ("conforms", ["boxed-in"])
    other = run_trials(Stuck(known_defects=[defect]), "netlogo-2", **QUICK)
    assert [failure.title for failure in other.failures] == ["it gets stuck"]


def test_an_unsupported_rule_is_undecided():
    result = run_trials(Plain, "netlogo-3", **QUICK).result
    assert result.exit_status == 3
    assert "does not implement Replacement" in result.undecided[0].reason
    assert set(result.coverage.values()) == {"not checkable"}


def test_an_adapter_that_declines_most_worlds_is_undecided():
    class Choosy(Plain):
        def load(self, header, state, seed):
            if len(state["agents"]) > 1:
                raise NotImplementedError("one agent only")
            super().load(header, state, seed)

    result = run_trials(Choosy(start=False), "book", **QUICK).result
    assert result.verdict == "undecided"
    assert "one agent only" in result.undecided[0].reason


def test_an_adapter_that_can_only_be_watched_is_judged_by_its_own_runs():
    assert run_trials(Plain(load=False), "book", **QUICK).result.verdict == "conforms"
    (failure,) = run_trials(Plain(["stay=false"], load=False), "book", **QUICK).failures
    assert (failure.trial.state, failure.explained_by) == (None, {"stay": False})


def test_a_start_is_not_credited_to_an_adapter_that_makes_none():
    report = run_trials(Plain(start=False), "book", **QUICK)
    assert "cannot start" in report.unchecked["InitialSugarScape.age"]


def test_a_lattice_too_small_for_the_usual_start_raises_no_alarm():
    assert run_trials(Plain, "book", settings=["size=4"], **QUICK).result.verdict == "conforms"


def test_a_start_endowed_by_its_cells_is_not_held_to_the_range_of_endowments():
    scope = Scope(load_dialect("kendrick"))
    assert "initial_sugar_max" not in scope.declaring(scope.dialect.constants).declared
    assert run_trials(ReferenceAdapter, "kendrick", seed=8, **QUICK).failures == []


def test_further_rules_are_tried_unless_the_user_has_set_the_rules():
    adapter = Plain(rules=[*CORE, "Replacement"])
    wider = run_trials(adapter, "book", effort=0.1)
    assert (wider.optional, wider.result.coverage["Replacement.count"]) == (
        ["Replacement"],
        "exercised",
    )
    assert run_trials(adapter, "book", settings=["rules+=Tick"], effort=0.1).optional == []


def test_one_seed_gives_one_result_for_any_number_of_jobs():
    target = Target("tests.kit.trials:Unwrapped", folder=ROOT)
    one, two = (run_trials(target, "book", seed=5, jobs=jobs, **QUICK).result for jobs in (1, 2))
    assert one.verdict == "violates"
    assert one.to_json() == two.to_json()


@pytest.mark.parametrize("effort", [0, -1, float("nan")])
def test_an_effort_that_would_test_nothing_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        run_trials(Plain, effort=effort)
