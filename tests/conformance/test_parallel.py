import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest

from conformance import InputError, check, parallel, run, write_trace
from conformance.checking import trace as checking
from conformance.parallel import Workers
from tests.kit.processes import started
from tests.kit.small import records_in, saved


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    """A per-rule trace with a fault and a gap, long enough to be cut into many batches."""
    monkeypatch.setattr(checking, "_BATCH_CHARACTERS", 20_000)
    small = ["size=15", "population=40"]
    write_trace(tmp_path / "t", run("netlogo-3", steps=30, settings=small, per_rule=True))
    records = [record for record in records_in(tmp_path / "t") if record.get("step") != 11]
    records[50]["agents"][0]["sugar"] += 1
    return saved(tmp_path / "t", records)


def test_jobs_give_the_same_result(faulty):
    alone = check(faulty, "netlogo-3")
    assert all(alone.steps.values())
    assert check(faulty, "netlogo-3", jobs=2) == alone


def test_jobs_give_the_same_error(faulty):
    lines = faulty.read_text().splitlines()
    lines[40], lines[70] = "{}", "?"
    faulty.write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 41"):
        check(faulty, "netlogo-3", jobs=2)


def test_a_script_without_a_main_guard_is_told_of_it(faulty, tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, conformance\n"
        "multiprocessing.set_start_method('spawn', force=True)\n"
        f"conformance.check({str(faulty)!r}, 'netlogo-3', jobs=2)\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    (ours,) = [line for line in done.stderr.splitlines() if "InputError: " in line]
    assert 'if __name__ == "__main__":' in ours


CLUSTER = """
import sys
{}
import dask, distributed
dask.config.set({{"distributed.scheduler.allowed-failures": 0}})
options = dict(host="127.0.0.1", protocol="tcp://", dashboard_address=None, threads_per_worker=1)
with distributed.LocalCluster(**options, {}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


@contextmanager
def cluster(tmp_path, options="n_workers=1, processes=False", prelude=""):
    """The address of a cluster on loopback, started in a folder of its own."""
    pytest.importorskip("distributed")
    (tmp_path / "elsewhere").mkdir()
    command = [sys.executable, "-c", CLUSTER.format(prelude, options)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with started(command, cwd=tmp_path / "elsewhere", **pipes) as process:
        yield process.stdout.readline().strip(), psutil.Process(process.pid)


def test_a_cluster_gives_the_same_result_and_the_same_error(faulty, tmp_path):
    with cluster(tmp_path, "n_workers=2") as (address, _):
        assert check(faulty, "netlogo-3", scheduler=address) == check(faulty, "netlogo-3")
        with pytest.raises(FileNotFoundError):
            list(Workers(scheduler=address).map(os.stat, [tmp_path / "absent"]))


def test_compare_finds_relative_paths_from_workers_in_another_folder(sugarscape, tmp_path):
    write_trace(tmp_path / "run.jsonl", run("book", steps=2, settings=["size=8", "population=9"]))
    (tmp_path / "mine.toml").write_text('base = "book"')
    words = "compare", "run.jsonl", "--dialect", "mine.toml", "--json", "-"
    with cluster(tmp_path) as (address, _):
        done = sugarscape(*words, "--scheduler", address)
    assert (done.returncode, done.stdout) == (3, sugarscape(*words).stdout)


def test_a_cluster_without_the_project_is_refused(tmp_path):
    absent = "sys.modules.update(conformance=None, sugarscape_ref=None)"
    with (
        cluster(tmp_path, prelude=absent) as (address, _),
        pytest.raises(InputError, match="not installed on the scheduler"),
    ):
        list(Workers(scheduler=address).map(abs, [1]))


def test_a_task_that_kills_its_workers_is_reported(tmp_path):
    with (
        cluster(tmp_path, "n_workers=1") as (address, _),
        pytest.raises(InputError, match="every worker that took one task died"),
    ):
        list(Workers(scheduler=address).map(os._exit, [1]))


@pytest.mark.parametrize("lost", ["no workers for 1 s", "connection to the cluster was lost"])
def test_a_cluster_that_fails_midway_is_not_waited_for(tmp_path, monkeypatch, lost):
    monkeypatch.setattr(parallel, "_PATIENCE", 1)
    monkeypatch.setattr(parallel, "_RECOUNT", 0.2)
    with cluster(tmp_path) as (address, process):
        from distributed import Client

        results = Workers(scheduler=address).map(abs, range(20))
        assert next(results) == 0
        if "workers" in lost:
            with Client(address, set_as_default=False) as client:
                client.run(lambda dask_worker: dask_worker.loop.add_callback(dask_worker.close))
                while client.nthreads():
                    time.sleep(0.02)
        else:
            process.kill()
        with pytest.raises(InputError, match=lost):
            list(results)


FINE = """
def fine(state, me, dialect, choices):
    assert state.step < 4, "too late"
    return state.with_agents([state.agents[me].gains(-choices.pick(("fine", me), [0, 1]))])
"""


def test_a_users_own_rule_gives_the_same_result_and_the_same_error_on_a_cluster(
    sugarscape, tmp_path
):
    (tmp_path / "mine.py").write_text(FINE.replace("< 4", "< 9"))
    rule, tiny = ["--rule", "Culture=mine.py:fine"], ["size=3", "population=3", "max_vision=1"]
    sugarscape("run", *rule, *(f"--set={one}" for one in tiny), "--steps", 4, "--trace", "t")
    command = ["check", "t", *rule, "--json", "-"]
    with cluster(tmp_path) as (address, _):
        alone, shared = sugarscape(*command), sugarscape(*command, "--scheduler", address)
        assert (alone.returncode, shared.returncode, shared.stdout) == (0, 0, alone.stdout)
        (tmp_path / "mine.py").write_text(FINE)
        failed = sugarscape(*command, "--scheduler", address)
    assert failed.returncode == 2
    assert "mine.py, line 3: your Culture rule raised AssertionError: too late" in failed.stderr
