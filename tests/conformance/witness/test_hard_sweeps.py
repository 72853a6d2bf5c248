"""Legal whole steps that annealing alone does not match, and a faulty one of each."""

import pytest
from msgspec.structs import replace

from conformance import Snapshot, check_states, run


@pytest.mark.parametrize(
    ("dialect", "settings", "steps"),
    [
        ("book", "rules+=Culture size=30 population=500", 1),
        ("spec", "rules+=Trade spice=true", 5),
    ],
)
def test_a_legal_run_conforms_and_one_more_sugar_violates(dialect, settings, steps):
    *earlier, before, last = run(dialect, steps=steps, seed=5, settings=settings.split())
    options = {"settings": settings.split()}
    assert check_states([*earlier, before, last], dialect, **options).verdict == "conforms"
    cell = next(at for at, level in last.state.sugar.items() if not level)
    richer = Snapshot(
        replace(last.state, sugar=last.state.sugar.set(cell, 1)), missing=last.missing
    )
    assert check_states([before, richer], dialect, **options).verdict == "violates"
