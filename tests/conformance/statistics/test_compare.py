import json
from dataclasses import replace

import pytest

from conformance import InputError, load_dialect, run, write_trace
from conformance.statistics.comparison import compare, margins_from
from conformance.statistics.ensembles import founders_ranges, observe_trace

SMALL = ["size=20", "population=60", "initial_sugar_min=30", "initial_sugar_max=40"]
SET = [word for setting in SMALL for word in ("--set", setting)]


def record(folder, name, seeds, steps=10, settings=(), omit=()):
    dialect = load_dialect(name, [*SMALL, *settings])
    paths = [folder / f"{name}-{seed}.jsonl" for seed in seeds]
    for seed, path in zip(seeds, paths, strict=True):
        snapshots = run(dialect, seed=seed, steps=steps)
        write_trace(path, (replace(s, missing=s.missing | {*omit}) for s in snapshots))
    return paths


def compared(paths, dialect="book", margins=(), settings=()):
    runs = [observe_trace(path, dialect, settings, None) for path in paths]
    return compare(runs, margins_from(margins))


def test_the_same_rules_are_equivalent_on_the_traces_own_world(sugarscape, tmp_path):
    record(tmp_path, "book", range(16))
    done = sugarscape("compare", ".", "--dialect", "book", "--json", "-", "--html", "page.html")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"], result["runs"]) == (0, "equivalent", 16)
    assert result["curves"]["population"]["reference"]["mean"][0] == 60
    assert "neighbours per agent" in (tmp_path / "page.html").read_text()


def test_an_adapter_with_another_schedule_is_different_with_any_number_of_jobs(sugarscape):
    words = ("reference:synchronous", "--dialect", "book", "--runs", 6, "--steps", 20, *SET)
    one, two = (sugarscape("compare", *words, "--json", "-", "--jobs", n) for n in (1, 2))
    assert (one.returncode, json.loads(one.stdout)["verdict"]) == (1, "different")
    assert one.stdout == two.stdout


def test_one_run_is_too_little_evidence_however_often_it_is_given(sugarscape, tmp_path):
    done = sugarscape("compare", *record(tmp_path, "book", [0]) * 4, "--dialect", "book")
    assert done.returncode == 3
    assert "repeats" in done.stdout


def test_a_narrow_margin_leaves_the_same_rules_unsettled_and_not_different(tmp_path):
    result = compared(record(tmp_path, "book", range(4)), margins=["gini=0.00001"])
    assert result.verdict == "too little evidence"


def test_agents_who_do_not_trade_differ_in_the_gap_between_their_prices(tmp_path):
    settings = ["spice=true", "partners=in-sight"]
    paths = record(tmp_path, "book", range(5), settings=settings)
    result = compared(paths, settings=[*settings, "rules+=Trade"])
    assert {test.pattern: test.outcome for test in result.patterns}["spread"] == "different"


def test_newcomers_take_the_founders_ranges_unless_others_are_declared(tmp_path):
    paths = record(tmp_path, "netlogo-3", range(2), steps=1)
    runs = [observe_trace(p, "netlogo-3", ["initial_sugar_max=50"], None) for p in paths]
    assert founders_ranges(runs)["initial_sugar_min"] == 30
    assert "initial_sugar_max" not in founders_ranges(runs)


def test_lifespans_that_were_not_recorded_are_drawn(tmp_path):
    lives = ["min_age=2", "max_age=4"]
    paths = record(tmp_path, "book", range(3), steps=4, settings=lives, omit=["max_age"])
    assert compared(paths, settings=lives).curves["population"]["reference"].mean[-1] == 0


def test_runs_are_cut_to_the_shortest_unless_it_died_out(tmp_path):
    long = record(tmp_path, "book", [0], steps=8)
    assert compared(long + record(tmp_path, "book", [1], steps=4)).window == (3, 4)
    dead = record(tmp_path, "book", [2], steps=2, settings=["min_age=1", "max_age=2"])
    assert compared(long + dead).window == (5, 8)


def test_traces_that_cannot_be_compared_are_refused_with_the_reason(tmp_path):
    with pytest.raises(InputError, match="no step to compare"):
        compared(record(tmp_path, "book", [0], steps=0))
    with pytest.raises(InputError, match="culture"):
        compared(record(tmp_path, "book", [1]), settings=["rules+=Combat"])
    with pytest.raises(InputError, match="differ in rules, constants or size"):
        compared(record(tmp_path, "book", [2]) + record(tmp_path, "book", [3], 1, ["size=21"]))


@pytest.mark.parametrize("margin", ["giny=1", "gini", "gini=0", "gini=-1", "gini=nan", "gini=x%"])
def test_a_bad_margin_is_refused(margin):
    with pytest.raises(InputError, match="--margin"):
        margins_from([margin])
