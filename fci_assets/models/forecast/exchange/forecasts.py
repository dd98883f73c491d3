"""The forecasts that challenge the random walk (Byrne, Korobilis and Ribeiro 2014, section 4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.averaging import dynamic_model_average
from fci_assets.models.forecast.combination import COMBINATIONS, combine
from fci_assets.models.forecast.exchange.single import discounted_forecasts, least_squares_forecasts
from fci_assets.models.forecast.mixture import probabilities_from_logs
from fci_assets.models.forecast.model_average import ModelAverage

BAYESIAN = ("bma_varying", "bms_varying", "bma_constant", "bms_constant")
POOLED = (*BAYESIAN, *COMBINATIONS)
SINGLE = ("single_varying", "single_constant")
ALL_PREDICTORS = "all"
ERROR_WEIGHT = -0.1
"""L_g of section 5, for errors in per cent."""


@dataclass(frozen=True)
class Design:
    """Rates are rows by samples, and deviations rows by samples by predictors."""

    horizon: int
    first: int
    """The row of the first forecast."""
    discounts: tuple[float, ...]
    g: float

    @property
    def training(self) -> int:
        """The rows whose outcomes are known at the first forecast."""
        return self.first + 1 - self.horizon

    def outcomes(self, rate: Floats) -> Floats:
        changes = np.full_like(rate, np.nan)
        changes[: -self.horizon] = rate[self.horizon :] - rate[: -self.horizon]
        return changes

    def average(self, rate: Floats, deviations: Floats, discounts: Sequence[float]) -> ModelAverage:
        """Of one sample, without the axis of samples."""
        y, horizon = self.outcomes(rate), self.horizon
        return dynamic_model_average(
            y, deviations, horizon=horizon, discounts=discounts, g=self.g, training=self.training
        )

    def forecasts(self, rate: Floats, deviations: Floats) -> Floats:
        """Origins by samples by models: `POOLED`, then each of `SINGLE` for every predictor."""
        y, grid = self.outcomes(rate), self.discounts + (1.0,) * (1 not in self.discounts)
        means, evidence = self._filter(y, deviations, np.reshape(grid, (1, -1, 1, 1)))
        varying, constant = slice(len(self.discounts)), slice(grid.index(1), grid.index(1) + 1)
        columns, singles = [], []
        for chosen in (varying, constant):
            columns += _averaged_and_selected(means[:, chosen], evidence[:, chosen])
            likeliest = evidence[:, chosen].argmax(axis=1, keepdims=True)
            singles.append(np.take_along_axis(means[:, chosen], likeliest, axis=1)[:, 0])
        each = least_squares_forecasts(y, deviations, horizon=self.horizon, training=self.training)
        by_sample = each.swapaxes(0, 1), y[self.first :].T
        columns += [combine(*by_sample, method=how, horizon=self.horizon).mean.T for how in COMBINATIONS]
        return np.concatenate([np.stack(columns, axis=-1), *singles], axis=-1)

    def with_estimated_discount(self, rate: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        """For one sample: BMA and BMS (origins by the two), and the predictors' mean discount at each origin.

        Section 5: each discount falls from 1 towards the grid's lowest as the last known error of the model
        with constant coefficients grows. Until the first error is known it is 1.
        """
        y, z = self.outcomes(rate)[:, None], deviations[:, None]
        constant, _ = self._filter(y, z, np.ones((1, 1, 1, 1)))
        errors = y[self.first :, None, :, None] - constant
        path, lowest = np.ones((len(y), *errors.shape[1:])), min(self.discounts)
        path[self.first :] = lowest + (1 - lowest) * np.exp(ERROR_WEIGHT * errors**2)
        pooled = np.hstack(_averaged_and_selected(*self._filter(y, z, path)))
        return pooled, path[self.training - 1 : -self.horizon].mean(axis=(1, 2, 3))

    def _filter(self, y: Floats, z: Floats, discounts: Floats) -> tuple[Floats, Floats]:
        return discounted_forecasts(y, z, discounts, horizon=self.horizon, training=self.training, g=self.g)


def _averaged_and_selected(means: Floats, evidence: Floats) -> list[Floats]:
    """Over discounts and predictors (A.31)."""
    means, evidence = (x.swapaxes(1, 2).reshape(len(x), x.shape[2], -1) for x in (means, evidence))
    selected = np.take_along_axis(means, evidence.argmax(axis=-1, keepdims=True), axis=-1)
    return [np.vecdot(probabilities_from_logs(evidence), means), selected[..., 0]]
