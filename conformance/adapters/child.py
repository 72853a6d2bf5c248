"""The child process in which a Python adapter runs."""

from pathlib import Path
from types import SimpleNamespace

from conformance.adapters.hosting import serve
from conformance.adapters.loading import instance_of
from conformance.errors import InputError


def _adapter(spec: str) -> object:
    """One that cannot be found declines the first request, which tells that from a crash."""
    try:
        return instance_of(spec, str(Path.cwd()))
    except InputError as error:
        reply = {"unsupported": str(error)}
        return SimpleNamespace(describe=lambda: reply)


def main(spec: str) -> None:
    serve(lambda: _adapter(spec))
