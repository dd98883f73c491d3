"""Saying in a user's terms what went wrong in a step."""

import duckdb

from fci_assets.errors import FciError, StoreError
from fci_assets.store.home import Home


def explained(error: Exception, label: str, home: Home) -> FciError:
    if isinstance(error, FciError):
        return error
    if isinstance(error, OSError | duckdb.OperationalError | duckdb.FatalException):
        return StoreError(f"{home.path}: the home could not be written ({error}).")
    return FciError(f"{label} failed unexpectedly ({error!r}). `fci ui` shows the traceback.")
