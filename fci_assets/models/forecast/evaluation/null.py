"""Kilian's (1999) bootstrap: samples like the data, except that no predictor helps to forecast the target.

The South Africa thesis's eq. 25 and 26, and Byrne, Korobilis and Ribeiro's (2014) D.1 and D.2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.signal import lfilter

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.forecast.autoregression import autoregression
from fci_assets.models.regression import least_squares, nested_aic, with_intercept, with_roots_within

Resampling: TypeAlias = Literal["iid", "wild"]
Process: TypeAlias = Literal["ar", "walk", "averaged"]
BURN_IN = 100
AVERAGING = 2 - np.sqrt(3)
"""Changes in the monthly mean of a random walk have autocorrelation 1/4: an MA(1) with this coefficient."""


@dataclass(frozen=True)
class Equation:
    """Of a series' distance from its mean or trend. Coefficients are on the first lag, the second, ..."""

    own: Floats
    target: Floats
    """On the lags of the target's change."""
    path: Floats
    """The mean or trend, in each month."""


@dataclass(frozen=True)
class NullModel:
    equations: Sequence[Equation]
    """That of the target's change, then one for each predictor."""
    residuals: Floats
    """Equations by the months that have all their lags."""

    def draw(self, count: int, generator: np.random.Generator, resampling: Resampling = "iid") -> Floats:
        """Equations by samples by months.

        All equations take their residuals from one month, which keeps their correlation. "iid" draws that
        month at random. "wild" leaves each in its place and draws its sign, so calm and stormy spells stay.
        """
        months, known = len(self.equations[0].path), self.residuals.shape[1]
        drawn = generator.integers(known, size=(count, BURN_IN + months))
        signs = np.ones(drawn.shape)
        if resampling == "wild":
            drawn[:, -known:], signs = np.arange(known), generator.choice([-1.0, 1.0], drawn.shape)
        samples = np.zeros((len(self.equations), *drawn.shape))
        for at, (equation, residuals) in enumerate(zip(self.equations, self.residuals, strict=True)):
            impulses = signs * residuals[drawn] + lfilter(np.append(0.0, equation.target), [1.0], samples[0])
            samples[at] = lfilter([1.0], np.append(1.0, -equation.own), impulses)
        return samples[:, :, BURN_IN:] + np.array([equation.path for equation in self.equations])[:, None]


def fit_null(changes: Floats, predictors: Floats, max_lags: int, *, target: Process = "ar") -> NullModel:
    """Each predictor follows its own lags and those of the target's change, chosen by AIC.

    `predictors` is months by predictors, and a column may begin and end with NaN. The target's change follows
    its own lags ("ar"), or the target is a driftless random "walk", or the monthly mean of one ("averaged").
    Beside a walk, AIC may give a predictor a trend.
    """
    if target == "ar":
        own = autoregression(changes, max_lags=max_lags).coefficients
    else:
        own = -((-AVERAGING) ** np.arange(1, max_lags + 1)) if target == "averaged" else np.empty(0)
    centred = changes - changes.mean()
    shocks = lfilter(np.append(1.0, -own), [1.0], centred)[max_lags:]
    drift = np.full(len(changes), changes.mean() if target == "ar" else 0.0)
    equations, residuals = [Equation(with_roots_within(own, 1.0), np.empty(0), drift)], [shocks]
    for predictor in predictors.T:
        equation, errors = _predictor_equation(centred, predictor, max_lags, may_trend=target != "ar")
        equations.append(equation)
        residuals.append(_completed(errors, shocks))
    return NullModel(equations, np.array([each - each.mean() for each in residuals]))


def _predictor_equation(
    changes: Floats, predictor: Floats, max_lags: int, *, may_trend: bool
) -> tuple[Equation, Floats]:
    months, present = np.arange(len(predictor), dtype=float), ~np.isnan(predictor)
    rows = lag_matrix(predictor - predictor[present].mean(), max_lags + 1)
    used = ~np.isnan(rows).any(axis=1)
    outcome, own_lags = rows[used, 0], rows[used, 1:]
    target_lags, time = lag_matrix(changes, max_lags + 1)[used, 1:], months[max_lags:][used, None]

    def fixed(trends: int, lags: int) -> Floats:
        return with_intercept(time[:, :trends] - time.mean(), target_lags[:, :lags])

    criteria = np.array(
        [
            [
                nested_aic(np.column_stack([fixed(trends, lags), own_lags]), outcome)[-max_lags:]
                for lags in range(max_lags + 1)
            ]
            for trends in range(1 + may_trend)
        ]
    )
    trends, lags, further = (int(each) for each in np.unravel_index(criteria.argmin(), criteria.shape))
    fit = least_squares(np.column_stack([fixed(trends, lags), own_lags[:, : 1 + further]]), outcome)
    target, own = np.split(fit.coefficients[1 + trends :], [lags])
    path = np.polyval(np.polyfit(months[present], predictor[present], trends), months)
    errors = np.full(len(rows), np.nan)
    errors[used] = fit.residuals
    return Equation(with_roots_within(own, 1.0), target, path), errors


def _completed(errors: Floats, shocks: Floats) -> Floats:
    """A month without a residual borrows that of the month in which the target's shock was most alike."""
    lacking = np.isnan(errors)
    nearest = np.abs(shocks[lacking, None] - shocks[~lacking]).argmin(axis=1)
    completed = errors.copy()
    completed[lacking] = errors[~lacking][nearest]
    return completed
