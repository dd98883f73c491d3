"""The one loop that runs forecasters. A live forecast is a back-test with a single origin."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fci_assets.models.forecast.interface import QUANTILE_COLUMNS, Forecaster, History


@dataclass(frozen=True)
class ForecastTable:
    forecasts: pd.DataFrame
    """Columns target, model, origin, horizon, mean and the quantiles."""
    failures: dict[tuple[str, str], str]
    """By target and model, why it gave no forecast at some origin."""


def forecast_each(
    histories: Iterable[tuple[str, int, History]], models: Mapping[str, Forecaster], horizons: Sequence[int]
) -> ForecastTable:
    """Run every model on every (target, origin, history).

    A model sees nothing but the history, which ends at its origin. One that fails has no rows there.
    """
    labels: list[tuple[str, str, int, int]] = []
    numbers = [np.empty((0, 1 + len(QUANTILE_COLUMNS)))]
    failures = {}
    for target, origin, history in histories:
        for name, model in models.items():
            try:
                forecast = model(history, horizons)
                rows = np.column_stack([forecast.mean, forecast.quantiles])
                if not np.isfinite(rows).all():
                    raise ValueError("its forecast is not finite")
            except (ValueError, ArithmeticError) as failure:
                failures[target, name] = str(failure)
                continue
            labels += [(target, name, origin, horizon) for horizon in horizons]
            numbers.append(rows)
    forecasts = pd.DataFrame(labels, columns=["target", "model", "origin", "horizon"])
    forecasts = forecasts.astype({"target": "str", "model": "str", "origin": "int64", "horizon": "int64"})
    forecasts[["mean", *QUANTILE_COLUMNS]] = np.vstack(numbers)
    return ForecastTable(forecasts, failures)
