"""What a model needs to spread its work."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any, TypeAlias

from threadpoolctl import threadpool_limits

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""The built-in `map`, or one that spreads the calls over workers and keeps their order."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def one_thread() -> AbstractContextManager[object]:
    """Keep linear algebra on one thread, since NumPy's and SciPy's threads slow each other down."""
    import_module("scipy.linalg")  # a limit reaches only the libraries that are loaded
    limit: AbstractContextManager[object] = threadpool_limits(1)
    return limit
