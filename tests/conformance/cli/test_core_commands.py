import gzip
import json
import os
import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest

from conformance import run, write_trace
from tests.kit.processes import started
from tests.kit.small import as_lines, records_in, saved, tiny_trace


def test_each_verdict_has_its_exit_status(sugarscape, tmp_path):
    saved(tmp_path / "good", tiny_trace())
    saved(tmp_path / "short", tiny_trace()[:2])
    done = [
        sugarscape("check", name, "--dialect", dialect)
        for name, dialect in (
            ("good", "book"),
            ("good", "kendrick"),
            ("absent", "book"),
            ("short", "book"),
        )
    ]
    assert [each.returncode for each in done] == [0, 1, 2, 3]
    assert done[0].stdout.splitlines()[-1] == "conforms to book  (1 step)"
    assert done[2].stderr == "error: absent: No such file or directory\n"


def test_json_has_the_promised_keys_with_findings_in_step_order_and_the_terminal_groups_them(
    sugarscape, tmp_path
):
    sugarscape("run", "--dialect", "thinkcomplexity", "--steps", 5, "--trace", "t.jsonl")
    done = sugarscape("check", "t.jsonl", "--dialect", "book", "--json", "r.json")
    result = json.loads((tmp_path / "r.json").read_text())
    steps = [finding["step"] for finding in result["findings"]]
    assert (result["verdict"], result["warnings"]) == ("violates", [])
    assert result["findings"][0].keys() >= {"clause", "step", "agents", "message"}
    assert steps == sorted(steps)
    assert result["finding_counts"]["Movement.harvest"] > 100
    assert done.stdout.count("Movement.harvest  step") == 1
    assert "see: sugarscape explain " in done.stdout


def test_the_same_seed_gives_the_same_bytes_in_any_process(sugarscape, tmp_path):
    rules = ["--set", "rules+=Transmission,Culture", "--set", "population=100", "--steps", 3]
    for name, seed, hashing in (("a", 1, "1"), ("b", 1, "2"), ("c", 2, "1")):
        environment = os.environ | {"PYTHONHASHSEED": hashing}
        sugarscape("run", *rules, "--seed", seed, "--trace", f"{name}.gz", env=environment)
    a, b, c = ((tmp_path / f"{name}.gz").read_bytes() for name in "abc")
    assert a == b != c


def test_a_run_on_a_map_is_checked_by_the_dialect_in_its_header(sugarscape, tmp_path):
    (tmp_path / "map.txt").write_text("1 2 3 4 0 1 2\n4 4 4 4 4 4 4\n")
    settings = ["--set", "population=5", "--set", "stay=false"]
    done = sugarscape("run", "--map", "map.txt", *settings, "--steps", 9, "--trace", "t.jsonl")
    assert "Gini" in done.stdout
    assert records_in(tmp_path / "t.jsonl")[0]["capacity"] == [[4] * 7, [1, 2, 3, 4, 0, 1, 2]]
    assert sugarscape("check", "t.jsonl").returncode == 0
    assert sugarscape("check", "t.jsonl", "--dialect", "book").returncode == 1


def test_a_trace_can_come_down_a_pipe_and_the_result_go_up_one(sugarscape):
    done = sugarscape(
        "check", "/dev/stdin", "--dialect", "book", "--json", "-", input=as_lines(tiny_trace())
    )
    assert json.loads(done.stdout)["verdict"] == "conforms"


def test_two_dialects_are_compared_option_by_option(sugarscape):
    assert "thinkcomplexity-wealth" in sugarscape("dialects").stdout
    lines = sugarscape("dialects", "netlogo-1", "netlogo-2").stdout.splitlines()
    assert [line.split(":")[0].split() for line in lines] == [
        ["growback"],
        ["netlogo-1", "immediate"],
        ["netlogo-2", "rate"],
    ]


def test_an_id_cannot_send_commands_to_the_terminal(sugarscape, tmp_path):
    header, first, second = tiny_trace()
    first["agents"][0]["id"] = second["agents"][0]["id"] = "\x1b[2J\r"
    second["agents"][0]["sugar"] = 9
    saved(tmp_path / "t", [header, first, second])
    assert "agent \\x1b[2J\\x0d" in sugarscape("check", "t", "--dialect", "book").stdout


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "conformance", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "typer" in imported
    assert {"z3", "numpy", "scipy", "matplotlib", "hypothesis", "jinja2", "mesa"}.isdisjoint(
        imported
    )


@pytest.mark.parametrize(("filler", "cause"), [(b" ", "longer than"), (b"\n", "blank lines")])
def test_a_bomb_is_refused_under_a_memory_cap(filler, cause, sugarscape, tmp_path):
    gigabytes = gzip.compress(filler * 2**24) * 512
    (tmp_path / "t.gz").write_bytes(gzip.compress(as_lines(tiny_trace()).encode()) + gigabytes)

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))

    done = sugarscape("check", "t.gz", "--dialect", "book", preexec_fn=cap)
    assert done.returncode == 2
    assert cause in done.stderr


def interrupted(tmp_path, arguments, under_way, number):
    """Signal the command once it is under way. Returns its status, stderr and child processes."""
    command = [sys.executable, "-m", "conformance", *arguments]
    with started(
        command, cwd=tmp_path, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        watched = psutil.Process(process.pid)
        while not under_way(watched):
            assert process.poll() is None
            time.sleep(0.02)
        children = watched.children(recursive=True)
        process.send_signal(number)
        return process.wait(60), process.stderr.read(), children


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_file(number, tmp_path):
    arguments = ["run", "--steps", "1000000", "--trace", "t.jsonl"]
    status, stderr, _ = interrupted(tmp_path, arguments, lambda _: any(tmp_path.iterdir()), number)
    assert (status, stderr, list(tmp_path.iterdir())) == (128 + number, "", [])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_check_leaves_no_worker(number, tmp_path):
    write_trace(tmp_path / "t", run("book", steps=1))
    header, first, second = records_in(tmp_path / "t")
    saved(tmp_path / "t", [header, *([first, second][n % 2] | {"step": n} for n in range(400))])
    arguments = ["check", "t", "--dialect", "book", "--jobs", "2"]
    _, stderr, workers = interrupted(
        tmp_path, arguments, lambda p: len(p.children(recursive=True)) >= 2, number
    )
    _, left = psutil.wait_procs(workers, timeout=5)
    assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []
    assert "Traceback" not in stderr


def test_a_command_without_its_argument_is_bad_usage(sugarscape):
    done = sugarscape("check")
    assert (done.returncode, "Missing argument" in done.stderr) == (2, True)


@pytest.mark.parametrize(("named", "symbol"), [("", "∀".encode()), ("cp1252", rb"\u2200")])
def test_redirected_output_is_utf_8_unless_an_encoding_is_named(named, symbol):
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "conformance", "explain", "Movement.best"]
    env = os.environ | legacy | {"PYTHONIOENCODING": named}
    assert symbol in subprocess.check_output(command, env=env)
