"""The reduced-form VAR with an intercept, by least squares (Metiu 2022, eq. 5), and its number of lags."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Flags, Floats, lag_matrix
from fci_assets.models.regression import NEGLIGIBLE, least_squares, triangular_factor
from fci_assets.models.var.dynamics import simulate

Criterion: TypeAlias = Literal["aic", "bic", "hqic"]


@dataclass(frozen=True)
class Var:
    """A fitted VAR. In a batch of fits every array has a leading axis more.

    Attributes:
        values: The data, months by variables.
        intercept: By equation.
        coefficients: Lags by equations by variables.
        residuals: One row for each row of `values` after the first `lags`, less any that were skipped.
        lags: Their number.
    """

    values: Floats
    intercept: Floats
    coefficients: Floats
    residuals: Floats

    @property
    def lags(self) -> int:
        return int(self.coefficients.shape[-3])

    @property
    def covariance(self) -> Floats:
        """Of the residuals, divided by the degrees of freedom."""
        rows, size = self.residuals.shape[-2:]
        covariance: Floats = self.residuals.mT @ self.residuals / (rows - size * self.lags - 1)
        return covariance

    @property
    def cholesky(self) -> Floats:
        """The impact of orthogonal one-standard-deviation shocks, in the variables' order."""
        return np.asarray(np.linalg.cholesky(self.covariance), dtype=float)

    def forecast(self, steps: int) -> Floats:
        """Return the expected path after the last row of `values`: `steps` by variables."""
        return simulate(
            self.coefficients, self.values, np.repeat(self.intercept[..., None, :], steps, axis=-2)
        )


def fewest_months(size: int, lags: int) -> int:
    """With fewer, some combination of the equations can fit exactly, and the likelihood has no maximum."""
    return lags + 1 + size * lags + size


def regressors(values: Floats, lags: int) -> Floats:
    """A constant, then every variable at lag 1, at lag 2, ...: a row for each row of `values[lags:]`."""
    return lag_matrix(values[..., :-1, :], lags, intercept=True)


def unstack(slopes: Floats) -> Floats:
    """Regression slopes (the lag columns of `regressors`, by equations) as lags by equations by variables."""
    size = slopes.shape[-1]
    return slopes.reshape(*slopes.shape[:-2], slopes.shape[-2] // size, size, size).mT


def usable_rows(months: int, lags: int, skip: Flags | None) -> Flags:
    """The rows of `regressors` that touch no month marked in `skip`, as their outcome or as a lag."""
    if skip is None:
        return np.ones(max(months - lags, 0), dtype=bool)
    marked = np.concatenate([[0], np.cumsum(skip)])
    usable: Flags = marked[lags + 1 :] == marked[: -lags - 1]
    return usable


def fit_var(values: ArrayLike, lags: int, *, skip: Flags | None = None) -> Var:
    """Estimate y(t) = c + A(1) y(t-1) + ... + A(p) y(t-p) + u(t) by least squares (Metiu 2022, eq. 5).

    Args:
        values: y, months by variables, without gaps.
        lags: p, from 1.
        skip: True for each month that is to have no influence on the estimates, as an outcome or as a lag.

    Returns:
        The fitted model.

    Example:
        >>> shocks = np.random.default_rng(0).normal(size=(5000, 2))
        >>> values = simulate(np.array([[[0.5, 0.2], [-0.3, 0.8]]]), np.zeros((1, 2)), shocks)
        >>> fit_var(values, choose_lags(values, 4)).coefficients.round(1).tolist()
        [[[0.5, 0.2], [-0.3, 0.8]]]
    """
    values = np.asarray(values, dtype=float)
    centre, design, outcome = _centred(values, lags, skip)
    fit = least_squares(design, outcome)
    _check_shocks(fit.residuals, outcome)
    return _uncentred(values, centre, fit.coefficients, fit.residuals)


def fit_many(values: Floats, lags: int) -> Var:
    """`fit_var` for a batch of simulated samples: by the normal equations, and without the checks."""
    centre = values.mean(axis=-2)
    centred = values - centre[..., None, :]
    design, outcome = regressors(centred, lags), centred[..., lags:, :]
    estimates = np.asarray(np.linalg.solve(design.mT @ design, design.mT @ outcome), dtype=float)
    return _uncentred(values, centre, estimates, outcome - design @ estimates)


def lag_criteria(values: ArrayLike, max_lags: int, *, skip: Flags | None = None) -> dict[Criterion, Floats]:
    """Compare numbers of lags on one sample of T rows, by log det(U'U / T) + c * coefficients / T.

    U holds the residuals, and c is 2 for Akaike, log T for Schwarz and 2 log log T for Hannan and Quinn.

    Args:
        values: Months by variables, without gaps.
        max_lags: The most that are tried.
        skip: As for `fit_var`.

    Returns:
        Under "aic", "bic" and "hqic", the criterion for 1 to `max_lags` lags.
    """
    _, design, outcome = _centred(np.asarray(values, dtype=float), max_lags, skip)
    (rows, size), orders = outcome.shape, np.arange(1, max_lags + 1)
    # In the triangular factor of [X y], the rows below a model's regressors are its residuals, rotated.
    rotated = triangular_factor(np.hstack([design, outcome]))[:, -size:]
    _check_shocks(rotated[-size:], outcome)
    left = (rotated[1 + size * lags :] for lags in orders)
    misfit = np.linalg.slogdet([part.T @ part / rows for part in left]).logabsdet
    penalty = size * (size * orders + 1) / rows
    return {
        "aic": misfit + 2 * penalty,
        "bic": misfit + np.log(rows) * penalty,
        "hqic": misfit + 2 * np.log(np.log(rows)) * penalty,
    }


def choose_lags(
    values: ArrayLike, max_lags: int, *, criterion: Criterion = "bic", skip: Flags | None = None
) -> int:
    """Choose the number of lags that minimises one of the `lag_criteria`.

    Args:
        values: Months by variables, without gaps.
        max_lags: The most that are tried.
        criterion (default "bic"): "aic", "bic" or "hqic".
        skip: As for `fit_var`.

    Returns:
        The number, from 1 to `max_lags`.
    """
    if criterion not in get_args(Criterion):
        raise ValueError(f'the criterion is "aic", "bic" or "hqic", not "{criterion}"')
    return int(lag_criteria(values, max_lags, skip=skip)[criterion].argmin()) + 1


def _centred(values: Floats, lags: int, skip: Flags | None) -> tuple[Floats, Floats, Floats]:
    """The outcomes' mean, and the usable regressors and outcomes less that mean."""
    _check(values, lags, skip)
    rows = usable_rows(len(values), lags, skip)
    centre = values[lags:][rows].mean(axis=0)
    return centre, regressors(values - centre, lags)[rows], values[lags:][rows] - centre


def _uncentred(values: Floats, centre: Floats, estimates: Floats, residuals: Floats) -> Var:
    coefficients = unstack(estimates[..., 1:, :])
    intercept = estimates[..., 0, :] + centre - np.einsum("...lij,...j->...i", coefficients, centre)
    return Var(values, intercept, coefficients, residuals)


def _check(values: Floats, lags: int, skip: Flags | None) -> None:
    if values.ndim != 2 or lags < 1:
        raise ValueError("a VAR takes an array of months by variables, and at least one lag")
    if not np.isfinite(values).all():
        raise ValueError("a VAR cannot have missing or infinite values")
    months, size = values.shape
    needed = fewest_months(size, lags)
    if months < needed:
        raise ValueError(f"{size} variables and {lags} lags need at least {needed} rows, not {months}")
    outcome = values[lags:][usable_rows(months, lags, skip)]
    if len(outcome) < needed - lags:
        raise ValueError(
            f"{size} variables and {lags} lags need at least {needed - lags} rows "
            f"clear of the skipped months, not {len(outcome)}"
        )
    if (np.ptp(outcome, axis=0) == 0).any():
        raise ValueError(f"variable {np.ptp(outcome, axis=0).argmin() + 1} never changes")


def _check_shocks(residuals: Floats, outcome: Floats) -> None:
    scaled = residuals / np.linalg.norm(outcome, axis=0)
    if np.linalg.eigvalsh(scaled.T @ scaled)[0] < NEGLIGIBLE:
        raise ValueError(
            "a variable is an exact combination of the others and the lags, so it has no shock of its own"
        )
