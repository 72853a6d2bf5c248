"""A few of the recorded runs. `python -m tests.kit.identification field` measures them all."""

import json

import pytest

from conformance import check
from conformance.checking.trace import dialect_for
from conformance.traces.reader import read_trace
from tests.kit.field import needs_field, path_of, true_dialect
from tests.kit.identification import falsehoods, stated

pytestmark = needs_field


def identified(sugarscape, tmp_path, run, *flags):
    done = sugarscape("identify", path_of(run), "--json", "found.json", *flags)
    assert len(done.stdout.splitlines()) <= 30
    return done, json.loads((tmp_path / "found.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("run", ["nkremerh-seasons", "divilian-gui"])
def test_a_faithful_run_is_explained_and_nothing_false_is_said(sugarscape, tmp_path, run):
    done, found = identified(sugarscape, tmp_path, run, "--save", "found.toml", "--effort", 0.1)
    assert (done.returncode, found["overruled"]) == (0, {})
    assert falsehoods(found, dialect_for(read_trace(path_of(run)), true_dialect(run))) == {}
    assert stated(found).keys() >= {"sight", "torus"}
    assert all(found["evidence"][name] for name in stated(found))
    assert check(path_of(run), tmp_path / "found.toml", fairness=False).verdict == "conforms"


def test_sight_that_reaches_too_far_one_way_bends_no_setting(sugarscape, tmp_path):
    done, found = identified(sugarscape, tmp_path, "langerv-basic")
    true = {"sight": "cross", "torus": False, "growback_time": "last", "sugar_growth": 1}
    assert (done.returncode, stated(found).items() >= true.items()) == (1, True)
    assert falsehoods(found, true_dialect("langerv-basic")) == {}
    assert "moves end one cell out of sight, all towards higher x or y" in done.stdout
    assert found["finding_counts"]["Movement.sight"] == 500


@pytest.mark.parametrize("run", ["dombo-default", "rodrun-default"])
def test_a_run_in_continuous_time_is_said_to_be_out_of_scope(sugarscape, run):
    done = sugarscape("identify", path_of(run))
    said = " ".join((done.stdout + done.stderr).split())
    assert done.returncode
    assert ("continuous time" in said, "out of scope" in said, "sight" in said) == (1, 1, 0)
