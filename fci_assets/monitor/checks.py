"""What must hold of the observations, the index and the forecasts before they are released."""

from collections.abc import Sequence
from typing import Any

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.models.forecast.interface import QUANTILE_COLUMNS
from fci_assets.monitor.expectations import Check, Verdict, validate
from fci_assets.monitor.gaps import unexplained_gaps
from fci_assets.monitor.own_checks import check_own
from fci_assets.periods import period_label
from fci_assets.pipeline import forecast_rows, index_rows
from fci_assets.pipeline.edition import Edition

LARGEST = float(np.finfo(float).max)
TOLERANCE = 1e-9


class Blocked(DataError):
    """A critical check failed."""

    verdicts: Sequence[Verdict] = ()
    """Of the checks that had run by then."""


def _finite(column: str) -> gxe.Expectation:
    return gxe.ExpectColumnValuesToBeBetween(column=column, min_value=-LARGEST, max_value=LARGEST)


def _at_least(larger: str, smaller: str) -> gxe.Expectation:
    return gxe.ExpectColumnPairValuesAToBeGreaterThanB(column_A=larger, column_B=smaller, or_equal=True)


def _place(row: Any) -> str:
    return f"{row.source}, {row.series}, {period_label(np.datetime64(row.period, 'D'), row.frequency)}"


def _out_of_bounds(row: Any) -> str:
    value = "the value" if row.private else f"{row.value:g}"
    bound = (
        f"below the series' min of {row.low:g}" if row.value < row.low else f"above its max of {row.high:g}"
    )
    return f"{_place(row)}: {value} is {bound}"


OF_EACH_SERIES = (
    Check(
        "rows_exist",
        "Every required series has values that were known on the as-of date.",
        [gxe.ExpectColumnValuesToBeBetween(column="rows", min_value=1)],
        lambda row: f"{row.series}: {row.absence}",
    ),
    Check(
        "calendar_has_no_unexplained_gap",
        "No period is missing inside a series, unless the spec lists it under gaps.",
        [gxe.ExpectColumnValuesToBeBetween(column="gaps", max_value=0)],
        lambda row: f"{row.series}: there is no value for {row.missing}",
        critical=False,
    ),
)
OF_EACH_VALUE = (
    Check(
        "keys_are_unique",
        "A series has one value for each period.",
        [gxe.ExpectColumnValuesToBeUnique(column="key")],
        lambda row: f"{_place(row)}: there is more than one value",
    ),
    Check(
        "values_are_finite",
        "No value is missing or infinite.",
        [_finite("value")],
        lambda row: f"{_place(row)}: the value is not a finite number",
    ),
    Check(
        "values_are_in_bounds",
        "Every value lies between its series' min and max.",
        [_at_least("value", "low"), _at_least("high", "value")],
        _out_of_bounds,
    ),
)
OF_THE_INDEX = (
    Check(
        "contributions_add_up",
        f"In every month the index is finite, and its contributions sum to it within {TOLERANCE:g}.",
        [_finite("value"), gxe.ExpectColumnValuesToBeBetween(column="error", max_value=TOLERANCE)],
        lambda row: f"{row.month:%Y-%m}: the contributions miss the index by {row.error:g}",
    ),
)
OF_THE_FORECASTS = (
    Check(
        "quantiles_are_ordered",
        "Every forecast is finite, and its quantiles do not cross.",
        [_finite("largest"), gxe.ExpectColumnValuesToBeBetween(column="narrowest", min_value=0)],
        lambda row: f"{row.target}, {row.model}, {row.horizon} months: the quantiles cross or are not finite",
    ),
)


def check_observations(edition: Edition) -> list[Verdict]:
    vintage = edition.vintage
    unknown = f"nothing was known on {vintage.as_of}"
    each = [
        (name, len(series.values), "", len(gaps), ", ".join(gaps[:6]) + (" and more" if gaps[6:] else ""))
        for name, series in vintage.series.items()
        for gaps in [unexplained_gaps(edition.spec, series)]
    ]
    each += [
        (name, 0, f"{unknown}; its first vintage is {day}", 0, "") for name, day in vintage.lacking.items()
    ]
    each = each or [("every series", 0, unknown, 0, "")]
    series = pd.DataFrame(each, columns=["series", "rows", "absence", "gaps", "missing"])
    return validate(series, OF_EACH_SERIES) + validate(_observations(edition), OF_EACH_VALUE)


def _observations(edition: Edition) -> pd.DataFrame:
    """One long frame with each series' bounds beside its values, which validates far faster than a suite
    for each series."""
    known = list(edition.vintage.series.values())
    if not known:
        return pd.DataFrame(columns=["key", "value", "low", "high"])
    owner = np.repeat(np.arange(len(known)), [len(series.values) for series in known])
    periods = np.concatenate([series.periods for series in known])
    return pd.DataFrame(
        {
            "key": (owner << 32) + periods.astype(np.int64),
            "period": periods,
            "value": np.concatenate([series.values for series in known]),
            "low": np.array([-np.inf if s.options.min is None else s.options.min for s in known])[owner],
            "high": np.array([np.inf if s.options.max is None else s.options.max for s in known])[owner],
            "private": np.array([series.options.private for series in known])[owner],
            "series": pd.Categorical([series.name for series in known])[owner],
            "source": pd.Categorical([series.source for series in known])[owner],
            "frequency": pd.Categorical([series.frequency for series in known])[owner],
        }
    )


def check_index(edition: Edition) -> list[Verdict]:
    index = index_rows.index_values(edition)
    totals = index_rows.contributions(edition).groupby("month")["contribution"].sum()
    return validate(index.assign(error=(index["month"].map(totals) - index["value"]).abs()), OF_THE_INDEX)


def check_forecasts(edition: Edition) -> list[Verdict]:
    rows = forecast_rows.forecasts(edition)
    values = rows[["mean", *QUANTILE_COLUMNS]].to_numpy(float)
    extremes = {"largest": np.abs(values).max(axis=1), "narrowest": np.diff(values[:, 1:]).min(axis=1)}
    return validate(rows.assign(**extremes), OF_THE_FORECASTS)


def require_passed(edition: Edition, verdicts: Sequence[Verdict], what: str = "released") -> None:
    """Block the release, or the studies, if a critical check failed."""
    for verdict in verdicts:
        if verdict.critical and not verdict.passed:
            error = Blocked(
                f"{verdict.report}\nThe check {verdict.name} failed, so {edition.spec.id} is not {what} as "
                f"of {edition.vintage.as_of}."
            )
            error.verdicts = verdicts
            raise error


def vet(edition: Edition) -> list[Verdict]:
    """Run every check, each stage only once the one before has passed."""
    verdicts: list[Verdict] = []
    for stage in (check_observations, check_own, check_index, check_forecasts):
        verdicts += stage(edition)
        require_passed(edition, verdicts)
    return verdicts
