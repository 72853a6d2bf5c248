import json
import re
from math import log

import pytest
from typer.testing import CliRunner

from conformance import InputError, load_dialect, read_map, run
from conformance.cli import application
from conformance.statistics.estimates import Estimate
from conformance.statistics.reproductions import EXPERIMENTS, lab, library, selected
from conformance.statistics.reproductions.lab import Lab, Plan, log_prices, simulate
from conformance.statistics.reproductions.netlogo import lorenz
from conformance.statistics.reproductions.results import about, above, row
from sugarscape_ref.state import Agent, world


@pytest.fixture(scope="module")
def library_map():
    if (path := library.installed_map()) is None:
        pytest.skip("NetLogo's sugar-map.txt comes with Mesa, which is not installed")
    return read_map(path)


def checked(name, bench):
    return [r.agrees for r in EXPERIMENTS[name](bench).rows if r.program]


@pytest.mark.parametrize(
    ("name", "runs", "figures"), [("thinkcomplexity-population", 5, 1), ("kendrick-panels", 20, 6)]
)
def test_our_means_agree_with_the_real_programs(name, runs, figures):
    assert checked(name, Lab(runs=runs)) == [True] * figures


@pytest.mark.parametrize("name", ["netlogo-population", "netlogo-wealth"])
def test_our_means_agree_with_netlogo_on_its_own_map(name, library_map):
    assert checked(name, Lab(library_map, runs=5, quick=True)) == [True]


def test_netlogos_figures_are_not_held_against_another_map(library_map):
    assert not library.is_library_map(library_map[::-1])
    assert checked("netlogo-population", Lab(library_map[::-1], runs=2)) == []


@pytest.mark.parametrize(
    ("values", "claim", "outcome"),
    [
        ([99, 100, 101], about(100), "reproduced"),
        ([80, 100, 120], about(100), "borderline"),
        ([89, 90, 91], about(100), "not reproduced"),
        ([4, 5, 6], above(0, "rises"), "reproduced"),
        ([-4, -5, -6], above(0, "rises"), "not reproduced"),
        ([None, None, 100], about(100), "not judged"),
    ],
)
def test_a_claim_is_judged_by_the_whole_interval(values, claim, outcome):
    result = row("figure", values, claim, cause="why")
    assert result.outcome == outcome
    assert (result.cause == "why") == (outcome in ("borderline", "not reproduced"))


def test_a_mean_beyond_sampling_error_disagrees():
    values = [98, 99, 100, 101, 102]
    assert row("figure", values, program=Estimate(101, 2, 10)).agrees
    assert row("figure", values, program=Estimate(110, 2, 10)).agrees is False


def test_a_lorenz_curve_gives_the_share_of_the_poorest():
    curve = lorenz([1, 1, 2, 6])
    assert (curve[0], curve[25], curve[-1]) == (0, 20, 100)


def test_the_first_price_of_a_bargain_is_the_geometric_mean_of_the_two_valuations():
    pair = [Agent(n, (n, 0), 10, 1, 1, spice=s, spice_metabolism=1) for n, s in enumerate((80, 20))]
    state = world([[0, 0]], pair, spice_capacity=[[0, 0]])
    prices = list(log_prices(state, [(0, 1)], load_dialect("book", "rules+=Trade")))
    assert prices[0] == pytest.approx(log(4))
    assert len(prices) > 1


@pytest.mark.parametrize(
    ("name", "rules"), [("book", "rules+=Trade"), ("synchronous", "stay=true")]
)
def test_taking_notes_does_not_change_a_run(name, rules):
    settings = (rules, "size=15", "population=60")
    noted = simulate((Plan(name, 3, 1, settings), 7, None))
    *_, last = run(name, seed=7, steps=3, settings=settings)
    assert noted.states[3] == last.state
    assert noted.log_prices[1] or noted.readings[1]["outbid"]


@pytest.mark.parametrize(
    "name", selected(["book-capacity", "gini", "trade", "inheritance", "parameters"])
)
def test_a_result_that_is_cut_short_is_not_called_a_miss(name, monkeypatch):
    monkeypatch.setattr(lab, "QUICK_STEPS", 10)
    rows = EXPERIMENTS[name](Lab(runs=2, quick=True)).rows
    assert all(r.measured for r in rows)
    assert "not reproduced" not in {r.outcome for r in rows}


def test_agents_follow_the_summer():
    swing = EXPERIMENTS["book-seasons"](Lab(runs=2, quick=True)).rows[0]
    assert swing.extremes[0] > 0.2


def test_results_are_chosen_by_name_source_or_topic():
    assert selected([]) == list(EXPERIMENTS)
    assert selected(["Kendrick"]) == ["kendrick-panels", "kendrick-capacity"]
    assert selected(["trade", "book-gini"]) == ["book-gini", "book-trade"]
    with pytest.raises(InputError, match="did you mean kendrick"):
        selected(["kendrik"])


def test_the_command_reports_a_misprint_with_its_cause_in_every_format(sugarscape, tmp_path):
    outputs = ("--json", "r.json", "--html", "r.html", "--markdown", "r.md")
    done = sugarscape("reproduce", "kendrick-panels", "--runs", 4, "--jobs", 2, *outputs)
    assert done.returncode == 0
    texts = [(tmp_path / name).read_text() for name in outputs[1::2]]
    assert all("misprint" in text for text in (done.stdout, *texts))
    links = re.findall(r"\]\((.+\.png)\)", texts[2])
    assert len(links) == 2
    assert all((tmp_path / link).read_bytes().startswith(b"\x89PNG") for link in links)
    figures = json.loads(texts[0])["results"]["kendrick-panels"]["figures"]
    alone = EXPERIMENTS["kendrick-panels"](Lab(runs=4)).rows
    assert [f["measured"]["mean"] for f in figures] == [r.measured.mean for r in alone]


def test_a_map_that_is_too_small_is_refused(sugarscape, tmp_path):
    (tmp_path / "map.txt").write_text("1 2\n3 4\n")
    done = sugarscape("reproduce", "--map", "map.txt")
    assert done.returncode == 2
    assert "too small" in done.stderr


def test_without_the_library_map_the_hills_stand_in_and_the_output_says_so(monkeypatch):
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    words = ["reproduce", "netlogo-population", "--runs", "2", "--jobs", "1"]
    done = CliRunner().invoke(application("reproduce"), words)
    assert done.exit_code == 0
    assert "sugar-map.txt was not found" in done.stdout
    assert "Real program" not in done.stdout
