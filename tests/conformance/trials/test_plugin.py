import json
import subprocess
import sys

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


def test_loading_the_plugin_imports_nothing_else_of_ours():
    code = "import sys, conformance.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = [name for name in loaded if name.startswith(("conformance", "sugarscape_ref"))]
    assert ours == ["conformance", "conformance.pytest_plugin"]
