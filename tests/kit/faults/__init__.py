"""Faulty implementations: the reference, with one thing wrong, behind the adapter interface."""

from tests.kit.faults import exchange, foraging, land, life, society  # noqa: F401
from tests.kit.faults.harness import FAULTS, Fault, Faulty

__all__ = ["FAULTS", "Fault", "Faulty"]
