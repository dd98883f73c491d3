"""A discount that follows the forecast errors (Byrne, Korobilis and Ribeiro 2014, section 5)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.exchange.forecasts import Design

ERROR_WEIGHT = -0.1
"""L_g, for errors in per cent."""


@dataclass(frozen=True)
class EstimatedDiscount:
    """For each origin."""

    mean: Floats
    selected_mean: Floats
    discount: Floats
    """The one last used, averaged over the predictors."""


def with_estimated_discount(rate: Floats, deviations: Floats, design: Design) -> EstimatedDiscount:
    """Each predictor's discount falls from 1 towards the grid's lowest as the last known error of its model
    with constant coefficients grows. Until the first error is known it is 1."""
    y, lowest = design.outcomes(rate), min(design.discounts)
    errors = y[:, None] - design.average(rate, deviations, [1.0]).means[:, :, 0]
    discounts = lowest + (1 - lowest) * np.exp(ERROR_WEIGHT * np.nan_to_num(errors) ** 2)
    means, evidence = filter_with_discounts(y, deviations, discounts, design)
    return EstimatedDiscount(
        mean=np.vecdot(softmax(evidence, axis=-1), means),
        selected_mean=means[np.arange(len(means)), evidence.argmax(axis=1)],
        discount=discounts[design.training - 1 : -design.horizon].mean(axis=1),
    )


def filter_with_discounts(y: Floats, z: Floats, discounts: Floats, design: Design) -> tuple[Floats, Floats]:
    """The filter of `dynamic_model_average` for an intercept and one slope, with a discount for each row.

    It gives each predictor's forecasts, and the log evidence known at each, from the first origin on.
    """
    horizon, training = design.horizon, design.training
    x = np.stack([np.ones_like(z), z - z[:training].mean(axis=0)], axis=-1)
    spread = (x[:training] ** 2).sum(axis=0)  # all of X'X, since the two columns are orthogonal
    residuals = y[:training, None] - np.vecdot(
        x[:training], np.tensordot(y[:training], x[:training], 1) / spread
    )
    covariance = design.g * np.eye(2) / spread[:, None]  # eq. 6
    squares = (residuals**2).sum(axis=0) / (training - 1)  # eq. 7
    coefficients = np.zeros_like(spread)
    means, evidence = np.zeros((2, len(y) + horizon, z.shape[1]))
    for t, ahead in enumerate(range(horizon, len(y))):
        covariance = covariance / discounts[t, :, None, None]  # A.21
        gain = np.matvec(covariance, x[t])
        q, error = 1 + np.vecdot(gain, x[t]), y[t] - np.vecdot(coefficients, x[t])  # A.12, A.14
        squares = squares + error**2 / q  # A.16
        coefficients = coefficients + gain * (error / q)[:, None]  # A.17, A.18
        covariance = covariance - gain[:, :, None] * gain[:, None] / q[:, None, None]  # A.19
        if ahead >= design.first:
            means[ahead], n = np.vecdot(coefficients, x[ahead]), t + 2  # A.11
            drift = 1 + horizon * (1 / discounts[t] - 1)
            scale = squares / n * (1 + drift * np.vecdot(np.matvec(covariance, x[ahead]), x[ahead]))
            density = -(np.log(scale) + (n + 1) * np.log1p((y[ahead] - means[ahead]) ** 2 / (n * scale))) / 2
            evidence[ahead + horizon] = evidence[ahead + horizon - 1] + density / horizon  # A.25
    return means[design.first : len(y)], evidence[design.first : len(y)]
