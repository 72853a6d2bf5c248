import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

from conformance import InputError
from conformance.trials.saving import read_failure

SAVED = Path(__file__).parents[2] / "fixtures" / "failure-v1.json"
QUICK = ("--effort", "0.2", "--no-optional-rules")


def test_mesa_departs_from_the_book_in_separate_minimal_worlds(sugarscape, tmp_path):
    pytest.importorskip("mesa")
    done = sugarscape("test", "mesa", "--dialect", "book", "--effort", "0.3", "--json", "out.json")
    assert done.returncode == 1
    assert "also has Trade and spice" in done.stdout
    failures = json.loads((tmp_path / "out.json").read_text())["failures"]
    found = {next(iter(f["explained_by"]), ""): (f["clause"], f["population"]) for f in failures}
    assert (
        found.items()
        >= {
            "sight": ("Movement.sight", 1),
            "stay": ("Movement.best", 1),
            "torus": ("Movement.best", 1),
            "partners": ("Trade.partners", 2),
            "shared_start": ("Agents.position", 2),
            "": ("Adapter.crash", 2),
        }.items()
    )


def test_mesa_passes_as_itself_with_its_crash_listed(sugarscape, tmp_path):
    pytest.importorskip("mesa")
    done = sugarscape("test", "mesa", "--effort", "0.3")
    assert done.returncode == 0
    assert "Known defect, which the trials avoid (boxed-in)" in done.stdout
    assert not list(tmp_path.iterdir())


def test_a_failure_is_saved_reported_replayed_and_can_be_accepted(sugarscape, tmp_path):
    test = ("test", "reference:netlogo-1", "--dialect", "book", *QUICK)
    files = ("--junit", "j.xml", "--html", "r.html", "--save-baseline", "accepted.json")
    done = sugarscape(*test, *files)
    assert "cells refill completely in each step" in done.stdout
    assert "ells refill completely in each step" in (tmp_path / "r.html").read_text()
    assert (
        ElementTree.parse(tmp_path / "j.xml").find(".//testcase[@name='Growback.rate']/skipped")
        is not None
    )
    assert sugarscape(*test, "--baseline", "accepted.json").returncode == 0
    printed = next(line for line in done.stdout.splitlines() if "replay: " in line)
    _, *replay = shlex.split(printed.partition("replay: ")[2])
    assert sugarscape(*replay).returncode == 1
    assert sugarscape(*replay[:-1], "reference").returncode == 0


def test_a_failure_saved_in_version_1_still_replays(sugarscape):
    done = sugarscape("replay", SAVED, "reference:thinkcomplexity")
    assert (done.returncode, "Movement.best" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not a failure"),
        ({"steps": -1}, "steps must be"),
        ({"seed": "x"}, "seed"),
    ],
)
def test_a_file_that_is_no_saved_failure_is_refused(tmp_path, change, complaint):
    (tmp_path / "f.json").write_text(json.dumps(json.loads(SAVED.read_text()) | change))
    with pytest.raises(InputError, match=complaint):
        read_failure(tmp_path / "f.json")


def test_a_file_in_place_of_the_failures_folder_is_refused_and_kept(sugarscape, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert sugarscape("test", "reference", "--failures", "notes").returncode == 2
    assert (tmp_path / "notes").read_text() == "mine"
