"""What we declare of other software. `.ci/floors` and `make wheels` try the declarations."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.version import Version

ROOT = Path(__file__).parents[1]


def required(wanted):
    command = [sys.executable, ROOT / ".ci" / "requirements.py", wanted]
    return subprocess.check_output(command, text=True).split()


def test_no_floor_admits_a_release_that_is_known_to_fail():
    last_to_fail = {
        "z3-solver": "4.15.4",  # its rlimit does not bound the proof of Trade.welfare
        "typer": "0.17.4",  # with Click 8.5, it passes None for a missing argument
        "hatchling": "1.24",  # it refuses a list of license-files
    }
    floors = dict(line.split("==") for line in required("floors"))
    assert [
        name for name, bad in last_to_fail.items() if Version(floors[name]) <= Version(bad)
    ] == []


@pytest.mark.parametrize(("python", "has_wheels"), [("3.13", True), ("3.14", False)])
def test_immutables_is_required_only_where_it_has_wheels(python, has_wheels):
    assert any(line.startswith("immutables") for line in required(python)) == has_wheels


def test_the_manuals_workflow_uses_no_action_that_runs_on_node_20():
    first_on_node_24 = {"checkout": 5, "setup-python": 6, "upload-artifact": 6}
    pages = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    used = re.findall(r"uses: actions/([\w-]+)@v(\d+)", pages)
    assert used
    assert [name for name, major in used if int(major) < first_on_node_24[name]] == []
