"""Processes that a test signals or leaves running."""

import signal
import subprocess
from contextlib import contextmanager, suppress

import psutil

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _heed_signals():
    """A background job, or one under nohup, hands down signals that are ignored."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)


@contextmanager
def started(command, **options):
    """A Popen. If it is still running when the block ends, it is killed with its descendants."""
    with subprocess.Popen(command, preexec_fn=_heed_signals, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                parent = psutil.Process(process.pid)
                for member in (*parent.children(recursive=True), parent):
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
