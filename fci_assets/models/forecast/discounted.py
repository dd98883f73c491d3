"""Discounted dynamic regressions (Byrne, Korobilis and Ribeiro 2014, appendix A), as the paper writes them.

This is the plain twin of `kernels.subsets`. Covariances are held divided by the observation variance (the
paper's C*), and that variance as a sum of squares, so that S = squares / n. This is West and Harrison's
update, in which A.16 divides by the updated degrees of freedom.

A row's outcome is known `horizon` rows later. So after learning from row t the filter forecasts row
t + horizon, and by then the coefficients have drifted for `horizon` steps of A.20.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from fci_assets.models.arrays import Floats

# What is kept of a group of models, for each discount and forecast. After these fields come each
# regressor's inclusion probability, and then each one's coefficient. All but the first two and those of
# the best model are means under the models' probabilities.
EVIDENCE, JOINT, MEAN, DISAGREEMENT, NOISE, ESTIMATION, BEST, BEST_MEAN, BEST_DENSITY, BEST_CODE = range(10)
FIELDS = 10

COLLINEAR = 1e-10
"""A regressor is redundant where those before it leave less than this share of its sum of squares."""


class Regressions(NamedTuple):
    """A group of models: the `common` regressors, with one or with any subset of the others."""

    y: Floats
    """Zero where it is not known."""
    design: Floats
    """Regressors by rows."""
    precision: Floats
    """The inverse of the prior's C* (eq. 6). A model's own is the part that its regressors span."""
    common: int
    single: bool
    discounts: Floats
    horizon: int
    training: int
    forgetting: float
    variance_discount: float
    freedom: Floats
    """The degrees of freedom of each forecast (A.15)."""
    least_variance: float
    kept: int
    """How many of the last forecasts are summarised."""
    itemised: int
    """How many of the last forecasts are also given model by model."""


def average_plainly(group: Regressions) -> tuple[Floats, Floats]:
    """The summary (discounts by fields by forecasts), and the models' own forecasts (log evidence, mean
    and squared scale by discounts by models by forecasts).

    A model's code has one bit for each regressor after the common ones. Log densities lack the Student-t's
    constant, which all models share.
    """
    size, horizon = len(group.design), group.horizon
    free = np.arange(size - group.common)
    codes = 1 << free if group.single else np.arange(1 << len(free))
    has = np.hstack([np.ones((len(codes), group.common)), codes[:, None] >> free & 1])
    covariance, squares = _prior(group, has)
    discount = group.discounts[:, None]
    coefficients = np.zeros((len(discount), *has.shape))
    evidence, densities, summaries = np.zeros(coefficients.shape[:2]), [], []
    own: deque[list[Floats]] = deque(maxlen=group.itemised)
    for t in range(len(group.y) - horizon):
        x = group.design[:, t]
        covariance = covariance / discount[..., None, None]  # A.21
        gain = covariance @ x
        q = 1 + gain @ x  # A.12
        error = group.y[t] - coefficients @ x  # A.14
        squares = group.variance_discount * squares + error**2 / q  # A.16
        coefficients = coefficients + gain * (error / q)[..., None]  # A.17, A.18
        covariance = covariance - gain[..., None] * gain[..., None, :] / q[..., None, None]  # A.19
        if t + 1 < group.training:
            continue

        ahead, n = group.design[:, t + horizon], group.freedom[t + 1 - group.training]
        mean = coefficients @ ahead  # A.11
        noise = np.maximum(squares / n, group.least_variance)
        estimation = noise * (1 + horizon * (1 / discount - 1)) * np.maximum(covariance @ ahead @ ahead, 0)
        scale = noise + estimation
        surprise = (group.y[t + horizon] - mean) ** 2 / scale
        densities.append(-(np.log(scale) + (n + 1) * np.log1p(surprise / n)) / 2)  # A.27
        if len(densities) > horizon:
            # A.25. Overlapping outcomes repeat each month's evidence `horizon` times, so it is tempered.
            evidence = group.forgetting * (evidence + densities.pop(0) / horizon)

        total = logsumexp(evidence, axis=1)
        p = np.exp(evidence - total[:, None])
        average = (p * mean).sum(axis=1)  # A.28
        best = np.arange(len(discount)), evidence.argmax(axis=1)
        fields = [total, logsumexp(evidence + densities[-1], axis=1), average]
        fields += [(p * part).sum(axis=1) for part in ((mean - average[:, None]) ** 2, noise, estimation)]
        fields += [evidence[best], mean[best], densities[-1][best], codes[best[1]]]
        summaries.append(np.column_stack([*fields, p @ has, np.einsum("dm,dmi->di", p, coefficients)]))
        own.append([evidence, mean, scale])
    return np.stack(summaries[-group.kept :], axis=-1), np.stack(list(own), axis=-1)


def _prior(group: Regressions, has: Floats) -> tuple[Floats, Floats]:
    """Each model's C* and S (eq. 6 and 7). Where it lacks a regressor, C* is zero."""

    def inverses(matrix: Floats) -> Floats:
        norms = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
        scales = (has / norms)[:, :, None] * (has / norms)[:, None, :]
        inverse: Floats = np.linalg.pinv(matrix * scales, rtol=COLLINEAR, hermitian=True) * scales
        # The updates never touch an asymmetry left by rounding, but each discount would enlarge it.
        return (inverse + inverse.mT) / 2

    x, y = group.design[:, : group.training], group.y[: group.training]
    residuals = y - inverses(x @ x.T) @ (x @ y) @ x
    return inverses(group.precision), (residuals**2).sum(axis=1) / (group.training - 1)
