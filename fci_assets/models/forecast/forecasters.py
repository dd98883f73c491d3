"""The forecasters of the monthly run, each under the name that its forecasts are published with."""

from collections.abc import Sequence

import numpy as np

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.forecast.autoregression import autoregression
from fci_assets.models.forecast.averaging import DISCOUNTS, dynamic_model_average
from fci_assets.models.forecast.interface import LEVELS, Forecast, History
from fci_assets.models.regression import least_squares, nested_aic, with_intercept

MOST_OWN_LAGS = 12
MOST_PREDICTOR_LAGS = 3
ROWS_PER_LAG = 6


def rw(history: History, horizons: Sequence[int]) -> Forecast:
    """The random walk without drift. Its spread is that of past changes over the same horizon."""
    history.require(max(horizons) + 6)
    level = history.target
    deviation = np.array([np.sqrt(np.mean((level[h:] - level[:-h]) ** 2)) for h in horizons])
    return Forecast.normal(np.full(len(horizons), 0.0 if history.change else level[-1]), deviation)


def ar(history: History, horizons: Sequence[int]) -> Forecast:
    """The iterated autoregression, with up to twelve lags chosen by AIC."""
    history.require(2 * ROWS_PER_LAG + 1)
    monthly = history.monthly
    model = autoregression(monthly, max_lags=min(MOST_OWN_LAGS, len(monthly) // ROWS_PER_LAG))
    path, responses = model.forecast(max(horizons)), model.responses(max(horizons))
    if history.change:
        path, responses = path.cumsum(), responses.cumsum()
    deviation = np.sqrt(model.variance * np.cumsum(responses**2))
    chosen = np.asarray(horizons) - 1
    return Forecast.normal(path[chosen], deviation[chosen])


def ardl(history: History, horizons: Sequence[int]) -> Forecast:
    """One direct regression a horizon, on the target's own lags and those of the leading variables.

    Both lag lengths are chosen by AIC, and the leading variables always enter.
    """
    width = history.leading.shape[1]
    history.require(max(horizons) + 2 * ROWS_PER_LAG + 3 * width)
    rows = len(history.target) - max(horizons)
    own_lags = min(MOST_OWN_LAGS, rows // ROWS_PER_LAG)
    other_lags = min(MOST_PREDICTOR_LAGS, own_lags, max(1, own_lags // width))
    own = lag_matrix(history.monthly, own_lags)
    other = with_intercept(lag_matrix(history.leading[1:], other_lags)[-len(own) :])
    designs = [np.hstack([other[:, : 1 + width * lags], own]) for lags in range(1, other_lags + 1)]
    direct = [_direct(designs, own_lags, history.outcomes(h)[-len(own) : -h]) for h in horizons]
    mean, deviation = np.transpose(direct)
    return Forecast.normal(mean, deviation)


def _direct(designs: list[Floats], optional: int, outcomes: Floats) -> tuple[float, float]:
    """Choose a design and how many of its last `optional` columns to keep, then forecast its last row."""
    known = len(outcomes)
    criteria = np.array([nested_aic(design[:known], outcomes)[-optional - 1 :] for design in designs])
    which, kept = np.unravel_index(criteria.argmin(), criteria.shape)
    design = designs[which][:, : designs[which].shape[1] - optional + kept]
    fit = least_squares(design[:known], outcomes)
    variance = fit.residuals @ fit.residuals / (known - design.shape[1])
    return float(design[-1] @ fit.coefficients), float(np.sqrt(variance))


def bma(history: History, horizons: Sequence[int], *, discounts: Sequence[float] = DISCOUNTS) -> Forecast:
    """The dynamic average over discounts and over no predictor or any one of the candidates.

    Every model has the target's latest month and its mean over the last twelve.
    """
    history.require(max(horizons) + 25)
    monthly = history.monthly
    annual = np.convolve(monthly, np.ones(12))[: len(monthly)] / np.arange(1, len(monthly) + 1).clip(max=12)
    own = np.column_stack([monthly, annual])
    candidates = np.column_stack([np.zeros(len(monthly)), history.candidates[1:]])
    densities = [
        dynamic_model_average(
            history.outcomes(h), candidates, horizon=h, discounts=discounts, forced=own
        ).density
        for h in horizons
    ]
    return Forecast(np.array([d.mean for d in densities]), np.array([d.quantiles(LEVELS) for d in densities]))
