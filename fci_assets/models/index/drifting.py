"""The first step of the TVP-FAVAR: coefficients and variances that drift, given a first guess at the factor.

Equations are those of Byrne, Korobilis and Ribeiro (2014, appendix B.2), after Koop and Korobilis (2014).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.index.composite import discounted_sums

PRIOR_VARIANCE = 10.0
MINNESOTA_VARIANCE = 4.0
# An indicator that the factor fits exactly would otherwise end with no variance to divide by.
LEAST_VARIANCE = 1e-6


@dataclass(frozen=True)
class Drift:
    """Some regressions, month by month."""

    coefficients: Floats
    """Months by equations by regressors."""
    variances: Floats
    """Months by equations; for the VAR, by equations again."""
    kept: Floats
    """The forgetting factor that each month began with."""

    def smoothed(self, decay: float) -> Self:
        """Given the whole sample (B.27, B.34). The smoother's gain in B.29 is just the forgetting factor."""
        coefficients = self.coefficients.copy()
        for t in range(len(coefficients) - 2, -1, -1):
            coefficients[t] += self.kept[t + 1][..., None] * (coefficients[t + 1] - coefficients[t])
        precisions = _inverse(self.variances)[::-1]
        precisions[1:] *= decay
        variances = _inverse(discounted_sums(precisions, 1 - decay)[::-1])
        return replace(self, coefficients=coefficients, variances=variances)


def _inverse(variances: Floats) -> Floats:
    return np.asarray(np.linalg.inv(variances) if variances.ndim == 3 else 1 / variances, float)


def drifting_loadings(indicators: Floats, factors: Floats, forgetting: float, decay: float) -> Drift:
    """Each indicator on the factors (B.7, B.9). In a month that it lacks, nothing is learnt or forgotten."""
    (months, count), size = indicators.shape, factors.shape[1]
    seen, data = (~np.isnan(indicators)).astype(float), np.nan_to_num(indicators)
    path = Drift(np.empty((months, count, size)), np.empty((months, count)), np.empty((months, count)))
    loadings, variances = np.zeros((count, size)), np.ones(count)
    covariances = np.tile(PRIOR_VARIANCE * np.eye(size), (count, 1, 1))
    diagonals = np.einsum("ijj->ij", covariances)
    rates, discounts = (1 - decay) * seen, np.where(seen, forgetting, 1.0)
    for t, factor in enumerate(factors):
        # B.14 and B.16, but never beyond the prior: a direction without news would grow without bound.
        path.kept[t] = np.maximum(discounts[t], diagonals.sum(axis=1) / (size * PRIOR_VARIANCE))
        covariances /= path.kept[t][:, None, None]
        errors = data[t] - loadings @ factor  # B.18
        expected = variances + rates[t] * (errors * errors - variances)  # B.20
        moves = covariances @ factor
        precisions = seen[t] / (expected + moves @ factor)
        loadings += moves * (precisions * errors)[:, None]  # B.22
        # Symmetric to the last bit, since forgetting would enlarge any difference month after month.
        covariances -= moves[:, :, None] * moves[:, None, :] * precisions[:, None, None]
        errors = data[t] - loadings @ factor
        variances = np.maximum(variances + rates[t] * (errors * errors - variances), LEAST_VARIANCE)  # B.24
        path.coefficients[t], path.variances[t] = loadings, variances
    return path


def drifting_var(factors: Floats, lags: int, forgetting: float, decay: float) -> Drift:
    """The factors on a constant and their lags (B.8, B.10). Before the sample they stand at zero."""
    months, size = factors.shape
    design = lag_matrix(np.vstack([np.zeros((lags, size)), factors[:-1]]), lags, intercept=True)
    width = design.shape[1]
    prior = MINNESOTA_VARIANCE / np.append(1, np.repeat(np.arange(1, lags + 1), size)) ** 2  # B.11
    path = Drift(np.empty((months, size, width)), np.empty((months, size, size)), np.empty(months))
    coefficients, shocks = np.zeros((size, width)), np.eye(size)
    covariance, ridge = np.diag(np.tile(prior, size)), (1 - decay) * LEAST_VARIANCE * np.eye(size)
    most = covariance.trace()
    for t, (row, outcome) in enumerate(zip(design, factors, strict=True)):
        path.kept[t] = max(forgetting, covariance.trace() / most)
        covariance /= path.kept[t]  # B.15, B.17
        errors = outcome - coefficients @ row  # B.19
        remembered = decay * shocks + ridge
        moves = row @ covariance.reshape(size, width, -1)
        spread = remembered + (1 - decay) * errors * errors[:, None] + moves.reshape(size, size, width) @ row
        whitener = np.linalg.inv(np.linalg.cholesky(spread))
        moves = whitener @ moves
        coefficients += (whitener @ errors @ moves).reshape(size, width)  # B.23
        covariance -= moves.T @ moves
        errors = outcome - coefficients @ row
        shocks = remembered + (1 - decay) * errors * errors[:, None]  # B.25
        path.coefficients[t], path.variances[t] = coefficients, shocks
    return path
