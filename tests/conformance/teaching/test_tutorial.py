"""Runs every command that the teaching pages show, in order, and holds it to the output shown."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from conformance import load_dialect
from conformance.pages.markdown import FENCED
from conformance.proofs.claims import claims
from conformance.teaching.notation import drawn_states
from conformance.teaching.tiny import tiny

ROOT = Path(__file__).parents[3]
COMMANDS = 'python() { "$PYTHON" "$@"; }; sugarscape() { python -m conformance "$@"; }; '


def shows(shown, output):
    """`...` stands for any text."""
    pieces = re.split(r"(?m)^\.\.\.\n|\.\.\.", shown)
    return re.fullmatch(".*".join(map(re.escape, pieces)), output, re.S) is not None


def mend(program, diff):
    old, new = ("".join(re.findall(rf"(?m)^\{sign}(.*\n)", diff)) for sign in "-+")
    text = program.read_text(encoding="utf-8")
    assert text.count(old) == 1
    program.write_text(text.replace(old, new), encoding="utf-8")


def test_shown_output_must_match_in_order_and_in_full():
    assert shows("...\nb\n...\n", "a\nb\nc\n")
    assert not shows("b\n", "a\nb\n") and not shows("...\nb\n...\na\n", "a\nb\n")


@pytest.mark.skipif(not shutil.which("bash"), reason="the commands are written for bash")
@pytest.mark.parametrize("name", ["tutorial", "exercises", "explain"])
def test_every_command_prints_what_the_page_shows(name, tmp_path):
    shutil.copytree(ROOT / "examples" / "tutorial", tmp_path / "examples" / "tutorial")
    shutil.copytree(ROOT / "spec", tmp_path / "spec")
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    env, status, ran = os.environ | {"PYTHON": sys.executable, "PYTHONUTF8": "1"}, 0, 0
    for kind, block in re.findall(r"(?ms)^```(console|diff)\n(.*?)^```$", text):
        if kind == "diff":
            mend(tmp_path / ("myspec/Growback.md" if "│" in block else "mine.py"), block)
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
            script = f"{COMMANDS}exec 2>&1; (exit {status}); {command}"
            done = subprocess.run(
                ["bash", "-c", script], cwd=tmp_path, env=env, capture_output=True
            )
            output, status, ran = done.stdout.decode(), done.returncode, ran + 1
            assert shows(shown, output), f"$ {command}\n{output}"
    assert ran == text.count("\n$ ") > 0


def test_the_answers_to_try_it_are_right():
    row = (ROOT / "examples" / "tutorial" / "row.txt").read_text().replace("1[2]", "2[2]")
    (only,) = tiny(drawn_states(row)[0], load_dialect("book"), ["Movement"]).outcomes()
    assert (only.agents[1].position, only.agents[2].position) == ((0, 0), (1, 0))
    swapped = load_dialect("book", {"MINAGE": 100, "MAXAGE": 60})
    assert [line.status for line in claims(swapped, as_printed=True)] == ["proved", "refuted"]


def test_the_manuals_drawing_can_be_read():
    text = (ROOT / "docs" / "explain.md").read_text(encoding="utf-8")
    (snapshot,) = drawn_states(FENCED.findall(text)[-1])
    assert (snapshot.state.step, snapshot.state.max_sugar[1, 1], len(snapshot.state.loans)) == (
        4,
        4,
        1,
    )
