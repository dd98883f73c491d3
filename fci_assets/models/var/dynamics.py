"""What a VAR's coefficients imply: roots, responses, variance shares and paths (Lütkepohl 2005, chapter 2).

`coefficients` is lags by equations by variables. Any leading axes are a batch, and are broadcast.
"""

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats


def companion(coefficients: Floats) -> Floats:
    """The matrix of the same model written as a VAR with one lag."""
    *batch, lags, size, _ = coefficients.shape
    matrix = np.zeros((*batch, lags * size, lags * size))
    matrix[..., :size, :] = _side_by_side(coefficients)
    matrix[..., size:, : (lags - 1) * size] = np.eye((lags - 1) * size)
    return matrix


def roots(coefficients: Floats) -> NDArray[np.complex128]:
    """Find the eigenvalues of a VAR's companion matrix.

    Args:
        coefficients: Lags by equations by variables.

    Returns:
        The complex roots, the largest in modulus first.
    """
    values = np.linalg.eigvals(companion(coefficients)).astype(np.complex128)
    return np.take_along_axis(values, np.argsort(-np.abs(values), axis=-1, kind="stable"), axis=-1)


def largest_root(coefficients: Floats) -> Floats:
    """Find the largest modulus among a VAR's `roots`.

    Args:
        coefficients: Lags by equations by variables.

    Returns:
        The modulus. Below one the VAR is stable, and above it explosive.
    """
    return np.abs(roots(coefficients)[..., 0])


def impulse_responses(coefficients: Floats, impact: Floats, horizon: int) -> Floats:
    """Trace shocks through a VAR: R(0) = impact, and R(h) = A(1) R(h-1) + ... + A(p) R(h-p).

    Args:
        coefficients: A, lags by equations by variables.
        impact: Variables by shocks. The covariance's Cholesky factor gives orthogonal responses, and
            `generalised_impact` generalised ones. The cost grows with the columns, so pass only those wanted.
        horizon: The last h, in periods.

    Returns:
        Horizons 0 to `horizon` by variables by shocks, in the variables' units.

    Example:
        >>> impulse_responses(np.array([[[0.5]]]), np.array([[2.0]]), 3).ravel().tolist()
        [2.0, 1.0, 0.5, 0.25]
    """
    lags, size = coefficients.shape[-3:-1]
    batch, shocks = np.broadcast_shapes(coefficients.shape[:-3], impact.shape[:-2]), impact.shape[-1]
    oldest_first = _side_by_side(coefficients[..., ::-1, :, :])
    stacked = np.zeros((*batch, (lags + horizon) * size, shocks))
    stacked[..., (lags - 1) * size : lags * size, :] = impact
    for now in range(lags * size, (lags + horizon) * size, size):
        stacked[..., now : now + size, :] = oldest_first @ stacked[..., now - lags * size : now, :]
    return stacked.reshape(*batch, lags + horizon, size, shocks)[..., lags - 1 :, :, :]


def moving_average(coefficients: Floats, horizon: int) -> Floats:
    """Find the moving-average matrices: the `impulse_responses` to a unit residual in each equation.

    Args:
        coefficients: Lags by equations by variables.
        horizon: The last one, in periods.

    Returns:
        Horizons 0 to `horizon` by variables by equations.
    """
    return impulse_responses(coefficients, np.eye(coefficients.shape[-1]), horizon)


def generalised_impact(covariance: Floats) -> Floats:
    """Find the impact of generalised shocks: S[:, j] / sqrt(S[j, j]) (Pesaran and Shin 1998).

    Args:
        covariance: S, of the residuals.

    Returns:
        Variables by shocks. Column j is the expected residual when j's own is one standard deviation.
    """
    impact: Floats = covariance / np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None, :]
    return impact


def variance_shares(responses: Floats) -> Floats:
    """Split each variable's forecast-error variance among the shocks, in proportion to R(0)^2 + ... + R(h)^2.

    Args:
        responses: R, horizons by variables by all the orthogonal shocks. Horizon 0 is the month of the shock.

    Returns:
        The shares in the same shape, which sum to one over the shocks.
    """
    variance = np.cumsum(responses**2, axis=-3)
    shares: Floats = variance / variance.sum(axis=-1, keepdims=True)
    return shares


def generalised_variance_shares(moving_average: Floats, covariance: Floats) -> Floats:
    """Find Pesaran and Shin's (1998) shares of each variable's forecast-error variance.

    Summing over the horizons so far, share[i, j] = sum((M S)[i, j]^2) / S[j, j] / sum((M S M')[i, i]).

    Args:
        moving_average: M, horizons by variables by equations, for all the variables or some.
        covariance: S, of the residuals.

    Returns:
        The shares in the shape of M. The shocks are correlated, so they need not sum to one.
    """
    responses = moving_average @ generalised_impact(covariance)[..., None, :, :]
    variance = (moving_average @ covariance[..., None, :, :] * moving_average).sum(axis=-1, keepdims=True)
    shares: Floats = np.cumsum(responses**2, axis=-3) / np.cumsum(variance, axis=-3)
    return shares


def simulate(coefficients: Floats, history: Floats, impulses: Floats) -> Floats:
    """Run a VAR forward: y(t) = A(1) y(t-1) + ... + A(p) y(t-p) + impulses(t).

    Args:
        coefficients: A, lags by equations by variables.
        history: Periods by variables, of which the last p are used.
        impulses: Steps by variables: the intercept, any trend or exogenous terms, and the residuals. Without
            residuals the path is the point forecast.

    Returns:
        Steps by variables, without the history.
    """
    lags, size = coefficients.shape[-3:-1]
    batch = np.broadcast_shapes(coefficients.shape[:-3], history.shape[:-2], impulses.shape[:-2])
    steps = impulses.shape[-2]
    oldest_first = np.ascontiguousarray(_side_by_side(coefficients[..., ::-1, :, :]).mT)
    path = np.empty((*batch, lags + steps, size))
    path[..., :lags, :], path[..., lags:, :] = history[..., -lags:, :], impulses
    flat = path.reshape(*batch, (lags + steps) * size)
    for step in range(steps):
        past = flat[..., step * size : (step + lags) * size]
        if coefficients.ndim == 3:  # one model, so one product serves the whole batch
            path[..., lags + step, :] += past @ oldest_first
        else:
            path[..., lags + step, :] += (past[..., None, :] @ oldest_first)[..., 0, :]
    return path[..., lags:, :]


def _side_by_side(coefficients: Floats) -> Floats:
    *batch, lags, size, _ = coefficients.shape
    return coefficients.swapaxes(-3, -2).reshape(*batch, size, lags * size)
