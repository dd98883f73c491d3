"""Discounted dynamic regressions, many at once (Byrne, Korobilis and Ribeiro 2014, appendix A.1).

Covariances are held divided by the observation variance (the paper's C*), and that variance as a sum of
squares, so that S = squares / n. This is West and Harrison's update, in which A.16 divides by the updated
degrees of freedom. The regressions lie along the last axis of every array, so that the loops vectorise.

A row's outcome is known `horizon` rows later. So after learning from row t the filter forecasts row
t + horizon, and by then the coefficients have drifted for `horizon` steps of A.20.
"""

import numba
import numpy as np

from fci_assets.models.arrays import Floats


def filter_plainly(
    y: Floats, x: Floats, covariance: Floats, squares: Floats, discount: Floats, horizon: int
) -> tuple[Floats, Floats]:
    """Each regression's forecast of each row, and that forecast's squared scale. The kernel's plain twin.

    `x` is rows by regressors by regressions. `covariance` and `squares` are the prior's C* and S.
    """
    rows, size, count = x.shape
    means, scales = np.full((2, rows, count), np.nan)
    coefficients = np.zeros((size, count))
    drift = 1 + horizon * (1 / discount - 1)
    for t in range(rows - horizon):
        covariance = covariance / discount  # A.21
        gain = np.einsum("ijl,jl->il", covariance, x[t])
        q = 1 + (gain * x[t]).sum(axis=0)  # A.12
        error = y[t] - (coefficients * x[t]).sum(axis=0)  # A.14
        squares = squares + error**2 / q  # A.16
        coefficients = coefficients + gain * error / q  # A.17, A.18
        covariance = covariance - gain[:, None] * gain[None, :] / q  # A.19

        ahead = x[t + horizon]
        means[t + horizon] = (coefficients * ahead).sum(axis=0)  # A.11
        spread = np.einsum("il,ijl,jl->l", ahead, covariance, ahead)
        scales[t + horizon] = squares / (t + 2) * (1 + drift * np.maximum(spread, 0))
    return means, scales


@numba.njit(cache=True, nogil=True, error_model="numpy")
def filter_quickly(
    y: Floats, x: Floats, covariance: Floats, squares: Floats, discount: Floats, horizon: int
) -> tuple[Floats, Floats]:
    """`filter_plainly`, compiled."""
    rows, size, count = x.shape
    means, scales = np.full((rows, count), np.nan), np.full((rows, count), np.nan)
    covariance, squares = covariance.copy(), squares.copy()
    coefficients, gain = np.zeros((size, count)), np.empty((size, count))
    q, error, mean, spread = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    growth = 1 / discount
    for t in range(rows - horizon):
        now, ahead = x[t], x[t + horizon]
        q[:], error[:], mean[:], spread[:], gain[:] = 1.0, y[t], 0.0, 0.0, 0.0
        for i in range(size):
            for j in range(size):
                for m in range(count):
                    gain[i, m] += covariance[i, j, m] * growth[m] * now[j, m]
            for m in range(count):
                q[m] += gain[i, m] * now[i, m]
                error[m] -= coefficients[i, m] * now[i, m]
        for m in range(count):
            q[m] = 1 / q[m]
            squares[m] += error[m] ** 2 * q[m]
        for i in range(size):
            for m in range(count):
                coefficients[i, m] += gain[i, m] * error[m] * q[m]
                mean[m] += coefficients[i, m] * ahead[i, m]
            for j in range(size):
                for m in range(count):
                    updated = covariance[i, j, m] * growth[m] - gain[i, m] * gain[j, m] * q[m]
                    covariance[i, j, m] = updated
                    spread[m] += ahead[i, m] * updated * ahead[j, m]
        for m in range(count):
            drift = 1 + horizon * (growth[m] - 1)
            means[t + horizon, m] = mean[m]
            scales[t + horizon, m] = squares[m] / (t + 2) * (1 + drift * max(spread[m], 0.0))
    return means, scales
