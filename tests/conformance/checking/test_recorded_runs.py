import gzip
import json

import pytest

from conformance import check
from tests.kit.small import saved

STEPS = {
    "netlogo-1": 30,
    "netlogo-2": 30,
    "netlogo-3": 100,
    "thinkcomplexity": 30,
    "thinkcomplexity-wealth": 80,
    "kendrick": 6,
}


@pytest.mark.parametrize("name", STEPS)
def test_each_program_conforms_to_its_dialect_at_every_step(name, recorded):
    result = check(recorded / f"{name}.jsonl.gz", name)
    assert result.steps == {"conforms": STEPS[name], "violates": 0, "undecided": 0}
    assert result.verdict == "conforms"


def in_step(result, step):
    return [finding for finding in result.findings if finding.step == step]


def test_netlogo_passes_over_cells_that_the_specification_would_have_it_take(recorded):
    findings = in_step(check(recorded / "netlogo-2.jsonl.gz", "spec"), 1)
    assert len(findings) == 4
    assert all("free at the end" in finding.message for finding in findings)


def test_the_matlab_agents_end_outside_their_line_of_sight(recorded):
    findings = in_step(check(recorded / "kendrick.jsonl.gz", "book"), 1)
    assert [finding.clause for finding in findings] == ["Movement.sight"] * 122


def test_nkremerh_departs_from_the_book_only_in_never_staying(recorded):
    trace = recorded / "nkremerh-constant-growback.jsonl.gz"
    findings = check(trace, "book").findings
    assert findings
    assert all("passing over its own cell" in finding.message for finding in findings)
    assert check(trace, "book", settings={"stay": False}).verdict == "conforms"


def test_downeys_agents_leave_better_cells(recorded):
    result = check(recorded / "thinkcomplexity.jsonl.gz", "thinkcomplexity", settings=["stay=true"])
    assert any("its own cell" in finding.message for finding in result.findings)


@pytest.mark.parametrize("name", ["kendrick", "thinkcomplexity"])
def test_real_amounts_printed_to_six_decimals_never_violate(name, recorded, tmp_path):
    lines = gzip.decompress((recorded / f"{name}.jsonl.gz").read_bytes()).splitlines()[:8]
    rounded = [json.loads(line, parse_float=lambda text: round(float(text), 6)) for line in lines]
    assert check(saved(tmp_path / "t.jsonl", rounded), name).steps["conforms"] == 6
