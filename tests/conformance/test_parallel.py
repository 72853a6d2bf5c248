import pytest

from conformance import InputError, check, run, write_trace
from conformance.checking import trace as checking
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


def test_a_cluster_gives_the_same_result(faulty):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        result = check(faulty, "netlogo-3", scheduler=cluster.scheduler_address)
    assert result == check(faulty, "netlogo-3")
