import sys
from pathlib import PureWindowsPath

import pytest

from conformance.adapters import Target
from conformance.shell import command_line
from conformance.trials.saving import replay_command


@pytest.mark.parametrize(
    ("platform", "word", "quoted"),
    [
        ("linux", "a b", "'a b'"),
        ("win32", "a b", '"a b"'),
        ("win32", "stay=false", "stay=false"),
        ("win32", "R&D\\", '"R&D\\\\"'),
    ],
)
def test_a_word_is_quoted_as_the_platforms_shell_reads_it(monkeypatch, platform, word, quoted):
    monkeypatch.setattr(sys, "platform", platform)
    assert command_line(["go", word]) == f"go {quoted}"


def test_a_replay_on_windows_has_no_single_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    command = replay_command(PureWindowsPath("saved/one.json"), Target("mesa"))
    assert command == r"sugarscape replay saved\one.json mesa"
