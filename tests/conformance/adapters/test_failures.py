import json
import pickle
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

from conformance import InputError, load_dialect
from conformance.adapters import AdapterFailure, Target, Unsupported, in_process, open_adapter
from sugarscape_ref.state import Agent, world
from tests.kit.adapters import SCRIPT, Idle, seed_for
from tests.kit.processes import started

BOOK = load_dialect("book")
WORLD = world([[1, 2, 3], [0, 1, 2]], [Agent(4, (2, 1), 9, 1, 1)], step=1)
CLASS = f"{SCRIPT[1]}:Idle"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def failure_of(session, trick):
    with pytest.raises(AdapterFailure) as caught:
        session.step_from(WORLD, BOOK, seed_for(trick))
    return caught.value


def eventually(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def all_have_ended():
    def is_running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(is_running(int(pid)) for pid in Path("pids").read_text().split())


@pytest.mark.parametrize(
    ("trick", "kind", "cause"),
    [
        ("raise", "crash", "exited with status 1"),
        ("exit", "crash", "exited with status 7"),
        ("signal", "crash", "signal 9"),
        ("print", "noise", "moving agents"),
        ("nan", "nonsense", "NaN is not a finite number"),
        ("stale", "nonsense", '"step": 1, not 2'),
    ],
)
def test_a_failure_carries_stderr_and_input_and_the_session_goes_on(trick, kind, cause):
    with open_adapter(command=SCRIPT, timeout=60) as session:
        failure = failure_of(session, trick)
        assert session.step_from(WORLD, BOOK)[-1].state.step == 2
    assert failure.kind == kind
    assert cause in failure.cause
    assert f"about to {trick}" in str(failure)
    load, step = map(json.loads, failure.requests)
    assert (load["state"]["agents"][0]["id"], step) == (4, {"op": "step"})
    assert str(pickle.loads(pickle.dumps(failure))) == str(failure)


def test_the_snapshots_before_a_failure_can_be_had():
    snapshots = in_process(Idle()).steps_from(WORLD, BOOK, seed_for("raise"))
    assert next(snapshots).state == WORLD
    with pytest.raises(AdapterFailure):
        next(snapshots)


def test_a_python_adapter_may_print_decline_raise_or_die_and_be_used_again():
    with pickle.loads(pickle.dumps(Target(CLASS, timeout=60))).open() as session:
        assert session.step_from(WORLD, BOOK, seed_for("print"))[-1].state.step == 2
        with pytest.raises(Unsupported, match="not this world"):
            session.step_from(WORLD, BOOK, seed_for("decline"))
        raised = failure_of(session, "raise")
        assert (raised.kind, raised.cause) == ("crash", "KeyError: 'sugar'")
        assert failure_of(session, "exit").kind == "crash"
        assert session.step_from(WORLD, BOOK)[-1].state.step == 2


@pytest.mark.parametrize("target", [{"command": SCRIPT}, {"spec": CLASS}])
def test_a_hang_is_timed_out_and_leaves_no_descendant(target):
    with open_adapter(**target, timeout=2) as session:
        failure = failure_of(session, "hang")
        assert failure.kind == "hang"
        assert "about to hang" in failure.stderr
        eventually(all_have_ended)


def test_a_crash_is_seen_although_an_orphan_holds_the_pipes_open():
    with open_adapter(command=SCRIPT, timeout=60) as session:
        assert failure_of(session, "orphan").kind == "crash"
        eventually(all_have_ended)


def test_an_adapter_that_reads_nothing_cannot_block_a_large_request():
    deaf = ("sh", "-c", """echo '{"version":1,"name":"deaf"}'; sleep 300""")
    session = open_adapter(command=deaf, timeout=0.2)
    with session, pytest.raises(AdapterFailure, match="hung"):
        session.step_from(world([[1] * 200] * 200, step=1), BOOK)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_command_leaves_no_process_and_no_file(number):
    seed = str(seed_for("hang"))
    options = ("--trace", "run.jsonl", "--seed", seed, "--timeout", "300", "--", *SCRIPT)
    command = [sys.executable, "-m", "conformance", "adapter", "record", *options]
    with started(command) as process:
        eventually(Path("pids").exists)
        process.send_signal(number)
        assert process.wait(60) == 128 + number
    eventually(all_have_ended)
    assert [path.name for path in Path().iterdir()] == ["pids"]


def test_an_adapter_does_not_outlive_a_command_that_is_killed_outright():
    stuck = ("sh", "-c", "read line; sleep 300 & echo $$ $! > draft; mv draft pids; wait")
    command = [sys.executable, "-m", "conformance", "adapter", "smoke", "--", *stuck]
    with started(command) as process:
        eventually(Path("pids").exists)
        process.kill()
        process.wait(60)
    eventually(all_have_ended)


@pytest.mark.timeout(60, method="thread")  # the usual method would take the alarm that it needs
def test_an_object_in_this_process_is_timed_out_and_its_prints_are_kept(capsys):
    class Stuck(Idle):
        def _hang(self):
            print("thinking")
            time.sleep(300)

    with in_process(Stuck(), timeout=0.5) as session:
        failure = failure_of(session, "hang")
        assert (failure.kind, failure.stderr) == ("hang", "about to hang\nthinking\n")
        assert "Traceback" in failure_of(session, "raise").stderr
    assert capsys.readouterr() == ("", "")


AGENT = {"id": 4, "x": 2, "y": 1, "sugar": 9, "metabolism": 1, "vision": 1}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "must be a state"),
        (5, "must be a state"),
        ([], "must be a state"),
        ({"step": 2}, "agents"),
        ({"step": 2, "agents": [AGENT, AGENT]}, "two agents have the id 4"),
        ({"step": 2, "agents": [AGENT | {"x": 0, "y": 2}]}, "x and y seem to be swapped"),
        ({"step": 2, "agents": [], "sugar": [[1, 0], [2, 1], [3, 2]]}, "transposed"),
        ({"step": 2, "agents": [], "after": "Movement"}, "but the last"),
        ([{"step": 2, "agents": []}] * 2, "but the last"),
    ],
)
def test_nonsense_is_named(reply, cause):
    class Confused(Idle):
        def step(self):
            return reply

    failure = failure_of(in_process(Confused()), "none")
    assert failure.kind == "nonsense"
    assert cause in failure.cause


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "name one adapter"),
        (["messa"], "did you mean mesa"),
        (["no-such-program", "x"], "cannot be run"),
        (["absent.py:Model"], "no such file"),
        (["absent.module:Model"], "no such module"),
        ([f"{SCRIPT[1]}:Idel"], "did you mean Idle"),
        (["json:JSONDecoder"], "is not an adapter"),
        (["nkremerh:."], "a folder that has sugarscape.py"),
        (["reference:bok"], "did you mean book"),
    ],
)
def test_an_adapter_that_is_not_there_is_bad_input_and_no_crash(words, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Target.from_words(words).open()
    assert type(caught.value) is InputError
