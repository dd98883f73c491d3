"""Saying in a user's terms what went wrong in a step."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import duckdb

from fci_assets.errors import FciError, StoreError
from fci_assets.pipeline.listener import Listener
from fci_assets.store.home import Home


@contextmanager
def watched(label: str, listener: Listener, home: Home, failed: Callable[[FciError], None]) -> Iterator[None]:
    """One step of a run. Whatever goes wrong inside is explained to `failed`, and is raised again."""
    listener.step(label)
    try:
        yield
    except Exception as error:
        failed(_explained(error, label, home))
        raise


def _explained(error: Exception, label: str, home: Home) -> FciError:
    if isinstance(error, FciError):
        return error
    if isinstance(error, OSError | duckdb.OperationalError | duckdb.FatalException):
        return StoreError(f"{home.path}: the home could not be written ({error}).")
    return FciError(f"{label} failed unexpectedly ({error!r}). `fci ui` shows the traceback.")
