"""Alerts on the forecasts. The record is that of the shortest horizon, whose errors do not overlap."""

from collections.abc import Iterator

import pandas as pd

from fci_assets.models.forecast import score_forecasts
from fci_assets.monitor.situation import Situation
from fci_assets.pipeline.alert import Alert, listed

WINDOW_MONTHS = 24
FEWEST_OUTCOMES = 12


def forecast_alerts(situation: Situation) -> Iterator[Alert]:
    for (target, model), why in situation.edition.forecasts.failures.items():
        message = f"{model} has no forecast of {target}: {why}."
        yield Alert("warning", "model_failed", f"{target}.{model}", message)
    yield from _poor_records(situation)


def _poor_records(situation: Situation) -> Iterator[Alert]:
    """Raised when a record turns poor, and not again until it has recovered. The random walk is only a
    yardstick, and is not judged."""
    horizon = situation.edition.spec.forecast.horizons[0]
    record = situation.record.dropna(subset="outcome")
    record = record[(record["horizon"] == horizon) & (record["model"] != "rw")]
    if len(record) < FEWEST_OUTCOMES:
        return
    age = record.groupby("target")["origin"].transform("max") - record["origin"]
    now = _failings(situation, record[age < WINDOW_MONTHS])
    before = _failings(situation, record[(age > 0) & (age <= WINDOW_MONTHS)])
    turned = now[["misses", "worse"]] & ~before[["misses", "worse"]].reindex(now.index, fill_value=False)
    for target, scores in now[turned["misses"]].reset_index().groupby("target"):
        shares = zip(scores["model"], 1 - scores["coverage_90"], strict=True)
        named = listed([f"{model} ({share:.0%})" for model, share in shares])
        message = f"{_lately(horizon, target)}, too many outcomes fell outside the 90% interval of {named}."
        yield Alert("warning", "interval_misses", str(target), message)
    for target, scores in now[turned["worse"]].reset_index().groupby("target"):
        ratios = zip(scores["model"], scores["theil_u"], strict=True)
        named = listed([f"{model} ({ratio:.2f} times)" for model, ratio in ratios])
        message = f"{_lately(horizon, target)}, the RMSE was well above that of ar for {named}."
        yield Alert("info", "worse_than_ar", str(target), message)


def _lately(horizon: int, target: object) -> str:
    return f"Over its recent {horizon}-month forecasts of {target}"


def _failings(situation: Situation, record: pd.DataFrame) -> pd.DataFrame:
    scores = score_forecasts(record).set_index(["target", "model"])
    enough, limits = scores["n"] >= FEWEST_OUTCOMES, situation.limits
    return scores.assign(
        misses=enough & (1 - scores["coverage_90"] > limits.interval_misses),
        worse=enough & (scores["theil_u"] > limits.worse_than_ar),
    )
