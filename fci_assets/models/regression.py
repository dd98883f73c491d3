"""Least squares, the choice among nested regressions, and a bound on an autoregression's roots."""

from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats

# A sum of squares below this share of the total is rounding error.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class LeastSquares:
    coefficients: Floats
    residuals: Floats


def least_squares(design: Floats, outcome: Floats) -> LeastSquares:
    """Regress `outcome`, or each of its columns, on `design`. Collinear columns share their coefficient."""
    scale = _column_norms(design)
    coefficients = (np.linalg.lstsq(design / scale, outcome, rcond=1e-10)[0].T / scale).T
    return LeastSquares(coefficients, outcome - design @ coefficients)


def unscaled_covariance(design: Floats) -> Floats:
    """The inverse of X'X. Times the residuals' variance, it is the covariance of the coefficients."""
    inverse = np.linalg.pinv(design)
    return np.asarray(inverse @ inverse.T, dtype=float)


def triangular_factor(columns: Floats) -> Floats:
    """R of the QR factorisation. Its last column holds the last column's regression on the others."""
    return np.asarray(np.linalg.qr(columns, mode="r"), dtype=float)


def with_intercept(*regressors: Floats) -> Floats:
    return np.column_stack([np.ones(len(regressors[0])), *regressors])


def nested_aic(design: Floats, outcome: Floats) -> Floats:
    """Akaike's criterion, up to a constant, of the regressions on the first 1, 2, ... columns.

    One factorisation serves them all: the last row of the Cholesky factor of [X y]'[X y] holds the root of
    what each further column takes off the sum of squared residuals.
    """
    both = np.column_stack([design, outcome])
    both /= _column_norms(both)
    factor = np.linalg.cholesky(both.T @ both + NEGLIGIBLE * np.eye(both.shape[1]))
    unexplained = np.cumsum(factor[-1, ::-1] ** 2)[::-1][1:]
    columns = np.arange(1, design.shape[1] + 1)
    criterion: Floats = len(outcome) * np.log(np.maximum(unexplained, 1e3 * NEGLIGIBLE)) + 2 * columns
    return criterion


def with_roots_within(coefficients: Floats, largest: float) -> Floats:
    """An autoregression's coefficients, with all its roots shrunk by one factor if any exceeds `largest`."""
    root = np.abs(np.roots(np.append(1, -coefficients))).max(initial=largest)
    shrunk: Floats = coefficients * (largest / root) ** np.arange(1, len(coefficients) + 1)
    return shrunk


def _column_norms(matrix: Floats) -> Floats:
    norms = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    return np.where(norms > 0, norms, 1.0)
