"""Recursive forecasts of one country by global models and simpler ones (de Waal, chapter 4)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.evaluation import diebold_mariano
from fci_assets.models.parallel import Mapper
from fci_assets.models.var.cointegration import Form, fit_marginal, fit_vecx
from fci_assets.models.var.gvar.database import Database
from fci_assets.models.var.gvar.model import Unit, fit_gvar


@dataclass(frozen=True)
class Race:
    """The models and targets of a `forecast_race`.

    Attributes:
        models: By name, each global model's data and units. The first one's model of the country, closed by a
            marginal model, also runs alone as "vecx".
        country: The unit that is forecast.
        targets: Those of its variables that are.
        drifting: The targets whose random walk has a drift.
        horizon (default 8): The longest, in periods.
        skip: Periods to which no model is fitted, as in `fit_gvar`. They are still forecast and scored.
    """

    models: Mapping[str, tuple[Database, Mapping[str, Unit]]]
    country: str
    targets: Sequence[str]
    drifting: Collection[str] = ()
    horizon: int = 8
    skip: Collection[str] = ()


def forecast_race(race: Race, origins: Sequence[pd.Period], *, mapper: Mapper = map) -> pd.DataFrame:
    """Forecast one country by global models, its own VECX*, an AR(1) and a random walk (de Waal 2013, ch. 4).

    At each origin every model is estimated anew on what `Database.known_in` leaves, and nothing else.

    Args:
        race: The models and targets.
        origins: The last known period of each forecast.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        The columns model, variable, origin, horizon, forecast, actual (NaN beyond the data) and stable.
    """
    parts: list[pd.DataFrame] = list(mapper(partial(_forecasts, race), origins))
    forecasts = pd.concat(parts, ignore_index=True)
    actual = next(iter(race.models.values()))[0].series[race.country]
    targets = zip(forecasts["variable"], forecasts["origin"], forecasts["horizon"], strict=True)
    return forecasts.assign(
        actual=[actual[name].get(origin + step, np.nan) for name, origin, step in targets]
    )


def race_scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Score a race by RMSE = sqrt(mean((actual - forecast)^2)) (de Waal 2013, C.1, without its 100).

    Args:
        forecasts: From `forecast_race`.

    Returns:
        The columns variable, horizon, model, n and rmse.
    """
    scored = forecasts.assign(loss=(forecasts["actual"] - forecasts["forecast"]) ** 2).dropna(subset="loss")
    losses = scored.groupby(["variable", "horizon", "model"], sort=False)["loss"]
    return pd.DataFrame({"n": losses.count(), "rmse": losses.mean() ** 0.5}).reset_index()


def race_tests(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Compare each pair of a race's models by the two-sided `diebold_mariano` test.

    Args:
        forecasts: From `forecast_race`.

    Returns:
        The columns variable, horizon, model, rival, statistic and p_value. A negative statistic favours
        `model`.
    """
    scored = forecasts.assign(error=forecasts["actual"] - forecasts["forecast"]).dropna(subset="error")
    rows = []
    for (variable, _), group in scored.groupby(["variable", "horizon"], sort=False):
        errors, horizon = group.pivot_table("error", "origin", "model"), int(group["horizon"].iloc[0])
        for model, rival in combinations(group["model"].unique(), 2) if len(errors) > horizon else ():
            test = diebold_mariano(errors[model], errors[rival], horizon=horizon)
            rows.append((variable, horizon, model, rival, test.statistic, test.p_value))
    return pd.DataFrame(rows, columns=["variable", "horizon", "model", "rival", "statistic", "p_value"])


def _forecasts(race: Race, origin: pd.Period) -> pd.DataFrame:
    fits = {
        name: fit_gvar(database.known_in(origin).world(), units, skip=race.skip)
        for name, (database, units) in race.models.items()
    }
    paths: dict[tuple[str, str], tuple[Floats, bool]] = {}
    for name, model in fits.items():
        future, stable = model.forecast(race.horizon), bool(model.solve(origin.year).is_stable())
        paths |= {
            (name, target): (future[race.country, target].to_numpy(), stable) for target in race.targets
        }
    first = next(iter(fits.values()))
    alone, steps = fit_marginal(first.models[race.country]), np.arange(1, race.horizon + 1)
    form = Form((1, 1), "constant", left_out=alone.conditional.form.left_out)
    for target in race.targets:
        column = first.world.domestic(race.country).index(target)
        past = alone.conditional.values[:, [column]]
        ar = fit_marginal(fit_vecx(past, rank=1, form=form))  # an AR(1), with the same periods left out
        drift = ar.conditional.design.changes.mean() if target in race.drifting else 0.0
        paths["vecx", target] = alone.forecast(race.horizon)[:, column], bool(alone.system.is_stable())
        paths["ar", target] = ar.forecast(race.horizon)[:, 0], bool(ar.system.is_stable())
        paths["rw", target] = past[-1] + drift * steps, True
    rows = [
        (model, target, origin, step, value, stable)
        for (model, target), (path, stable) in paths.items()
        for step, value in zip(steps, path, strict=True)
    ]
    return pd.DataFrame(rows, columns=["model", "variable", "origin", "horizon", "forecast", "stable"])
