"""Regressions whose lag lengths are chosen by AIC, afresh at each of many origins."""

from typing import NamedTuple

import numpy as np

from fci_assets.models.arrays import Floats, Integers
from fci_assets.models.regression import least_squares, nested_aic

FIRST, STOP, MOST_OTHER, FEWEST_OWN, MOST_OWN = range(5)


class Candidates(NamedTuple):
    """Regressions on an intercept, 1 or more lags of `width` other variables, and some own lags."""

    columns: Floats
    """Columns by rows: ones, the other variables lag by lag, the own lags, and last the outcome."""
    width: int
    own: int
    """Where the own lags begin."""
    samples: Integers
    """For each origin, the FIRST row, the row to STOP before, and the bounds on the lag lengths."""


def choose_plainly(candidates: Candidates) -> tuple[Floats, Floats, Integers]:
    """For each origin, the best regression's coefficients (zero for what it leaves out), its residual sum of
    squares and its number of regressors. This is the plain twin of `kernels.lags`."""
    columns, width, own, samples = candidates
    coefficients = np.zeros((len(samples), len(columns) - 1))
    squares, sizes = np.empty(len(samples)), np.empty(len(samples), np.int64)
    for origin, (first, stop, most_other, fewest_own, most_own) in enumerate(samples):
        x, y = columns[:-1, first:stop].T, columns[-1, first:stop]
        designs = [np.r_[: 1 + width * lags, own : own + most_own] for lags in range(1, most_other + 1)]
        criteria = np.array([nested_aic(x[:, used], y)[fewest_own - most_own - 1 :] for used in designs])
        which, extra = np.unravel_index(criteria.argmin(), criteria.shape)
        used = designs[which][: len(designs[which]) - most_own + fewest_own + extra]
        fit = least_squares(x[:, used], y)
        coefficients[origin, used] = fit.coefficients
        squares[origin], sizes[origin] = fit.residuals @ fit.residuals, len(used)
    return coefficients, squares, sizes
