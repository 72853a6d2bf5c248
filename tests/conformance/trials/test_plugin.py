import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
(PLUGIN,) = PROJECT["project"]["entry-points"]["pytest11"].values()
MOVED = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
MODULE = "conformance.pytest_plugin"

SUITE = """
from conformance.pytest_plugin import clause_tests

test_rules = clause_tests({!r}, "book", effort=0.2, optional_rules=False, baseline={!r})
"""


def run(folder, text):
    (folder / "test_mine.py").write_text(text)
    command = [sys.executable, "-m", "pytest", "-v", "-rA", "-p", "no:cacheprovider"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_only_new_departures_fail_each_under_its_clause(tmp_path):
    accepted = [{"clause": "Growback.rate", "reason": "by design"}]
    baseline = {"format": "sugarscape-baseline", "version": 1, "dialect": "book"}
    (tmp_path / "b.json").write_text(json.dumps(baseline | {"accepted": accepted}))
    done = run(tmp_path, SUITE.format("reference:netlogo-1", "b.json"))
    assert "test_rules[Growback.rate] XFAIL" in done.stdout
    assert "test_rules[Death.due] FAILED" in done.stdout  # nobody in netlogo-1 dies of old age
    assert "test_rules[Movement.sight] PASSED" in done.stdout
    assert "replay: sugarscape replay" in done.stdout


def test_an_unsupported_dialect_skips_every_clause_and_does_not_pass(tmp_path):
    done = run(tmp_path, SUITE.format("reference:netlogo-2", None).replace('"book"', '"spec"'))
    assert "Movement.best: unsupported: reference (netlogo-2) does not implement" in done.stdout
    assert "test_rules[Trials.decided] FAILED" in done.stdout
    assert " passed" not in done.stdout


def with_plugins(folder, *arguments):
    """Pytest with just the plugins named, whichever version of ours is installed."""
    (source,) = [source for source, name in MOVED.items() if name == f"{PLUGIN}.py"]
    shutil.copy(ROOT / source, folder / f"{PLUGIN}.py")
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    "theirs", ["tests/conformance/__init__.py", "conformance/__init__.py", "conformance.py"]
)
def test_another_project_may_use_the_name_conformance(tmp_path, theirs):
    test = "import conformance\ndef test_it(): assert conformance.THEIRS"
    write(tmp_path, {theirs: "THEIRS = True", "tests/conformance/test_it.py": test})
    assert "1 passed" in with_plugins(tmp_path, "-p", PLUGIN).stdout


@pytest.mark.parametrize("names", [[PLUGIN], [MODULE], [PLUGIN, MODULE]])
def test_either_module_or_both_give_the_options(tmp_path, names):
    test = "def test_it(request): assert request.config.getoption('sugarscape_seed') == 7"
    write(tmp_path, {"test_it.py": test})
    done = with_plugins(tmp_path, *(f"-p{name}" for name in names), "--sugarscape-seed=7")
    assert "1 passed" in done.stdout


MODEL = """
from conformance import load_dialect
from conformance.adapters import ReferenceAdapter

class Restless(ReferenceAdapter):
    def __init__(self):
        super().__init__(load_dialect("book", ["stay=false"]))
"""


@pytest.mark.parametrize(
    ("files", "module", "named"),
    [
        ({"tests/model.py": MODEL}, "model", "tests/model.py"),
        ({"model.py": MODEL}, "model", "model"),
        (
            {"tests/kin/__init__.py": "", "tests/kin/model.py": f"from . import *\n{MODEL}"},
            "kin.model",
            "tests.kin.model",
        ),
    ],
)
def test_the_replay_command_of_a_class_runs(sugarscape, tmp_path, files, module, named):
    suite = f"""
from conformance.pytest_plugin import clause_tests
from {module} import Restless
test_rules = clause_tests(Restless, "book", effort=0.05, optional_rules=False)
"""
    write(tmp_path, files | {"tests/test_mine.py": suite})
    printed = with_plugins(tmp_path, "-x").stdout.partition("replay: ")[2].splitlines()[0]
    _, *arguments = shlex.split(printed)
    assert arguments[-1] == f"{named}:Restless"
    assert sugarscape(*arguments).returncode == 1
