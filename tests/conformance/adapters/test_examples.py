import shutil
import subprocess
from random import Random

import pytest

from conformance import check, check_states, load_dialect
from conformance.adapters import open_adapter
from tests.kit.adapters import EXAMPLES, tiny_world

SMALL = ("size=12", "population=40")


@pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")
@pytest.mark.parametrize("settings", [(), ("rules+=Replacement", "min_age=2", "max_age=4")])
def test_the_javascript_sugarscape_follows_the_book(settings):
    dialect, random = load_dialect("book", settings), Random(2)
    script = str(EXAMPLES / "javascript" / "adapter.js")
    with open_adapter(command=("node", script), timeout=60) as session:
        for seed in range(40):
            state = tiny_world(random, sides=(7, 8), most_agents=20, ages=bool(settings))
            assert (
                check_states(session.step_from(state, dialect, seed), dialect).verdict == "conforms"
            )
        dialect = load_dialect(dialect, SMALL)
        run = list(session.watch(dialect, 1, 10))
    assert check_states(run, dialect).verdict == "conforms"
    assert check_states(run, dialect, settings=["torus=false"]).verdict == "violates"


def test_the_python_sugarscape_is_synchronous():
    dialect, random = load_dialect("synchronous"), Random(3)
    with open_adapter(f"{EXAMPLES / 'python' / 'synchronous.py'}:Adapter", timeout=60) as session:
        runs = [session.step_from(tiny_world(random), dialect, seed) for seed in range(60)]
    assert {check_states(run, dialect).verdict for run in runs} == {"conforms"}
    assert "violates" in {check_states(run, "book").verdict for run in runs}


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_the_matlab_snippet_writes_a_trace_that_conforms(tmp_path):
    script = """rand('state', 1); traced_run('run.jsonl');
        file = fopen('thin.jsonl', 'w'); trace_header(file, [1; 0.5]);
        trace_state(file, 0, [1; 0.5], []); trace_state(file, 1, [1; 0.5], []); fclose(file);"""
    command = ["octave", "--no-gui", "--norc", "--path", EXAMPLES / "matlab", "--eval", script]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = check(tmp_path / "run.jsonl", "book")
    assert (result.verdict, result.steps["conforms"]) == ("conforms", 15)
    assert check(tmp_path / "run.jsonl", "book", settings=["stay=false"]).verdict == "violates"
    assert check(tmp_path / "thin.jsonl", "book").verdict == "conforms"
