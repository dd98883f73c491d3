"""Dynamic averaging over predictors and discount factors (Byrne, Korobilis and Ribeiro 2014, section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, stdtr, stdtrit

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.discounted import filter_quickly
from fci_assets.models.regression import with_intercept

DISCOUNTS = (0.96, 0.97, 0.98, 0.99, 1.00)


@dataclass(frozen=True)
class ModelAverage:
    """For each row, a mixture of Student-t forecasts made with what was known at that row.

    The arrays are rows by predictors by discounts. Rows before the first forecast hold NaN.
    """

    means: Floats
    squared_scales: Floats
    log_evidence: Floats
    """The tempered sum of each model's log predictive densities that were known at the row."""
    degrees_of_freedom: Floats
    """One for each row."""

    @cached_property
    def probabilities(self) -> Floats:
        """Eq. A.30."""
        return probabilities_from_logs(self.log_evidence.reshape(len(self.means), -1)).reshape(
            self.means.shape
        )

    @property
    def mean(self) -> Floats:
        """The averaged forecast of each row (eq. A.31)."""
        mean: Floats = (self.probabilities * self.means).sum(axis=(1, 2))
        return mean

    def density(self, row: int = -1) -> "StudentMixture":
        """The whole forecast of one row."""
        return StudentMixture(
            weights=probabilities_from_logs(self.log_evidence[row].ravel()),
            means=self.means[row].ravel(),
            scales=np.sqrt(self.squared_scales[row].ravel()),
            degrees_of_freedom=float(self.degrees_of_freedom[row]),
        )


@dataclass(frozen=True)
class StudentMixture:
    weights: Floats
    means: Floats
    scales: Floats
    degrees_of_freedom: float

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    def quantiles(self, levels: Floats) -> Floats:
        """Newton's method on the mixture's distribution, kept inside the components' own quantiles."""
        matters = self.weights > 1e-12
        weights, means, scales = self.weights[matters], self.means[matters], self.scales[matters]
        n = self.degrees_of_freedom
        if not len(weights):
            return np.full(len(levels), np.nan)
        own = means + scales * stdtrit(n, levels)[:, None]
        low, high = own.min(axis=1), own.max(axis=1)
        guess: Floats = own @ weights / weights.sum()
        heights = weights / scales * np.exp(_log_t_constant(np.array(n)))
        for _ in range(100):
            z = (guess[:, None] - means) / scales
            excess = stdtr(n, z) @ weights - levels
            if np.abs(excess).max() < 1e-10:
                break
            low, high = np.where(excess < 0, guess, low), np.where(excess > 0, guess, high)
            step = guess - excess / np.maximum((1 + z * z / n) ** (-(n + 1) / 2) @ heights, 1e-300)
            guess = np.where((low <= step) & (step <= high), step, (low + high) / 2)
        return guess


def dynamic_model_average(
    y: ArrayLike,
    X: ArrayLike,
    *,
    horizon: int = 1,
    discounts: Sequence[float] = DISCOUNTS,
    forced: ArrayLike | None = None,
    g: float = 10.0,
    training: int = 24,
) -> ModelAverage:
    """Average over regressions of `y` on an intercept, the `forced` columns and one column of `X` each.

    Row t of `y` is the outcome of the forecast made from row t of `X`. It is known `horizon` rows later
    and is not used before then, so the last `horizon` outcomes may be NaN. The g-prior comes from the first
    `training` rows, and the first forecast is made once their outcomes are known.
    """
    outcomes = np.asarray(y, dtype=float)
    designs = _designs(outcomes, X, forced, horizon, training)
    if not len(discounts) or not all(0 < discount <= 1 for discount in discounts):
        raise ValueError("discounts must lie above 0 and at most at 1")
    rows, _, predictors = designs.shape
    covariance, variance = _g_prior(outcomes[:training], designs[:training], g)
    means, scales = filter_quickly(
        outcomes,
        np.repeat(designs, len(discounts), axis=-1),
        np.repeat(covariance, len(discounts), axis=-1),
        np.repeat(variance, len(discounts)),
        np.tile(np.asarray(discounts, dtype=float), predictors),
        horizon,
    )
    first = training - 1 + horizon
    means[:first] = scales[:first] = np.nan
    freedom = np.arange(rows) - horizon + 2.0

    # Eq. A.25 to A.29. Overlapping outcomes repeat each month's evidence `horizon` times, so it is tempered.
    scored = slice(first, max(first, rows - horizon))
    n = freedom[scored, None]
    surprise = (outcomes[scored, None] - means[scored]) ** 2 / scales[scored]
    log_densities = _log_t_constant(n) - (np.log(scales[scored]) + (n + 1) * np.log1p(surprise / n)) / 2
    evidence = np.full_like(means, np.nan)
    evidence[first:] = 0.0
    evidence[first + horizon :] = log_densities.cumsum(axis=0) / horizon

    shape = (rows, predictors, len(discounts))
    return ModelAverage(means.reshape(shape), scales.reshape(shape), evidence.reshape(shape), freedom)


def probabilities_from_logs(logs: Floats) -> Floats:
    """Normalise along the last axis, however small the likelihoods are."""
    relative = np.exp(logs - logs.max(axis=-1, keepdims=True))
    probabilities: Floats = relative / relative.sum(axis=-1, keepdims=True)
    return probabilities


def _designs(y: Floats, X: ArrayLike, forced: ArrayLike | None, horizon: int, training: int) -> Floats:
    """Rows by regressors by models."""
    candidates = np.column_stack([np.asarray(X, dtype=float)])
    always = np.empty((len(y), 0)) if forced is None else np.asarray(forced, dtype=float)
    if y.ndim != 1 or not len(y) == len(candidates) == len(always):
        raise ValueError("y must be one-dimensional, with as many rows as the predictors")
    common = with_intercept(always)
    if horizon < 1 or training <= common.shape[1] + 1:
        raise ValueError("the horizon must be at least 1, and training must have more rows than regressors")
    if len(y) < training + horizon:
        raise ValueError(f"a forecast needs {training + horizon} rows, and there are {len(y)}")
    if not all(np.isfinite(part).all() for part in (y[:-horizon], candidates, common)):
        raise ValueError(f"only the last {horizon} of y may be missing, and no value may be infinite")
    designs = np.empty((len(y), common.shape[1] + 1, candidates.shape[1]))
    designs[:, :-1], designs[:, -1] = common[:, :, None], candidates
    return designs


def _g_prior(y: Floats, designs: Floats, g: float) -> tuple[Floats, Floats]:
    """C* and S of eq. 6 and 7, for each model.

    A direction that the training rows say nothing about (a predictor still constant, or repeated) gets the
    prior of a well-measured one, in place of an infinite variance.
    """
    x = designs.transpose(2, 0, 1)
    norms = np.sqrt((x * x).sum(axis=1, keepdims=True))
    norms[norms == 0] = np.sqrt(len(y))
    unit = x / norms
    roots, vectors = np.linalg.eigh(unit.transpose(0, 2, 1) @ unit)
    inverse = vectors / np.where(roots > 1e-10, roots, 1.0)[:, None, :] @ vectors.transpose(0, 2, 1)
    residuals = y - (unit @ (inverse @ (y @ unit)[:, :, None]))[:, :, 0]
    variance = np.maximum((residuals**2).sum(axis=1) / (len(y) - 1), 1e-12 * (np.mean(y**2) or 1.0))
    return (g * inverse / (norms * norms.transpose(0, 2, 1))).transpose(1, 2, 0), variance


def _log_t_constant(n: Floats) -> Floats:
    constant: Floats = gammaln((n + 1) / 2) - gammaln(n / 2) - np.log(n * np.pi) / 2
    return constant
