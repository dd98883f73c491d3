"""Where independent pieces of work run: in this process, on local workers, or on a Dask cluster.

Workers only compute. Results come back in order to the coordinator, which alone writes.
"""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from threadpoolctl import threadpool_limits

from fci_assets.errors import FciError, UsageError
from fci_assets.models.parallel import usable_cores
from fci_assets.pipeline.gc_thresholds import collect_rarely

Item = TypeVar("Item")
Result = TypeVar("Result")
# Each takes up to half a gigabyte, and a backfill soon waits on its one writer.
MOST_BY_DEFAULT = 4


@dataclass(frozen=True)
class Workers:
    count: int | None = None
    """Local processes. By default one for each core, up to `MOST_BY_DEFAULT`."""
    scheduler: str | None = None
    """The address of a Dask scheduler, which is then used instead."""

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Like `map`, with few results waiting at a time. `function` must be importable on the workers."""
        count = min(self.count or min(usable_cores(), MOST_BY_DEFAULT), len(items))
        if count <= 1 and not (self.scheduler and items):
            yield from map(function, items)
            return
        with _cluster(self.scheduler) if self.scheduler else _local(count) as (executor, width):
            waiting: deque[Future[Result]] = deque()
            try:
                for item in items:
                    waiting.append(executor.submit(function, item))
                    if len(waiting) > 2 * width:
                        yield waiting.popleft().result()
                while waiting:
                    yield waiting.popleft().result()
            except BrokenExecutor:
                raise FciError("A worker process died. Run the command again to go on from here.") from None
            finally:
                for future in waiting:
                    future.cancel()


@contextmanager
def _local(count: int) -> Iterator[tuple[Executor, int]]:
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker) as pool:
        yield pool, count


def _start_worker() -> None:
    """One thread of linear algebra each, and no life after the coordinator's."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    collect_rarely()
    import numpy  # noqa: F401  (its thread pool must be loaded before it can be limited)

    threadpool_limits(1)
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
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
        yield client.get_executor(pure=False), sum(client.nthreads().values())
