"""Array types, and the lag matrices and z-scores that time-series models start from."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]


def lag_matrix(values: Floats, count: int, *, intercept: bool = False) -> Floats:
    """The `count` latest values at each time, newest first. The first row belongs to time `count - 1`.

    `values` is one series, or times by variables after any axes of a batch. The columns run lag by lag, so
    that dropping the last ones drops the oldest lags. The `intercept` comes before them.
    """
    series = values[:, None] if values.ndim == 1 else values
    *batch, times, size = series.shape
    matrix = np.ones((*batch, times - count + 1, intercept + count * size))
    for lag in range(count):
        first = intercept + lag * size
        matrix[..., first : first + size] = series[..., count - 1 - lag : times - lag, :]
    return matrix


def padded_lag_matrix(values: Floats, count: int) -> Floats:
    """With a row for every time. What lies before the start is zero."""
    return lag_matrix(np.concatenate([np.zeros((count - 1, *values.shape[1:])), values]), count)


def z_scores(columns: Floats) -> Floats:
    """Each column less its mean, over its standard deviation. It takes a batch, and no missing values."""
    scores: Floats = (columns - columns.mean(axis=-2, keepdims=True)) / columns.std(axis=-2, keepdims=True)
    return scores
