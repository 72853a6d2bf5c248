"""Digests of seeded runs. tests/fixtures/runs-0.1.0.json holds those that the release gave."""

from hashlib import sha256

from conformance import run, write_trace

SMALL = ["size=12", "population=40", "min_age=14", "max_age=24", "max_vision=4"]


def digest(case, path):
    """`case` is a dialect's name and then settings, with spaces between."""
    dialect, *settings = case.split()
    write_trace(path, run(dialect, seed=3, steps=18, settings=[*SMALL, *settings], log_order=True))
    return sha256(path.read_bytes()).hexdigest()[:16]
