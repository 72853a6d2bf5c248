"""Tests that an implementation's random choices are fair. docs/fairness.md has the arguments."""

from conformance.checking.fairness.evidence import Evidence
from conformance.checking.fairness.observing import observe, observe_births, observe_start
from conformance.checking.fairness.verdicts import FairnessTest, table, warnings

__all__ = [
    "Evidence",
    "FairnessTest",
    "observe",
    "observe_births",
    "observe_start",
    "table",
    "warnings",
]
