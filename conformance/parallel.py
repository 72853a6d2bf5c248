"""Spreads independent work over cores or a Dask cluster. Results come back in order."""

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import count
from typing import Any, TypeVar

from conformance.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
# Starts work on an item, and returns a function that waits for the result.
Submit = Callable[[Callable[[Any], Any], Any], Callable[[], Any]]
# Seconds between counts of a cluster's workers, and to wait for one when there is none.
_RECOUNT, _PATIENCE = 2, 30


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
            pending: deque[Callable[[], R]] = deque()
            for item in _with_last_error(items):
                if isinstance(item, InputError):
                    yield from (result() for result in pending)
                    raise item
                pending.append(submit(work, item))
                if len(pending) > 2 * width:
                    yield pending.popleft()()
            while pending:
                yield pending.popleft()()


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


def _why_a_process_died() -> str:
    from multiprocessing import get_start_method

    if get_start_method() == "fork":
        return "a worker died, perhaps for lack of memory: lower --jobs"
    return (
        "a worker died. Each one imports the main script again, so a script that asks for jobs "
        'must do so under `if __name__ == "__main__":`. Failing that, memory ran out: lower --jobs'
    )


@contextmanager
def _processes(jobs: int) -> Iterator[tuple[Submit, int]]:
    from concurrent.futures import ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    cores = os.cpu_count() or 1
    width = min(jobs or cores, max(4 * cores, 8), 61)
    pool = ProcessPoolExecutor(width, initializer=_serve_parent)
    try:
        yield lambda work, item: pool.submit(work, item).result, width
    except BrokenProcessPool:
        raise InputError(_why_a_process_died()) from None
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
        cluster = _Cluster(client, address)
        yield cluster.submit, cluster.threads()


@dataclass(frozen=True)
class _Cluster:
    """A Dask client whose failures are told as bad input. The work's own errors pass through."""

    client: Any
    address: str

    def _failure(self, cause: str) -> InputError:
        return InputError(f"--scheduler {self.address}: {cause}")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        try:
            yield
        except Exception as error:  # a closed client raises Exception itself
            lost = isinstance(error, OSError | CancelledError) or self.client.status != "running"
            if lost and not isinstance(error, InputError):
                raise self._failure("the connection to the cluster was lost") from None
            raise

    def _require_workers(self) -> None:
        """Dask would keep the tasks for a worker that may never come."""
        try:
            self.client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise self._failure(f"the cluster has had no workers for {_PATIENCE} s") from None

    def threads(self) -> int:
        """How many tasks can run at once, on a cluster that is fit to run them."""

        def installed() -> bool:  # a nested function is sent whole, so it runs without the project
            return find_spec("sugarscape_ref") is not None

        with self._connected():
            self._require_workers()
            hosts = {"the scheduler": self.client.run_on_scheduler(installed)}
            hosts |= {f"the worker {at}": has for at, has in self.client.run(installed).items()}
            if lacking := [host for host, has in hosts.items() if not has]:
                advice = "the scheduler and every worker need it"
                raise self._failure(f"this project is not installed on {lacking[0]}: {advice}")
            return sum(self.client.nthreads().values())

    def submit(self, work: Callable[[Any], Any], item: object) -> Callable[[], Any]:
        with self._connected():
            return partial(self._result, self.client.submit(_Task(work, item), pure=False))

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        limits = count(5 * _RECOUNT, 5 * _RECOUNT)
        with self._connected():
            while True:
                try:
                    if (error := future.exception(_RECOUNT)) is None:
                        # A result is lost with its worker, but a large one is slow to fetch.
                        return future.result(next(limits))
                    break
                except TimeoutError:
                    self._require_workers()
        if isinstance(error, KilledWorker):
            raise self._failure("every worker that took one task died, perhaps for lack of memory")
        raise error


@dataclass(frozen=True)
class _Task:
    """Keeps Dask from searching an item's lists and tuples for tasks of its own."""

    work: Callable[[Any], Any]
    item: object

    def __call__(self) -> Any:
        return self.work(self.item)
