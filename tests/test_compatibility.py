"""The two promises: programs keep working, and stored files keep opening.

The fixtures are never rewritten, except that surface.json may gain entries. Baselines, failures,
vectors and the adapter protocol have theirs tested beside their own code.
"""

import json
from pathlib import Path

import msgspec
import pytest

from conformance import Result, check, load_dialect, read_trace, write_trace
from tests.kit.released_runs import digest
from tests.kit.small import records_in
from tests.kit.surface import surface

FIXTURES = Path(__file__).parent / "fixtures"
PROMISED = json.loads((FIXTURES / "surface.json").read_text())
RUNS = json.loads((FIXTURES / "runs-0.1.0.json").read_text())


def breaks(promised, offered):
    """What a program written against `promised` could miss in `offered`."""
    found = [name for name in promised if name not in offered]
    for name in promised.keys() & offered.keys():
        now = offered[name]
        found += [f"{name} {p}" for p in promised[name] if p not in now and f"{p}=" not in now]
        if "." in name:  # a function must not gain a parameter that has no default
            found += [f"{name} {p}" for p in now if p not in promised[name] and p[-1] != "="]
    return found


@pytest.mark.parametrize("name", ["surface-0.1.0.json", "surface.json"])
def test_nothing_that_was_promised_is_gone(name):
    assert breaks(json.loads((FIXTURES / name).read_text()), surface()) == []


@pytest.mark.parametrize("case", RUNS)
def test_a_seed_gives_the_run_that_it_gave_in_the_release(case, tmp_path):
    assert digest(case, tmp_path / "run.jsonl") == RUNS[case]


def test_everything_that_is_public_has_been_recorded():
    assert surface() == PROMISED, "see tests/kit/surface.py"


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["0:a", "b=", "c="], False),
        (["0:a=", "b="], False),
        (["0:a"], True),
        (["0:c=", "1:a", "b="], True),
        (["0:a", "b=", "c"], True),
    ],
)
def test_only_additions_with_defaults_are_compatible(now, broken):
    assert bool(breaks({"m.f": ["0:a", "b="]}, {"m.f": now})) == broken


def test_a_version_1_trace_with_every_field_opens_whole_and_conforms(tmp_path):
    stored = FIXTURES / "trace-v1.jsonl"
    write_trace(tmp_path / "again", read_trace(stored))
    assert records_in(tmp_path / "again")[1:] == records_in(stored)[1:]
    assert check(stored).verdict == "conforms"


def test_a_version_1_dialect_file_opens_whole():
    dialect = load_dialect(FIXTURES / "dialect-v1.toml")
    assert (dialect.name, dialect.rules[-1], dialect.stay) == ("stored", "Culture", False)
    assert (dialect.replacement, dialect.constants.sugar_growth) == ("cell-held", 0.5)


def test_a_version_1_result_opens_whole():
    stored = (FIXTURES / "result-v1.json").read_text()
    again = json.loads(msgspec.json.decode(stored, type=Result).to_json())
    assert again["findings"]
    assert again.items() >= json.loads(stored).items()
