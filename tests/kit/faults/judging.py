"""What the default trials make of a fault."""

from conformance.trials import run_trials
from tests.kit.faults.harness import Faulty


def tried(fault, detail=False):
    """The report of the default trials, stopped at the first failure."""
    return run_trials(Faulty(fault, detail), fault.dialect, fail_fast=True)


def shown_as(report):
    if report.failures:
        return "violation"
    if any(test.outcome == "unfair" for test in report.result.fairness):
        return "warning"
    return "nothing" if report.result.verdict == "conforms" else "undecided"
