import pickle
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sugarscape_ref.persistent import BucketMap

KEYS = st.integers(-3, 40) | st.tuples(st.integers(0, 3), st.integers(0, 3))
ENTRIES = st.dictionaries(KEYS, st.integers(0, 9), max_size=12)
WITHOUT_IMMUTABLES = """
import sys
sys.modules["immutables"] = None
from conformance.cli import main
main()
"""


@given(ENTRIES, st.lists(st.tuples(st.sampled_from(["set", "delete", "update"]), ENTRIES)))
def test_a_bucket_map_changes_as_a_dict_does_and_its_past_stays_as_it_was(entries, changes):
    past = [(BucketMap(entries), entries)]
    for kind, change in changes:
        ours, plain = past[-1]
        if kind == "delete":
            for key in change.keys() & plain.keys():
                ours = ours.delete(key)
            past.append((ours, {key: plain[key] for key in plain.keys() - change.keys()}))
            continue
        for key, value in change.items() if kind == "set" else ():
            ours = ours.set(key, value)
        past.append((ours.update(change) if kind == "update" else ours, plain | change))
    for ours, plain in past:
        assert ours == plain == pickle.loads(pickle.dumps(ours))
        assert (len(ours), hash(ours)) == (len(plain), hash(BucketMap(plain)))
        assert [ours[key] for key in ours] == list(ours.values())
        assert [(key in ours, ours.get(key, "no")) for key in range(9)] == [
            (key in plain, plain.get(key, "no")) for key in range(9)
        ]


def test_a_bucket_map_refuses_a_missing_key():
    with pytest.raises(KeyError):
        BucketMap({1: 2}).delete(3)
    with pytest.raises(KeyError):
        BucketMap({1: 2})[3]


@pytest.mark.parametrize(
    "rules",
    [
        "MovementPollution,PollutionDiffusion,Inheritance,AgentMating,MakeLoans,Trade",
        "Combat,Culture,Transmission,Replacement",
    ],
)
def test_a_seed_gives_the_same_run_without_immutables(sugarscape, tmp_path, rules):
    def bare(*arguments):
        command = [sys.executable, "-c", WITHOUT_IMMUTABLES, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True).returncode

    settings = ["size=10", "population=40", f"rules+={rules}"]
    run = ["run", "--dialect", "book", "--steps", "16", *[f"--set={s}" for s in settings]]
    assert sugarscape(*run, "--trace", "usual.jsonl").returncode == 0
    assert bare(*run, "--trace", "bare.jsonl") == 0
    assert (tmp_path / "bare.jsonl").read_text() == (tmp_path / "usual.jsonl").read_text()
