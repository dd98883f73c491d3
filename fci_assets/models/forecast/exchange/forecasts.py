"""The forecasts that challenge the random walk (Byrne, Korobilis and Ribeiro 2014, section 4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.averaging import dynamic_model_average
from fci_assets.models.forecast.combination import COMBINATIONS, combine
from fci_assets.models.forecast.model_average import ModelAverage

BAYESIAN = ("bma_varying", "bms_varying", "bma_constant", "bms_constant")
POOLED = (*BAYESIAN, *COMBINATIONS)
SINGLE = ("single_varying", "single_constant")
ALL_PREDICTORS = "all"


@dataclass(frozen=True)
class Challengers:
    varying: ModelAverage
    constant: ModelAverage
    forecasts: Floats
    """Origins by models: `POOLED`, then each of `SINGLE` for every predictor."""


@dataclass(frozen=True)
class Design:
    """How the forecasts of one horizon are made."""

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
        """The change from each row to `horizon` rows later."""
        return np.append(rate[self.horizon :] - rate[: -self.horizon], np.full(self.horizon, np.nan))

    def average(self, rate: Floats, deviations: Floats, discounts: Sequence[float]) -> ModelAverage:
        return dynamic_model_average(
            self.outcomes(rate),
            deviations,
            horizon=self.horizon,
            discounts=discounts,
            g=self.g,
            training=self.training,
            each_model=True,
        )

    def challengers(self, rate: Floats, deviations: Floats) -> Challengers:
        y, scored = self.outcomes(rate), slice(self.first, None)
        varying, constant = (self.average(rate, deviations, grid) for grid in (self.discounts, [1.0]))
        pooled = [x[scored] for average in (varying, constant) for x in (average.mean, average.selected_mean)]
        each = self._least_squares(y, deviations)
        pooled += [combine(each, y[scored], method=how, horizon=self.horizon).mean for how in COMBINATIONS]
        likeliest = varying.log_evidence[scored].argmax(axis=2, keepdims=True)
        singles = np.take_along_axis(varying.means[scored], likeliest, axis=2), constant.means[scored]
        return Challengers(varying, constant, np.column_stack([*pooled, *(x[:, :, 0] for x in singles)]))

    def _least_squares(self, y: Floats, z: Floats) -> Floats:
        """Each predictor's regression on all the outcomes known at each origin, from running means."""
        x = z - z[: self.training].mean(axis=0)
        seen, known = x[: -self.horizon], y[: -self.horizon, None]
        count = np.arange(self.training, len(seen) + 1)[:, None]
        terms = seen, known, seen * seen, seen * known
        mx, my, mxx, mxy = (term.cumsum(axis=0)[self.training - 1 :] / count for term in terms)
        forecasts: Floats = my + (mxy - mx * my) / (mxx - mx * mx) * (x[self.first :] - mx)
        return forecasts
