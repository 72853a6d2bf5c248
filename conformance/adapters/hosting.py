"""Answers the protocol's requests on behalf of a Python adapter."""

import io
import json
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, NoReturn

from conformance.adapters.failures import AdapterFailure
from conformance.adapters.protocol import FORMAT, VERSION, Record

_ARGUMENTS = {"load": ("header", "state", "seed"), "start": ("header", "seed"), "step": ()}


def _described(adapter: Any) -> object:
    implied = {"format": FORMAT, "version": VERSION, "name": type(adapter).__name__}
    implied |= {op: callable(getattr(adapter, op, None)) for op in ("load", "start")}
    stated = adapter.describe() if hasattr(adapter, "describe") else {}
    return implied | stated if isinstance(stated, dict) else stated


def _reply(adapter: Any, request: Record) -> object:
    op = request["op"]
    if op == "describe":
        return _described(adapter)
    if op not in _ARGUMENTS or not hasattr(adapter, op):
        return {"unsupported": f"{type(adapter).__name__} has no {op}"}
    reply = getattr(adapter, op)(*(request[name] for name in _ARGUMENTS[op]))
    declined = isinstance(reply, dict) and ("unsupported" in reply or "error" in reply)
    return {"ok": True} if op == "load" and not declined else reply


def _as_json(value: Any) -> object:
    """NumPy's numbers and arrays, fractions, sets and generators are taken as they come."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__float__"):
        return float(value)
    if isinstance(value, set | frozenset | range | Iterator):
        return list(value)
    raise TypeError(f"a reply holds a {type(value).__name__}, which JSON cannot express")


def answer(adapter: object, line: str) -> str:
    """The reply to one request. An exception is a reply too, so the process need not restart."""
    try:
        return json.dumps(_reply(adapter, json.loads(line)), default=_as_json)
    except NotImplementedError as error:
        return json.dumps({"unsupported": str(error) or "not implemented"})
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and error.code in (129, 130, 143):
            raise  # the command line turns a signal into this
        traceback.print_exc()
        return json.dumps({"error": f"{type(error).__name__}: {error}"})


def serve(make: Callable[[], object]) -> None:
    """Speak the protocol on stdin and stdout. Whatever the adapter prints goes to stderr."""
    sys.stdout.flush()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    adapter = make()
    for line in requests:
        if line.strip():
            reply = answer(adapter, line.decode("utf-8-sig", errors="replace"))
            sys.stderr.flush()
            replies.write(reply.encode() + b"\n")
            replies.flush()


class _Overdue(BaseException):
    """Not an Exception, so that an adapter's own handlers let it through."""


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    def ring(*_: object) -> NoReturn:
        raise _Overdue

    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if not (seconds and usable) or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return
    former = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, former)


class Hosted:
    """A channel to an adapter in this process. It is timed out only in a POSIX main thread."""

    def __init__(self, adapter: object, timeout: float | None) -> None:
        self._adapter, self._timeout, self._said = adapter, timeout, io.StringIO()

    def ask(self, line: str) -> str:
        try:
            with redirect_stdout(self._said), redirect_stderr(self._said), _alarm(self._timeout):
                return answer(self._adapter, line)
        except _Overdue:
            raise AdapterFailure("hang", f"no reply within {self._timeout:g} s") from None

    def stderr(self) -> str:
        return self._said.getvalue()

    def forget_stderr(self) -> None:
        self._said = io.StringIO()

    def close(self) -> None:
        """There is no process to end."""
