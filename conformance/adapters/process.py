"""Talks to an adapter in a child process, and leaves nothing of it running."""

import os
import queue
import signal
import subprocess
import threading
import time
import weakref
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any

import psutil

from conformance.adapters.failures import AdapterFailure
from conformance.errors import InputError
from conformance.files import limits

_POLL, _CHUNK, _KEPT_CHUNKS = 0.05, 4096, 256
_GRACE = 0.3
_POSIX = os.name == "posix"
# Its stdin closes when this program dies, by whatever signal, and it then ends the adapter's group.
_WATCHDOG = 'read line; kill -s KILL -- "-$0"'


def _descendants(process: "subprocess.Popen[bytes]") -> list[Any]:
    """None once it has been waited for, since its number may then be another's."""
    with suppress(psutil.Error):
        if process.returncode is None:
            return list(psutil.Process(process.pid).children(recursive=True))
    return []


def _end(process: "subprocess.Popen[bytes]", family: set[Any], watchdog: Any, owner: int) -> None:
    if os.getpid() != owner:  # a forked worker holds only a copy
        return
    family.update(_descendants(process))
    with suppress(OSError):
        os.killpg(process.pid, signal.SIGKILL) if _POSIX else process.kill()
    for member in family:  # those that left the group
        with suppress(psutil.Error):
            member.kill()
    process.wait()
    if watchdog:
        watchdog.kill()
        watchdog.communicate()


class _Child:
    """One process. Threads serve its pipes, so that no full pipe can outlast a timeout."""

    def __init__(self, command: Sequence[str], folder: str, said: deque[bytes]) -> None:
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        try:
            self.process = subprocess.Popen(
                command, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{command[0]}: this command cannot be run ({cause})") from None
        watchdog = _POSIX and subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, str(self.process.pid)],
            stdin=pipe,
            stdout=nowhere,
            stderr=nowhere,
            start_new_session=True,
        )
        self._family: set[Any] = set()
        self.has_replied = False
        self.end = weakref.finalize(self, _end, self.process, self._family, watchdog, os.getpid())
        self.requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.replies: queue.Queue[bytes] = queue.Queue(maxsize=2)
        self.listener = _in_background(_keep, self.process.stderr, said)
        _in_background(_feed, self.process.stdin, self.requests)
        _in_background(_collect, self.process.stdout, self.replies, self.end)

    def note_family(self) -> None:
        """After a crash its children can no longer be traced to it."""
        self._family.update(_descendants(self.process))

    def exited_within(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        return self.process.returncode is not None


def _in_background(work: Any, *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


def _feed(stream: IO[bytes], requests: "queue.SimpleQueue[bytes | None]") -> None:
    with suppress(OSError), stream:
        for request in iter(requests.get, None):
            stream.write(request)
            stream.flush()


def _collect(stream: IO[bytes], replies: "queue.Queue[bytes]", end: Any) -> None:
    """Passes on each line that is not blank, and then an empty one."""
    with suppress(OSError), stream:
        while end.alive:
            line = stream.readline(limits.LONGEST_LINE)
            while end.alive and not line.isspace():
                with suppress(queue.Full):
                    replies.put(line, timeout=_POLL)
                    break
            if not line:
                return


def _keep(stream: IO[bytes], said: deque[bytes]) -> None:
    with suppress(OSError), stream:
        while chunk := os.read(stream.fileno(), _CHUNK):
            said.append(chunk)


def _how_it_ended(status: int | None) -> str:
    if status is None:
        return "it closed its stdout without a reply"
    if status < 0:
        return f"it was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"it exited with status {status} without a reply"


class Spawned:
    """A channel to a command, which starts on first use and again after it has been closed.

    `warm_up` is the time allowed for starting, on top of the timeout of the first request.
    """

    def __init__(self, command: Sequence[str], folder: str, timeout: float, warm_up: float) -> None:
        self._command, self._folder = command, folder
        self._timeout, self._warm_up = timeout, warm_up
        self._child: _Child | None = None
        self._said: deque[bytes] = deque(maxlen=_KEPT_CHUNKS)

    def ask(self, line: str) -> str:
        fresh = self._child is None
        child = self._child = self._child or _Child(self._command, self._folder, self._said)
        if not (fresh or child.replies.empty()) and (extra := child.replies.queue[0]):
            text = extra.decode(errors="replace").strip()
            raise AdapterFailure("noise", f"an extra line after its last reply: {text!r:.200}")
        child.requests.put(line.encode() + b"\n")
        reply = self._awaited(child, self._timeout + self._warm_up * fresh)
        if not child.has_replied:
            child.has_replied = True
            child.note_family()
        if len(reply) >= limits.LONGEST_LINE:
            raise AdapterFailure("noise", f"a line of over {limits.LONGEST_LINE:,} bytes")
        return reply.decode("utf-8-sig", errors="replace")

    def _awaited(self, child: _Child, seconds: float) -> bytes:
        deadline, status = time.monotonic() + seconds, None
        while time.monotonic() < deadline:
            with suppress(queue.Empty):
                if reply := child.replies.get(timeout=_POLL):
                    return reply
                child.exited_within(1)
                raise AdapterFailure("crash", _how_it_ended(child.process.returncode))
            if status is None and (status := child.process.poll()) is not None:
                # A process that it started may hold the pipe open, so no end of file need come.
                deadline = time.monotonic() + _GRACE
        if status is not None:
            raise AdapterFailure("crash", _how_it_ended(status))
        self.close(gently=False)
        hint = "; does it end each reply with a newline, and flush?" * (not child.has_replied)
        raise AdapterFailure("hang", f"no reply within {seconds:g} s{hint}")

    def stderr(self) -> str:
        if self._child:
            self._child.listener.join(0.02)  # what it wrote before replying may be on its way
        return b"".join(self._said.copy()).decode(errors="replace")

    def forget_stderr(self) -> None:
        self._said.clear()

    def close(self, *, gently: bool = True) -> None:
        child, self._child = self._child, None
        if child is None:
            return
        try:
            child.note_family()
            child.requests.put(None)
            child.exited_within(_GRACE * gently)
        finally:
            child.end()
        child.listener.join(_GRACE)
