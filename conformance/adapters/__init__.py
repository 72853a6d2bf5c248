"""Drives an implementation: loads a state into it, or starts it, and reads back each step.

docs/adapters.md describes the protocol and these names.
"""

from conformance.adapters.declaration import Declaration, Defect, Limits
from conformance.adapters.failures import AdapterFailure, Unsupported
from conformance.adapters.protocol import TIMEOUT, Adapter, Loadable, Startable
from conformance.adapters.reference import ReferenceAdapter
from conformance.adapters.session import Session
from conformance.adapters.targets import Target, in_process, open_adapter

__all__ = [
    "TIMEOUT",
    "Adapter",
    "AdapterFailure",
    "Declaration",
    "Defect",
    "Limits",
    "Loadable",
    "ReferenceAdapter",
    "Session",
    "Startable",
    "Target",
    "Unsupported",
    "in_process",
    "open_adapter",
]
