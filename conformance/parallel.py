"""Spreads independent work over cores or a Dask cluster. Results come back in order."""

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from conformance.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Submit = Callable[[Callable[[Any], Any], Any], Any]


@dataclass(frozen=True)
class Workers:
    """`jobs` processes (0 for one per core), or the cluster whose scheduler is at `scheduler`."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 0:
            raise InputError(f"--jobs {self.jobs}: it must be 0 (one per core) or more")

    @property
    def alone(self) -> bool:
        return self.jobs == 1 and self.scheduler is None

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Like `map`. `work` and the items are pickled, and only a few are in flight at once.

        An error in making an item is raised after the results before it, as it is with one job.
        """
        if self.alone:
            yield from map(work, items)
            return
        pool = _cluster(self.scheduler) if self.scheduler else _processes(self.jobs)
        with pool as (submit, width):
            pending: deque[Any] = deque()
            for item in _with_last_error(items):
                if isinstance(item, InputError):
                    yield from (future.result() for future in pending)
                    raise item
                pending.append(submit(work, item))
                if len(pending) > 2 * width:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


def _with_last_error(items: Iterable[T]) -> Iterator[T | InputError]:
    try:
        yield from items
    except InputError as error:
        yield error


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it however it ends."""
    import multiprocessing
    import threading

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _processes(jobs: int) -> Iterator[tuple[Submit, int]]:
    from concurrent.futures import ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    cores = os.cpu_count() or 1
    width = min(jobs or cores, max(4 * cores, 8), 61)
    pool = ProcessPoolExecutor(width, initializer=_serve_parent)
    try:
        yield pool.submit, width
    except BrokenProcessPool:
        raise InputError("a worker died, perhaps for lack of memory: lower --jobs") from None
    except BaseException:
        for process in list(pool._processes.values()):  # public only from Python 3.14
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Submit, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install this project with ".[dask]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no scheduler answers ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except OSError:
            raise InputError(f"--scheduler {address}: the cluster has no workers") from None

        def submit(work: Callable[[Any], Any], item: object) -> Any:
            return client.submit(_Task(work, item), pure=False)

        yield submit, sum(client.nthreads().values())


@dataclass(frozen=True)
class _Task:
    """Keeps Dask from searching an item's lists and tuples for tasks of its own."""

    work: Callable[[Any], Any]
    item: object

    def __call__(self) -> Any:
        return self.work(self.item)
