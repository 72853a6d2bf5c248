"""Whatever the rules, the options and the detail recorded, an honest run must never violate."""

import json
import os
from collections import Counter
from random import Random

import pytest

from conformance import InputError, check, load_dialect, run, write_trace
from conformance.readings import later_readings
from conformance.traces.snapshot import AGENT_FIELDS
from sugarscape_ref import DIALECTS
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.sequence import legal_sequences
from tests.kit.small import saved
from tests.kit.steps import LIVELY

SEEDS = range(int(os.environ.get("FIRST_SEED", 0)), int(os.environ.get("LAST_SEED", 60)))
SEQUENCES = list(legal_sequences())


def any_run(chance):
    """A dialect that makes a model, and a run of it in which agents live long enough to breed."""
    while True:
        options = {
            name: chance.choice(list(OPTIONS[name])) for name in chance.sample(list(OPTIONS), 5)
        }
        constants = LIVELY | {
            "width": chance.randint(3, 7),
            "height": chance.randint(2, 6),
            "population": chance.randint(2, 14),
            "landscape": chance.choice(["flat", "two-peaks"]),
            "max_sugar": chance.randint(3, 9),
            "sugar_growth": chance.choice([1, 2, 3, 1.5]),
            "move_cost": chance.choice([0, 0, 0, 1]),
            "occupancy": None,
            "cell_endowment": False,
        }
        detail = {"per_rule": chance.random() < 0.3, "log_order": chance.random() < 0.3}
        try:
            rules = {"rules": chance.choice(SEQUENCES)}
            dialect = load_dialect(chance.choice(list(DIALECTS)), rules | options | constants)
            return dialect, run(dialect, seed=chance.randrange(1000), steps=24, **detail)
        except InputError:
            continue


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
        steps.update({} if later_readings(dialect) else result.steps)
    assert steps["conforms"] > steps["undecided"]
