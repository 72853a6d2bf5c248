"""`sugarscape prove` on constants, and the refusals of `run` and `check` that share its words."""

import json
import shutil
import subprocess
import sys

import pytest

from conformance import InputError, check, load_dialect, run
from conformance.logic.solver import Solver, Undecided
from conformance.pages.markdown import spec_folder
from conformance.proofs.constant_types import ill_typed
from conformance.proofs.constants import judge_constants
from conformance.settings import read_dialect
from conformance.z.specification import read_specification
from sugarscape_ref import DIALECTS
from tests.kit.pages import edited

TRACE = (
    '{"format":"sugarscape-trace","version":1,"width":3,"height":1,"capacity":[[0,0,0]]}\n'
    '{"step":0,"agents":[]}\n{"step":1,"agents":[]}\n'
)


@pytest.fixture
def judged(tmp_path):
    def judge(text, **options):
        (tmp_path / "c.toml").write_text(text)
        return judge_constants(read_dialect(tmp_path / "c.toml"), **options)

    return judge


def statuses(lines):
    return [line.status for line in lines]


@pytest.mark.parametrize("name", DIALECTS)
def test_every_named_dialect_has_an_initial_state(judged, name):
    consistent, exists = judged(f'base = "{name}"')
    assert (consistent.status, consistent.evidence, exists.status) == ("proved", (), "proved")


@pytest.mark.parametrize(
    ("text", "example"),
    [
        ("M = 5", "max_vision = 4 and initial_population_size = 25"),
        ("[constants]\nMAXAGE = 30", "min_age = 30"),
        ("MALEFERTILITYEND = 53", "female_fertility_end = 43"),
        ("MINMETABOLISM = 1.5", "real_draws = true"),
        ("population = 1e12", "width = 1000000 and height = 1000000"),
    ],
)
def test_constants_that_are_not_stated_are_free_and_not_defaults(judged, text, example):
    lines = judged(text)
    assert statuses(lines) == ["proved", "proved"]
    assert lines[0].evidence[0] == f"for example with {example}"


@pytest.mark.parametrize("base", ["book", "thinkcomplexity-wealth"])
@pytest.mark.parametrize("text", ["MINAGE = 59.2", "MAXAGE = 100.5"])
def test_a_constant_outside_its_declared_set_is_refuted(judged, base, text):
    lines = judged(f'base = "{base}"\nreal_draws = true\n{text}')
    assert statuses(lines) == ["refuted", "refuted"]
    assert f"{text[:6]} must be in ℕ₁ (spec/Constants.md, line " in lines[0].evidence[0]


def test_amounts_may_be_fractions_where_numbers_are_real(judged):
    lines = judged('base = "book"\nSUGARGROWTH = 0.5\nCOMBATLIMIT = 2.5\nRATE = 0.25')
    assert statuses(lines) == ["proved", "proved"]


def test_the_sets_of_the_constants_are_those_of_the_page(tmp_path):
    folder, _ = edited(tmp_path, "Constants", "RATE : ℝ", "RATE : ℕ")
    (objection,) = ill_typed(DIALECTS["book"], read_specification(folder))
    assert objection.startswith("rate = 0.1, but RATE must be in ℕ")


def test_a_chance_of_occupancy_makes_the_population_size_irrelevant(judged):
    assert statuses(judged("M = 8\npopulation = 400\noccupancy = 0.5")) == ["proved", "proved"]


def test_options_that_do_not_fit_the_constants_are_refuted(judged):
    consistent, _ = judged('base = "spec"\nMINMETABOLISM = 1.5')
    assert consistent.status == "refuted"
    assert "numbers=whole rules out a fraction" in consistent.evidence[0]


@pytest.mark.parametrize(
    "text",
    ["MINAGE = 60\nMAXAGE = 50", "MAXAGE = 0", "CULTURECOUNT = 10\nRATE = -1", "MAXVISION = 0"],
)
def test_run_and_check_refuse_in_the_words_of_prove(judged, tmp_path, text):
    lines = judged(text)
    assert statuses(lines) == ["refuted", "refuted"]
    (tmp_path / "t.jsonl").write_text(TRACE)
    file = tmp_path / "c.toml"
    for refuse in (lambda: run(file), lambda: check(tmp_path / "t.jsonl", file)):
        with pytest.raises(InputError) as refusal:
            refuse()
        explanation = [line[2:] for line in str(refusal.value).splitlines()[1:]]
        assert explanation == list(lines[0].evidence)


def test_a_refusal_says_where_a_default_takes_part_and_how_to_keep_what_was_stated():
    with pytest.raises(InputError) as refusal:
        run("book", settings=["M=10"])
    assert "initial_population_size = 400 (default), width = 10 and" in str(refusal.value)
    repairs = "initial_population_size = 100; or width = 20 and height = 20"
    assert f"nearest values that work: {repairs}\n" in str(refusal.value)


def test_a_solver_that_gives_up_proves_nothing_and_lets_nothing_through(judged, monkeypatch):
    def give_up(*_):
        raise Undecided("out of resources")

    monkeypatch.setattr(Solver, "satisfiable", give_up)
    assert statuses(judged("M = 5")) == ["unknown", "unknown"]
    with pytest.raises(InputError, match="population-fits"):
        run(load_dialect("book", ["M=10"]))


def test_valid_constants_do_not_load_z3():
    code = "import sys, conformance; list(conformance.run(steps=0)); sys.exit('z3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MINAGE = 60\nMAXAGE = 50", ["proved", "refuted"]),
        ("MINAGE = 60\nMAXAGE = 100", ["refuted", "refuted"]),
        ("MINAGE = 60\nMAXAGE = 50\nINITIALPOPULATIONSIZE = 0", ["proved", "proved"]),
        ("MINMETABOLISM = 2\nMAXMETABOLISM = 2", ["refuted", "refuted"]),
        ("POLLUTIONRATE = 0\nRATE = -1\nINITIALPOPULATIONSIZE = 0", ["proved", "proved"]),
        ("SUGARGROWTH = 1.5\nINITIALPOPULATIONSIZE = 0", ["refuted", "refuted"]),
    ],
)
def test_as_printed_a_file_is_judged_by_the_printed_constraints(judged, text, expected):
    assert statuses(judged(text, as_printed=True)) == expected


def test_the_printed_specification_is_refuted_by_its_ages(sugarscape):
    done = sugarscape("prove", "--as-printed")
    assert done.returncode == 1
    assert "MAXAGE < MINAGE\n    the agent invariant" in done.stdout


def test_consistent_constants_exit_with_0(sugarscape, tmp_path):
    (tmp_path / "c.toml").write_text("MINAGE = 60\nMAXAGE = 100")
    done = sugarscape("prove", "c.toml")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "2 proved, 0 refuted, 0 unknown")


def test_a_broken_constraint_is_a_refutation_in_prove_and_bad_input_in_run(sugarscape, tmp_path):
    (tmp_path / "c.toml").write_text("MINAGE = 60\nMAXAGE = 50")
    done = sugarscape("prove", "c.toml", "--json", "-")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"], result["version"]) == (1, "violates", 1)
    assert [claim["status"] for claim in result["claims"]] == ["refuted", "refuted"]
    assert "age-range" in result["findings"][0]["message"]
    assert sugarscape("run", "--dialect", "c.toml").returncode == 2


@pytest.mark.parametrize(
    ("text", "cause"), [("MAXAGEE = 5", "did you mean max_age"), ("M = [", "TOML")]
)
def test_a_file_that_cannot_be_read_exits_with_2(sugarscape, tmp_path, text, cause):
    (tmp_path / "c.toml").write_text(text)
    done = sugarscape("prove", "c.toml")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ("SUGARGROWHT", "SUGARGROWHT is not declared"),
        ("population", "type error"),
        ("+ ,", "does not parse"),
        ("(" * 5000 + "1" + ")" * 5000, "nest"),
    ],
    ids=["misspelt", "ill-typed", "unparsed", "deep"],
)
def test_bad_z_in_a_copy_of_the_specification_exits_with_2(sugarscape, tmp_path, wrong, cause):
    page = shutil.copytree(spec_folder(), tmp_path / "mine") / "Growback.md"
    above, _, below = page.read_text().partition("sugar p + SUGARGROWTH")
    page.write_text(f"{above}sugar p + {wrong}{below}")
    done = sugarscape("prove", "--spec", "mine")
    assert (done.returncode, done.stdout) == (2, "")
    assert f"Growback.md, line {len(above.splitlines())}" in done.stderr
    assert cause in done.stderr


def test_an_edited_schema_is_refuted_under_its_name(sugarscape, tmp_path):
    edited(tmp_path, "Growback", "min {sugar p + SUGARGROWTH, maxSugar p}", "sugar p + SUGARGROWTH")
    done = sugarscape("prove", "--spec", "mine", "--only", "Growback", "--jobs", "1", "--json", "-")
    claims = {claim["id"]: claim for claim in json.loads(done.stdout)["claims"]}
    assert (done.returncode, list(claims)) == (1, ["Growback", "Growback.agrees"])
    assert claims["Growback"]["evidence"][0].startswith("Lattice.capacity (mine/Lattice.md, line")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["Growbak"], "did you mean Growback"), (["Tick", "--as-printed"], "neither")],
)
def test_only_needs_a_name_that_is_proved(sugarscape, flags, cause):
    done = sugarscape("prove", "--only", *flags)
    assert (done.returncode, done.stdout, cause in done.stderr) == (2, "", True)
