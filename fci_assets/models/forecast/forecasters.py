"""The forecasters of the monthly run, each under the name that its forecasts are published with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fci_assets.models.arrays import Floats, Integers, padded_lag_matrix
from fci_assets.models.forecast.autoregression import iterate
from fci_assets.models.forecast.averaging import DISCOUNTS, TRAINING, G
from fci_assets.models.forecast.distribution import TO_MEAN
from fci_assets.models.forecast.interface import LEVELS, Forecast, History
from fci_assets.models.forecast.lag_choice import Candidates
from fci_assets.models.forecast.model_space import ModelSpace, Subsets
from fci_assets.models.forecast.quantile_regression import expanding_quantiles

MOST_OWN_LAGS = 12
MOST_PREDICTOR_LAGS = 3
ROWS_PER_LAG = 6
FEWEST_QUANTILE_ROWS = 36
NO_PREDICTOR = "(none)"
ALWAYS_IN_BMA = ("(intercept)", "(last month)", "(last year)")


def rw(history: History, horizons: Sequence[int], origins: int = 1) -> Forecast:
    """The random walk without drift. Its spread is that of past changes over the same horizon."""
    ends = history.lengths(origins, max(horizons) + 6)
    level = history.target if history.tamed is None else history.tamed
    variances = [np.cumsum((level[h:] - level[:-h]) ** 2)[ends - h] / (ends - h + 1) for h in horizons]
    latest = np.zeros(len(ends)) if history.change else history.target[ends]
    return Forecast.normal(np.repeat(latest[:, None], len(horizons), axis=1), np.sqrt(variances).T)


def ar(history: History, horizons: Sequence[int], origins: int = 1) -> Forecast:
    """The iterated autoregression. Up to twelve lags are compared by AIC on one common sample, and the best
    order is fitted again on all the rows that it can use."""
    lengths = history.lengths(origins, 2 * ROWS_PER_LAG + 1)
    own = padded_lag_matrix(history.monthly, MOST_OWN_LAGS)
    columns = np.vstack([np.ones(len(own)), own.T, history.outcomes(1)])
    most = np.minimum(MOST_OWN_LAGS // history.step, lengths // ROWS_PER_LAG)
    order = _choose(columns, 0, most - 1, lengths - 1, 1, 0, most)[2] - 1
    # A first row whose outcome is the first month, which only an order of 0 can use.
    columns = np.column_stack([np.r_[1.0, np.zeros(MOST_OWN_LAGS), history.monthly[0]], columns])
    coefficients, squares, _ = _choose(columns, 0, order, lengths, 1, order, order)
    path, responses = iterate(coefficients[:, 0], coefficients[:, 1:], own[lengths - 1], max(horizons))
    if history.change:
        path, responses = path.cumsum(axis=1), responses.cumsum(axis=1)
    variance = (squares / (lengths - order))[:, None] * np.cumsum(responses**2, axis=1)
    chosen = np.asarray(horizons) - 1
    return Forecast.normal(path[:, chosen], np.sqrt(variance[:, chosen]))


def ardl(history: History, horizons: Sequence[int], origins: int = 1) -> Forecast:
    """One direct regression a horizon, on the target's own lags and those of the leading variables.

    Both lag lengths are chosen by AIC, and the leading variables always enter.
    """
    width = history.leading.shape[1]
    lengths = history.lengths(origins, max(horizons) + 2 * ROWS_PER_LAG + 3 * width)
    own = np.minimum(MOST_OWN_LAGS // history.step, (lengths + 1 - max(horizons)) // ROWS_PER_LAG)
    other = np.minimum(MOST_PREDICTOR_LAGS, np.maximum(1, own // width))
    ones = np.ones(len(history.monthly))
    lags = (
        padded_lag_matrix(history.leading[1:], other[-1]),
        padded_lag_matrix(history.monthly, MOST_OWN_LAGS),
    )
    columns = np.column_stack([ones, *lags, ones]).T.copy()
    latest = columns[:-1, lengths - 1].T
    mean, variance = np.empty((2, len(lengths), len(horizons)))
    for at, h in enumerate(horizons):
        columns[-1] = history.outcomes(h)
        coefficients, squares, sizes = _choose(columns, width, own - 1, lengths - h, other, 0, own)
        mean[:, at] = (coefficients * latest).sum(axis=1)
        variance[:, at] = squares / (lengths - h - own + 1 - sizes)
    return Forecast.normal(mean, np.sqrt(variance))


def _choose(columns: Floats, width: int, *bounds: Integers | int) -> tuple[Floats, Floats, Integers]:
    from fci_assets.models.forecast.kernels.lags import choose_quickly

    samples = np.empty((np.size(bounds[1]), len(bounds)), np.int64)
    for at, bound in enumerate(bounds):
        samples[:, at] = bound
    own = len(columns) - 1 - MOST_OWN_LAGS
    return choose_quickly(Candidates(np.ascontiguousarray(columns), width, own, samples))


def quantile(history: History, horizons: Sequence[int], origins: int = 1) -> Forecast:
    """Growth at risk (Adrian, Boyarchenko and Giannone 2019): quantile regressions on the last quarter's
    growth and the index. The index's own level is regressed on its latest reading.

    Sorting keeps the quantiles from crossing (Chernozhukov, Fernandez-Val and Galichon 2010).
    """
    lengths = history.lengths(origins, max(horizons) + FEWEST_QUANTILE_ROWS + 1)
    given = [history.recent_mean(3), *history.leading[1:].T] if history.change else [history.monthly]
    design = np.array([np.ones(len(history.monthly)), *given])
    coefficients = np.array(
        [expanding_quantiles(history.outcomes(h), design, LEVELS, lengths - h) for h in horizons]
    )
    quantiles = np.sort(np.einsum("holj,jo->ohl", coefficients, design[:, lengths - 1]))
    return Forecast(quantiles @ TO_MEAN, quantiles)


@dataclass(frozen=True)
class Averaging:
    """The dynamic average over discounts and candidates. It is summed up as the Student-t that has the
    mixture's mean and variance.

    Every model has the target's latest month, its mean over the last twelve, and the `forced` candidates.
    """

    discounts: Sequence[float] = DISCOUNTS
    subsets: Subsets = "single"
    forced: Sequence[str] = ()
    forgetting: float = 1.0
    variance_discount: float = 1.0
    g: float = G

    def __call__(self, history: History, horizons: Sequence[int], origins: int = 1) -> Forecast:
        count = len(history.lengths(origins, max(horizons) + self._training(history) + 1))
        mean, variance, n = self.space(history).moments([(h, history.outcomes(h)) for h in horizons], count)
        scale = np.sqrt(variance * (n - 2) / n)
        return Forecast(mean, mean[..., None] + scale[..., None] * stdtrit(n[..., None], LEVELS))

    def space(self, history: History) -> ModelSpace:
        """Its regressors are those that `regressors` names."""
        candidates = history.candidates[1:]
        forced = [at for at, name in enumerate(history.names) if name in self.forced]
        always = np.column_stack([history.monthly, history.recent_mean(12), candidates[:, forced]])
        free = np.delete(candidates, forced, axis=1) if forced else candidates
        if self.subsets == "single":
            free = np.column_stack([np.zeros(len(free)), free])
        settings = (np.asarray(self.discounts), self.forgetting, self.variance_discount, self.g)
        return ModelSpace(always, free, self.subsets, *settings, self._training(history))

    def regressors(self, history: History) -> list[str]:
        forced = [name for name in history.names if name in self.forced]
        free = [name for name in history.names if name not in self.forced]
        return [*ALWAYS_IN_BMA, *forced, *[NO_PREDICTOR] * (self.subsets == "single"), *free]

    def _training(self, history: History) -> int:
        most = history.candidates.shape[1] if self.subsets == "all" else len(self.forced) + 1
        return max(TRAINING, 2 * (len(ALWAYS_IN_BMA) + most))


bma = Averaging()
