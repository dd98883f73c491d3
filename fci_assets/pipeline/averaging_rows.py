"""The inside of the model `bma`, origin by origin, as rows of its tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast import ModelAverage
from fci_assets.periods import first_days
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.forecasts import averaging, forecasters, histories
from fci_assets.store.declaration import Table
from fci_assets.store.tables.forecasts import BMA_DISCOUNTS, BMA_PATHS, BMA_PREDICTORS


def averaging_rows(edition: Edition) -> dict[Table, pd.DataFrame]:
    parts: dict[Table, list[pd.DataFrame]] = {BMA_PATHS: [], BMA_PREDICTORS: [], BMA_DISCOUNTS: []}
    for target, origin, horizon, regressors, average in _averages(edition):
        made = ~np.isnan(average.mean)
        origins = first_days(origin - np.arange(made.sum())[::-1])
        for table, columns in _columns(average, regressors).items():
            cells = np.broadcast_arrays(*columns.values())
            rows = {name: values[made].ravel() for name, values in zip(columns, cells, strict=True)}
            labels = {"target": target, "horizon": horizon, "origin": origins.repeat(cells[0][0].size)}
            parts[table].append(pd.DataFrame(labels | rows))
    return {
        table: pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=table.names[1:])
        for table, frames in parts.items()
    }


def _averages(edition: Edition) -> Iterator[tuple[str, int, int, list[str], ModelAverage]]:
    """A path and its scores would give a target's values away, so one with a private series has none."""
    spec, series = edition.spec, edition.vintage.series
    if "bma" not in spec.forecast.models:
        return
    model, ensemble = averaging(spec), forecasters(spec)
    for target, origin, seen in histories(edition.composite, edition.targets, edition.inputs.first):
        formula = spec.forecast.targets.get(target)
        is_private = formula is not None and any(series[name].options.private for name in formula.series)
        if is_private or (target, "bma") in edition.forecasts.failures:
            continue
        history = ensemble.prepared(seen)
        space = model.space(history)
        for horizon in spec.forecast.horizons:
            yield (
                target,
                origin,
                horizon,
                model.regressors(history),
                space.average(history.outcomes(horizon), horizon),
            )


def _columns(average: ModelAverage, regressors: list[str]) -> dict[Table, dict[str, Any]]:
    """Each table's own columns, as arrays that broadcast to one row for each of the average's."""
    forced = len(regressors) - average.inclusion.shape[1]

    def with_forced(free: np.ndarray) -> Floats:
        return np.hstack([np.ones((len(free), forced)), free])

    return {
        BMA_PATHS: {name: getattr(average, name) for name in BMA_PATHS.names if name not in BMA_PATHS.key},
        BMA_PREDICTORS: {
            "predictor": np.array(regressors, object),
            "forced": np.arange(len(regressors)) < forced,
            "probability": with_forced(average.inclusion),
            "coefficient": average.coefficients,
            "selected": with_forced(average.selected) == 1,
        },
        BMA_DISCOUNTS: {"discount": average.discounts, "probability": average.discount_probabilities},
    }
