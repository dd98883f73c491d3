"""Turning a model's ValueError into an error that names its place in the spec."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fci_assets.errors import DataError
from fci_assets.models.parallel import one_thread


@contextmanager
def errors_placed_at(place: str, *, remedy: str = "") -> Iterator[None]:
    """Raise whatever a model refuses inside the block as a DataError at `place`, followed by the `remedy`.

    Linear algebra gets one thread there, as it has on a worker, so that the numbers are the same on both.
    """
    try:
        with one_thread():
            yield
    except np.linalg.LinAlgError:
        raise DataError(
            f"{place}: the variables are too nearly collinear, or too explosive, for this "
            "model. Drop one, or use growth rates."
        ) from None
    except ValueError as error:
        raise DataError(f"{place}: {error}. {remedy}".rstrip()) from None
