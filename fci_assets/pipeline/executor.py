"""Where independent pieces of work run: in this process, on local workers, or on a Dask cluster.

Workers only compute. Results come back in order to the coordinator, which alone writes.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, Self, TypeAlias, TypeVar, cast

from threadpoolctl import threadpool_limits

from fci_assets.errors import FciError, UsageError
from fci_assets.models.parallel import usable_cores
from fci_assets.pipeline.gc_thresholds import collect_rarely

Item = TypeVar("Item")
Result = TypeVar("Result")
Pool: TypeAlias = tuple[Callable[[Callable[[Any], Any], Any], Future[Any]], int]
"""How to submit a function and its item, and how many calls run at once."""
# Each takes up to half a gigabyte, and a backfill soon waits on its one writer.
MOST_BY_DEFAULT = 4


class Workers:
    """Maps functions over `count` local processes, or over the Dask cluster at the address `scheduler`.

    By default there is a process for each core, up to `MOST_BY_DEFAULT`. `spare` cores are left to a caller
    that has work of its own. With one core, or a `count` of 1, all runs in this process. The workers start
    when first needed. Inside `with Workers() as workers:` every `map` shares them; outside, each has its own.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None, *, spare: int = 0) -> None:
        self.count = count or min(max(usable_cores() - spare, 1), MOST_BY_DEFAULT)
        self._is_alone = not scheduler and (count or usable_cores()) == 1
        self.scheduler = scheduler
        self._pool: Pool | None = None
        self._cleanup = ExitStack()
        self._users = 0

    def __enter__(self) -> Self:
        self._users += 1
        return self

    def __exit__(self, *error: object) -> None:
        self._users -= 1
        if not self._users:
            self._stop()

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Like `map`, with few results waiting at a time. `function` must be importable on the workers.

        If it ends early, as on an error or Ctrl-C, the work under way is abandoned.
        """
        if not items or self._is_alone or (len(items) == 1 and not self.scheduler):
            yield from map(function, items)
            return
        waiting: deque[Future[Result]] = deque()
        with self, self._reporting_a_death():
            submit, width = self._open()
            try:
                for item in items:
                    waiting.append(submit(function, item))
                    if len(waiting) > 2 * width:
                        yield waiting.popleft().result()
                while waiting:
                    yield waiting.popleft().result()
            finally:
                if waiting:
                    self._stop()

    def start(self, function: Callable[[Item], Result], item: Item) -> Callable[[], Result]:
        """Begin `function(item)` on a worker, and return what to call for its result.

        Outside a `with` block, or with no worker, it runs in this process when that call is made.
        """
        if not self._users or self._is_alone:
            return partial(function, item)
        submit, _ = self._open()
        with self._reporting_a_death():
            future = submit(function, item)

        def result() -> Result:
            with self._reporting_a_death():
                return cast(Result, future.result())

        return result

    @contextmanager
    def _reporting_a_death(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor:
            self._stop()
            raise FciError("A worker process died. Run the command again to go on from here.") from None

    def _open(self) -> Pool:
        if not self._pool:
            pool = _cluster(self.scheduler) if self.scheduler else _processes(self.count)
            self._pool = self._cleanup.enter_context(pool)
        return self._pool

    def _stop(self) -> None:
        self._pool = None
        self._cleanup.close()


@contextmanager
def _processes(count: int) -> Iterator[Pool]:
    """Local workers. They exit once our end of a pipe closes: on leaving, or if this process dies."""
    if sys.platform == "win32":
        count = min(count, 61)  # a pool of more is refused there
    theirs, ours = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker, (theirs,))

    def submit(function: Callable[[Item], Result], item: Item) -> Future[Result]:
        with _ctrl_c_held_back(), _script_hidden():  # a process may start here, and inherits both
            return pool.submit(_compute, function, item)

    try:
        yield submit, count
    finally:
        ours.close()
        pool.shutdown(cancel_futures=True)
        theirs.close()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A new worker would import the caller's script, and so run it again unless it has a `__main__` guard."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


# A worker holds this except while it computes. If it exited halfway through sending a result, the
# coordinator would wait for the rest for ever.
_between_tasks = threading.Lock()


def _start_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the coordinator, use one thread of linear algebra, and exit when `lifeline` closes."""

    def exit_when_closed() -> None:
        wait([lifeline])
        _between_tasks.acquire(timeout=3)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_rarely()
    logging.captureWarnings(True)
    threadpool_limits(1)  # for the libraries that are loaded; the variables are for those to come
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    _between_tasks.acquire()
    threading.Thread(target=exit_when_closed, daemon=True).start()


def _compute(function: Callable[[Item], Result], item: Item) -> Result:
    _between_tasks.release()
    try:
        return function(item)
    finally:
        _between_tasks.acquire()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError('--scheduler needs Dask. Install the "dask" extra of fci-assets.') from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FciError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise FciError(f"--scheduler {address}: the cluster has had no worker for 60 seconds.") from None
        yield client.get_executor(pure=False).submit, sum(client.nthreads().values())
