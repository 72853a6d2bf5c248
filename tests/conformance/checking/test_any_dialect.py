"""Whatever the rules, the options and the detail recorded, an honest run must never violate."""

import json
import os
from collections import Counter
from random import Random

import pytest

from conformance import check, write_trace
from conformance.traces.snapshot import AGENT_FIELDS
from tests.kit.small import saved
from tests.kit.steps import any_run

SEEDS = range(int(os.environ.get("FIRST_SEED", 0)), int(os.environ.get("LAST_SEED", 60)))


def as_another_program_might_print(path, chance):
    """Rounded to six decimals, or with one optional field left out."""
    digits = chance.choice([6, 17, 17])
    lines = path.read_text().splitlines()
    header, *states = (
        json.loads(line, parse_float=lambda n: round(float(n), digits)) for line in lines
    )
    if chance.random() < 0.3:
        field = chance.choice([*AGENT_FIELDS, "cells", "loans", "pollution"])
        for state in states:
            for holder in (state, *state["agents"]):
                holder.pop("sugar" if field == "cells" and holder is state else field, None)
    return saved(path, [header, *states])


@pytest.mark.parametrize("part", range(4))
def test_an_honest_run_never_violates_and_is_mostly_decided(part, tmp_path):
    steps = Counter()
    for seed in SEEDS[part::4]:
        chance = Random(seed)
        dialect, snapshots = any_run(chance)
        write_trace(tmp_path / "t", snapshots, dialect=dialect)
        result = check(as_another_program_might_print(tmp_path / "t", chance), budget=50)
        assert result.findings == [], (seed, result.options)
        steps.update(result.steps)
    assert steps["conforms"] > steps["undecided"]
