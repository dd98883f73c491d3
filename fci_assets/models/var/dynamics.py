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
    """The companion matrix's eigenvalues, the largest in modulus first."""
    values = np.linalg.eigvals(companion(coefficients)).astype(np.complex128)
    return np.take_along_axis(values, np.argsort(-np.abs(values), axis=-1, kind="stable"), axis=-1)


def largest_root(coefficients: Floats) -> Floats:
    """The largest modulus among the roots. Below one the VAR is stable; above, explosive."""
    return np.abs(roots(coefficients)[..., 0])


def impulse_responses(coefficients: Floats, impact: Floats, horizon: int) -> Floats:
    """Responses at 0 to `horizon`, by variable and shock, to the shocks in `impact`'s columns.

    The covariance's Cholesky factor gives orthogonal responses, and `generalised_impact` generalised ones.
    The cost grows with the number of columns, so pass only the shocks that are wanted.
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
    """The moving-average matrices at 0 to `horizon`: the responses to a unit residual in each equation."""
    return impulse_responses(coefficients, np.eye(coefficients.shape[-1]), horizon)


def generalised_impact(covariance: Floats) -> Floats:
    """Column j is the expected residual when j's own is one standard deviation (Pesaran and Shin 1998)."""
    impact: Floats = covariance / np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None, :]
    return impact


def variance_shares(responses: Floats) -> Floats:
    """Each shock's share of each variable's forecast-error variance, given all the orthogonal responses.

    Horizon 0 is the month of the shock. The shares sum to one over the shocks.
    """
    variance = np.cumsum(responses**2, axis=-3)
    shares: Floats = variance / variance.sum(axis=-1, keepdims=True)
    return shares


def generalised_variance_shares(moving_average: Floats, covariance: Floats) -> Floats:
    """Pesaran and Shin's (1998) shares. The shocks are correlated, so the shares need not sum to one.

    `moving_average` holds the responses to unit residuals, of all the variables or of some.
    """
    responses = moving_average @ generalised_impact(covariance)[..., None, :, :]
    variance = (moving_average @ covariance[..., None, :, :] * moving_average).sum(axis=-1, keepdims=True)
    shares: Floats = np.cumsum(responses**2, axis=-3) / np.cumsum(variance, axis=-3)
    return shares


def simulate(coefficients: Floats, history: Floats, impulses: Floats) -> Floats:
    """The path that follows `history`, of which the last `lags` rows are used.

    `impulses` is steps by variables, and holds all that is added to the lags' effect: the intercept, any
    trend or exogenous terms, and the residuals. Without residuals the path is the point forecast.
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
