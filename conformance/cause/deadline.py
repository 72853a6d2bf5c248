"""A limit on processor time, so that a busy machine gets as far as an idle one."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import process_time
from types import FrameType

# The alarm rings again and again, since a callback of the garbage collector can swallow it.
_RETRY = 0.05


class _Overdue(BaseException):
    pass


def _is_delicate(frame: FrameType | None) -> bool:
    """An exception would be lost in a finaliser, garbled by ctypes, or leave half an import."""
    while frame:
        module = frame.f_globals.get("__name__", "")
        if frame.f_code.co_name == "__del__" or module.startswith(("z3", "importlib._bootstrap")):
            return True
        frame = frame.f_back
    return False


class Deadline:
    """Ends its `with` block `seconds` after it was made. On Windows and outside the main thread
    there is no alarm, and the block ends at its next call of `heed`.
    """

    def __init__(self, seconds: float) -> None:
        self._end = process_time() + seconds
        self._armed = self._alarmed = self.has_passed = False

    def heed(self) -> None:
        if process_time() >= self._end:
            raise _Overdue

    @contextmanager
    def held(self) -> Iterator[None]:
        """For a few statements that must all happen, or none."""
        armed, self._armed = self._armed, False
        yield
        self._armed = armed

    def _ring(self, _: int, frame: FrameType | None) -> None:
        ours = frame is not None and frame.f_globals is globals()
        if self._armed and not ours and not _is_delicate(frame):
            self.heed()

    def __enter__(self) -> None:
        self._armed = self._alarmed = (
            hasattr(signal, "SIGPROF")
            and threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGPROF) is signal.SIG_DFL  # a profiler may be using it
        )
        if self._alarmed:
            signal.signal(signal.SIGPROF, self._ring)
            signal.setitimer(signal.ITIMER_PROF, max(self._end - process_time(), _RETRY), _RETRY)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._armed, self.has_passed = False, kind is _Overdue
        if self._alarmed:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
        return self.has_passed
