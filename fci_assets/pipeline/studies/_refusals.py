"""What becomes of a model's ValueError: an error that names its place in the spec, or a note."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

from fci_assets.errors import DataError
from fci_assets.pipeline.studies._notes import Notes


@contextmanager
def explained(place: str, *, remedy: str = "") -> Iterator[None]:
    """A model's refusal, as an error at `place`. Linear algebra gets one thread, as it has on a worker."""
    try:
        with threadpool_limits(1):
            yield
    except np.linalg.LinAlgError:
        raise DataError(
            f"{place}: the variables are too nearly collinear, or too explosive, for this "
            "model. Drop one, or use growth rates."
        ) from None
    except ValueError as error:
        raise DataError(f"{place}: {error}. {remedy}".rstrip()) from None


@contextmanager
def if_possible(what: str, notes: Notes) -> Iterator[None]:
    """A test that the sample is too short for does not cost the study."""
    try:
        yield
    except ValueError as error:
        notes.warn(f"{what} are left out: {error}.")
