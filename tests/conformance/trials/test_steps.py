"""Trials, vectors and adapters under a step that is spelt out, and under the later readings."""

import json

import msgspec
import pytest
from hypothesis import given, settings

from conformance import InputError, load_dialect
from conformance.adapters import AdapterFailure, ReferenceAdapter, in_process
from conformance.adapters.worlds import header_for
from conformance.strategies import worlds
from conformance.trials import run_trials
from conformance.trials.replaying import replayed
from conformance.trials.saving import read_failure, save_failures, trial_in
from conformance.trials.vectors import Range, listed_outcomes
from sugarscape_ref import Dialect, Seeded, step, world
from tests.kit.small import agent
from tests.kit.trials import CORE, Plain

HUNGRY = "[Metabolism, Starvation, Ageing, Movement, OldAge]; Growback"


def keeping(**options):
    return ReferenceAdapter(load_dialect("book", options), per_rule=False)


@pytest.mark.parametrize(
    "options",
    [
        {"step": HUNGRY},
        {"step": "[Movement, Starvation]"},
        {"growback_time": "either"},
    ],
)
def test_the_reference_conforms_to_its_own_step(options):
    assert run_trials(keeping(**options), effort=0.1).result.verdict == "conforms"


def test_a_step_is_given_as_a_cause():
    report = run_trials(keeping(step=HUNGRY), "book", effort=0.2)
    assert [failure.explained_by for failure in report.failures] == [{"step": HUNGRY}]
    assert f'--set step="{HUNGRY}"' in str(report.failures[0])


def test_a_failure_under_a_step_is_saved_with_it(tmp_path):
    report = run_trials(Plain(), settings={"step": HUNGRY}, effort=0.2, fail_fast=True)
    (path,) = save_failures(tmp_path, report.failures[:1])
    saved = read_failure(path)
    for adapter, verdict in ((Plain(), "violates"), (keeping(step=HUNGRY), "conforms")):
        with in_process(adapter) as session:
            trial = trial_in(saved, session.declaration, path)
            assert replayed(session, trial, saved.finding.clause, 8, "")[0].verdict == verdict


@pytest.mark.parametrize(
    ("rules", "reading"),
    [("Tick", {"grow_occupied": False}), ("SeasonalGrowback", {"season_offset": 1})],
)
def test_a_later_reading_is_found_as_a_cause_though_it_is_not_claimed(rules, reading):
    program = Plain(reading, rules=[*CORE, "SeasonalGrowback"])
    report = run_trials(program, settings=[f"rules+={rules}"], effort=0.3)
    assert [failure.explained_by for failure in report.failures] == [reading]


def test_optional_rules_take_the_places_that_the_adapter_declares():
    whole = "[Movement, Culture, Death]; Ageing; Growback"
    with in_process(Plain(rules=[*CORE, "Combat", "Culture"], step=whole)) as session:
        asked = session.declaration.asked
    assert asked(None).step == "[Movement, Death]; Ageing; Growback"
    assert asked(None, ["rules+=Combat,Culture"]).step == whole.replace("Movement", "Combat")
    assert asked("book").step == asked(None, ["growback_time=first"]).step == ""


def test_a_declared_step_must_place_every_rule():
    with pytest.raises(AdapterFailure, match="no place for Trade"):
        in_process(Plain(rules=[*CORE, "Trade"], step="Growback; [Movement, Death]"))


def test_rules_are_dropped_from_a_step_or_swapped_but_not_given_a_place():
    stepped = load_dialect("book", {"step": "[Movement, Culture, OldAge]; Growback"})
    assert load_dialect(stepped, ["rules+=Combat", "rules-=Death,Growback"]).step == (
        "[Combat, Culture]"
    )
    with pytest.raises(InputError, match="place Trade in"):
        load_dialect(stepped, ["rules+=Trade"])


def test_an_adapter_is_told_of_a_later_reading_only_when_it_is_set():
    def sent(dialect):
        return json.dumps(msgspec.to_builtins(header_for(world([[1]]), dialect)))

    names = ("step", "cure", "season_offset")
    later = load_dialect("book", dict(zip(names, (HUNGRY, "never", 1), strict=True)))
    assert all(f'"{name}"' in sent(later) and f'"{name}"' not in sent(Dialect()) for name in names)


def test_a_vector_gives_a_childs_drawn_ages_as_ranges():
    ages = {"age": 20, "fertility_start": 12, "fertility_end": 50, "initial_sugar": 2}
    couple = [agent(0, 0, sex="male", **ages), agent(1, 1, sex="female", **ages)]
    dialect = load_dialect("spec", {"step": "AgentMating", "fertility": "drawn", "child_amt": 2})
    found = listed_outcomes((world([[0, 0, 0]], couple), dialect), 24)
    ends = {outcome.agents[2].sex: outcome.agents[2].fertility_end for outcome in found}
    assert ends == {"female": Range(40, 50, True), "male": Range(50, 60, True)}


@settings(max_examples=25)
@given(worlds(settings={"step": "[Transmission, MakeLoans, Movement]", "fertility": "drawn"}))
def test_generated_worlds_have_what_the_rules_of_a_step_read(drawn):
    assert all(a.immunity and a.fertility_end for a in drawn.state.agents.values())
    assert step(drawn.state, drawn.dialect, Seeded(0)).step == drawn.state.step + 1
