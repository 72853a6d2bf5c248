import json
import pickle
import subprocess
import sys
from dataclasses import replace as updated
from functools import cache
from itertools import islice
from random import Random

import pytest
from msgspec.structs import replace

from conformance.checking.fairness import Evidence, observe, observe_start, outlook, table, warnings
from conformance.checking.fairness.evidence import ENOUGH, Tie
from conformance.checking.fairness.verdicts import FAMILY
from conformance.checking.fitting import fitted
from conformance.checking.step import Judge, steps_in
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.transition import Log, Transition
from conformance.settings import load_dialect
from conformance.simulation import run
from conformance.traces.reader import read_trace
from conformance.traces.writer import write_trace
from sugarscape_ref.schedule import phases
from sugarscape_ref.state import populated
from tests.kit.biases import BIASES, biased_run, evidence_of


def warned(evidence):
    return {notice.clause for notice in warnings(table(evidence))}


def judged(snapshots, dialect):
    snapshots = iter(snapshots)
    first = next(snapshots)
    judge = Judge(fitted(dialect, first))
    evidence = observe_start(first, judge.dialect)
    for step in steps_in(first, snapshots):
        outcome = judge.step(*step)
        assert outcome.verdict == "conforms"
        for transition in outcome.passed:
            evidence.add(observe(transition))
    return evidence


@cache
def start(name="book"):
    return next(run(name))


@pytest.mark.parametrize(
    ("name", "bias", "steps"),
    [
        ("book", "always the first direction", 15),
        ("netlogo-3", "always the first direction", 15),
        ("netlogo-2", "order by id", 8),
        ("netlogo-3", "order by position", 8),
        ("netlogo-2", "order shuffled once and kept", 50),
        ("synchronous", "the lowest id wins a contested cell", 8),
        ("netlogo-3", "newcomers have the least vision", 8),
        ("netlogo-3", "newcomers land in the lower four fifths", 50),
    ],
)
def test_a_bias_draws_a_warning_on_its_own_clause_alone(name, bias, steps):
    dialect = load_dialect(name)
    evidence = evidence_of(list(biased_run(dialect, bias, 0, steps)), dialect)
    assert warned(evidence) == {BIASES[bias]}
    assert BIASES[bias] in CLAUSES


@pytest.mark.parametrize("name", ["netlogo-1", "netlogo-2", "netlogo-3"])
def test_real_netlogo_runs_draw_no_warning(recorded, name):
    evidence = evidence_of(list(read_trace(recorded / f"{name}.jsonl.gz")), load_dialect(name))
    assert warned(evidence) == set()
    assert any(t.name.startswith("order") and t.outcome == "no bias found" for t in table(evidence))


def test_snapshots_after_each_rule_give_the_same_evidence_of_movement():
    dialect = load_dialect("netlogo-3")
    plain, split = (judged(run(dialect, steps=3, per_rule=each), dialect) for each in (False, True))
    assert plain.ties == split.ties != []
    assert plain.turns == split.turns != []


def test_a_short_run_has_too_little_data_and_draws_no_warning():
    dialect = load_dialect("book", {"population": 8})
    evidence = judged(biased_run(dialect, "order by id", 0, 2), dialect)
    assert {test.outcome for test in table(evidence)} == {"too little data"}
    assert warned(evidence) == set()


def logged(orders):
    dialect, state, evidence = load_dialect("book"), start().state, Evidence()
    for order in orders:
        log = Log({"Movement": order})
        evidence.add(observe(Transition(state, state, phases(dialect), dialect, 400, log=log)))
    return {t.name: t.outcome for t in table(evidence) if t.name.startswith("logged")}


def test_a_logged_order_is_tested_unless_it_leaves_agents_out():
    shuffled = [Random(seed).sample(range(400), 400) for seed in range(3)]
    assert logged(shuffled)["logged order: by id"] == "no bias found"
    assert logged([range(400)])["logged order: by id"] == "unfair"
    assert logged(shuffled[:1] * 3)["logged order: by earlier steps"] == "unfair"
    assert logged([range(400), range(399)]) == {}


def test_a_declared_range_whose_top_is_never_drawn_draws_a_warning():
    assert warned(observe_start(start(), load_dialect("book"))) == set()
    wider = load_dialect("book", {"min_vision": 1, "max_vision": 7})
    assert warned(observe_start(start(), wider)) == {"InitialSugarScape.endowment"}


def test_real_draws_are_tested_too():
    dialect, first = load_dialect("thinkcomplexity"), start("thinkcomplexity")
    skewed = [replace(a, sugar=a.sugar**2 / 25) for a in first.state.agents.values()]
    assert warned(observe_start(first, dialect)) == set()
    first = updated(first, state=first.state.with_agents(skewed))
    assert warned(observe_start(first, dialect)) == {"InitialSugarScape.endowment"}


def test_ids_given_out_by_wealth_or_position_are_no_bias():
    state = start().state
    for key in (lambda agent: agent.sugar, lambda agent: agent.position):
        ranked = enumerate(sorted(state.agents.values(), key=key))
        first = updated(start(), state=populated(state, (replace(a, id=n) for n, a in ranked)))
        assert warned(observe_start(first, load_dialect("book"))) == set()


def test_an_endowment_taken_from_the_cell_is_not_a_draw():
    dialect = fitted(load_dialect("kendrick"), start("kendrick"))
    names = {test.name for test in table(observe_start(start("kendrick"), dialect))}
    assert names == {f"starting agents: {name}" for name in ("vision", "metabolism", "position")}


def test_the_family_is_as_large_as_the_most_tests_that_a_run_can_have():
    settings = ["rules+=MakeLoans", "spice=true", "population=30"]
    dialect = load_dialect("netlogo-3", settings)
    snapshots = list(run(dialect, steps=1, per_rule=True, log_order=True))
    evidence = observe_start(snapshots[0], dialect)
    before, after = snapshots[2:4]
    evidence.add(
        observe(
            Transition(before.state, after.state, phases(dialect)[2:3], dialect, 30, log=after.log)
        )
    )
    assert len(table(evidence)) == FAMILY


def test_evidence_survives_pickling_and_stops_growing():
    dialect = load_dialect("netlogo-3")
    evidence = evidence_of(list(islice(run(dialect), 3)), dialect)
    assert table(pickle.loads(pickle.dumps(evidence))) == table(evidence)
    total, step = Evidence(), Evidence(ties=[Tie(0, (0, 1), ((0, 1), (1, 0)))] * 1000)
    for _ in range(50):
        total.add(step)
    assert (len(total.ties), len(step.ties)) == (ENOUGH, 1000)


def test_no_numerical_library_is_loaded():
    code = "import sys, conformance.checking.fairness; print({'numpy', 'scipy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_strip_of_a_large_world_yields_only_choices_that_the_whole_yields(monkeypatch):
    dialect = load_dialect("book", {"height": 150, "population": 1000, "landscape": "tiled"})
    snapshots = list(run(dialect, steps=2))
    whole = evidence_of(snapshots, dialect)
    monkeypatch.setattr(outlook, "MOST_WATCHED", 300)
    strip = evidence_of(snapshots, dialect)
    assert set() < set(strip.turns) < set(whole.turns)
    assert 0 < len(strip.ties) < len(whole.ties)
    for tie in strip.ties:
        assert any(t[:2] == tie[:2] and {*tie.options} <= {*t.options} for t in whole.ties)


def test_without_moves_only_the_attributes_of_newcomers_are_gathered():
    dialect = load_dialect("netlogo-3")
    *_, before, after = run(dialect, steps=4)
    t = Transition(before.state, after.state, phases(dialect), dialect, 400, after.missing)
    cheap = observe(t, moves=False)
    assert (cheap.ties, cheap.turns, cheap.newcomers.landings) == (None, None, [])
    assert cheap.newcomers.draws == observe(t).newcomers.draws
    assert cheap.newcomers.draws["vision"]


def test_check_warns_of_a_fixed_order_and_still_says_conforms(sugarscape, tmp_path):
    dialect = load_dialect("book")
    write_trace(tmp_path / "run.jsonl", biased_run(dialect, "order by id", 0, 5))
    done = sugarscape("check", "run.jsonl", "--dialect", "book", "--json", "-")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"]) == (0, "conforms")
    assert [warning["clause"] for warning in result["warnings"]] == ["Movement.order"]
