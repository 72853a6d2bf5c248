import json
import shlex
import shutil
from pathlib import Path
from random import Random

import pytest

from conformance import check, check_states, load_dialect, read_trace
from conformance.adapters import Target
from tests.kit.adapters import EXAMPLES, SCRIPT, tiny_world

needs_node = pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")
REQUESTS = Path(__file__).parents[2] / "fixtures" / "adapter-requests-v1.jsonl"


@pytest.mark.parametrize("language", ["python", pytest.param("javascript", marks=needs_node)])
def test_a_starter_works_as_written(sugarscape, tmp_path, language):
    written = sugarscape("adapter", "new", "--language", language)
    advice = shlex.split(written.stdout.splitlines()[1])[1:]
    assert sugarscape(*advice).returncode == 0
    words = advice[2:]
    target = {"command": tuple(words[1:])} if words[0] == "--" else {"spec": words[0]}
    random, dialect = Random(1), load_dialect("book", ["sugar_growth=2"])
    with Target(**target, timeout=60, folder=str(tmp_path)).open() as session:
        for seed in range(60):
            snapshots = session.step_from(tiny_world(random, ages=seed % 2), dialect, seed)
            assert check_states(snapshots, dialect).verdict == "conforms"


def test_new_leaves_an_existing_file_alone(sugarscape, tmp_path):
    (tmp_path / "model.py").write_text("my work")
    done = sugarscape("adapter", "new", "model.py")
    assert (done.returncode, (tmp_path / "model.py").read_text()) == (2, "my work")


def test_smoke_shows_why_an_adapter_cannot_be_imported(sugarscape, tmp_path):
    (tmp_path / "model.py").write_text("import absent_library\n")
    done = sugarscape("adapter", "smoke", "model:Adapter")
    assert done.returncode == 1
    assert "No module named 'absent_library'" in done.stdout


def test_a_recorded_run_is_checked_without_naming_its_dialect(sugarscape, tmp_path):
    adapter = f"{EXAMPLES / 'python' / 'synchronous.py'}:Adapter"
    small = ("--set", "size=12", "--set", "population=30", "--steps", "6")
    assert sugarscape("adapter", "record", adapter, *small, "--trace", "run.gz").returncode == 0
    result = check(tmp_path / "run.gz")
    assert (result.dialect, result.verdict) == ("synchronous", "conforms")
    assert result.steps["conforms"] == 6
    # The adapter never said that it reads the range of visions, so the trace does not claim one.
    assert "max_vision" not in read_trace(tmp_path / "run.gz").header.constants


def test_recording_what_is_unsupported_is_undecided_and_writes_nothing(sugarscape, tmp_path):
    done = sugarscape("adapter", "record", "--dialect", "spec", "--trace", "run", "--", *SCRIPT)
    assert done.returncode == 3
    assert "does not implement Replacement" in done.stderr
    assert not list(tmp_path.iterdir())


def test_serve_answers_the_requests_of_version_1(sugarscape):
    done = sugarscape("adapter", "serve", "reference", input=f"{REQUESTS.read_text()}garbage\n")
    described, loaded, stepped, confused = map(json.loads, done.stdout.splitlines())
    assert (described["version"], loaded, list(confused)) == (1, {"ok": True}, ["error"])
    # It holds 5, sees 3 on the next cell once that has grown, and eats 1.
    assert [(agent["x"], agent["sugar"]) for agent in stepped[-1]["agents"]] == [(1, 7)]
