"""Find out which rules a Sugarscape implementation follows.

The names in `__all__` are the public API, described in docs/api.md. Each is imported on first use,
so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from conformance.cause import with_cause
    from conformance.checking.result import Result
    from conformance.checking.trace import check, check_states
    from conformance.clauses.finding import Finding
    from conformance.errors import InputError
    from conformance.files.maps import read_map
    from conformance.settings import load_dialect
    from conformance.simulation import run
    from conformance.traces.reader import read_trace
    from conformance.traces.snapshot import Snapshot
    from conformance.traces.writer import write_trace

_HOMES = {
    "Finding": "clauses.finding",
    "InputError": "errors",
    "Result": "checking.result",
    "Snapshot": "traces.snapshot",
    "check": "checking.trace",
    "check_states": "checking.trace",
    "load_dialect": "settings",
    "read_map": "files.maps",
    "read_trace": "traces.reader",
    "run": "simulation",
    "with_cause": "cause",
    "write_trace": "traces.writer",
}

__all__ = [
    "Finding",
    "InputError",
    "Result",
    "Snapshot",
    "check",
    "check_states",
    "load_dialect",
    "read_map",
    "read_trace",
    "run",
    "with_cause",
    "write_trace",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
