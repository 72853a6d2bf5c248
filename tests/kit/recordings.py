"""Short legal runs of any rules, as the records of a trace that a test may then damage."""

import json
import os
from itertools import islice

import msgspec
from msgspec.structs import replace

from conformance import check, run
from conformance.simulation import continued
from conformance.traces.writer import declaring, header_of, record_of
from sugarscape_ref.dialect import dialect_fault
from tests.kit.small import saved
from tests.kit.steps import any_run, any_stepped_dialect


def seeds(count):
    """A longer trial sets FIRST_SEED and LAST_SEED."""
    return range(int(os.environ.get("FIRST_SEED", 0)), int(os.environ.get("LAST_SEED", count)))


def any_state(chance):
    """A dialect, of the shorthands or with a step of its own, and a state some way into a run."""
    while True:
        if chance.random() < 0.3:
            dialect = any_stepped_dialect(chance)
            snapshots = run(dialect, seed=chance.randrange(1000), steps=24)
        else:
            dialect, snapshots = any_run(chance)
        if not dialect.step and chance.random() < 0.3:
            in_turn = replace(dialect, social="in-turn")
            dialect = dialect if dialect_fault(in_turn) else in_turn
        if dialect.sweep == "cells" and dialect.constants.initial_population_size > 4:
            continue  # slow to judge
        ends = (snapshot.state for snapshot in snapshots if snapshot.after is None)
        *_, state = islice(ends, chance.choice([1, 4, 13, 14, 16]))
        if len(state.agents) > 1:
            return dialect, state


def recording(state, dialect, chance, steps=2):
    """The header and the snapshots of a run from this state."""
    detail = {"per_rule": chance.random() < 0.25, "log_order": chance.random() < 0.25}
    snapshots = continued(state, dialect, chance.randrange(1000), steps, **detail)
    records = [declaring(header_of(state), dialect), *map(record_of, snapshots)]
    return json.loads(msgspec.json.encode(records))


def checked(records, folder, **options):
    return check(saved(folder / "t.jsonl", records), budget=30, fairness=False, **options)
