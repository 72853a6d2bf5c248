"""Tests a live implementation on generated worlds. docs/testing.md describes these names."""

from conformance.trials.campaign import Report, run_trials
from conformance.trials.failure import Failure

__all__ = ["Failure", "Report", "run_trials"]
