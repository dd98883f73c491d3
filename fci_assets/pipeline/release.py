"""Turning a checked edition into a release, unless the last one already says the same."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets import __version__
from fci_assets.periods import first_day, month_numbers, utc_now
from fci_assets.pipeline import forecast_rows, index_rows
from fci_assets.pipeline.alert import Alert
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.evaluator import hundred_times
from fci_assets.pipeline.forecasts import with_outcomes
from fci_assets.pipeline.vintage import Vintage
from fci_assets.spec.formula import Call, Node
from fci_assets.spec.model import Spec
from fci_assets.store import tables
from fci_assets.store.releases import Release, add_release, issued_forecasts, rows_of

_ALERT_COLUMNS = [field.name for field in fields(Alert)]


def rests_on(release: Release, spec: Spec, vintage: Vintage) -> bool:
    """Whether a release was made from this spec and these data, by this version of the package."""
    made_from = (release.spec_hash, release.inputs_hash, release.package_version)
    return made_from == (spec.sha256, vintage.sha256, __version__)


def repeats(db: DuckDBPyConnection, release: Release, edition: Edition, alerts: Sequence[Alert]) -> bool:
    return (
        rests_on(release, edition.spec, edition.vintage)
        and release.last_month == first_day(edition.panel.end)
        and set(alerts_of(db, release.release_id)) == set(alerts)
    )


def release_edition(
    db: DuckDBPyConnection, edition: Edition, alerts: Sequence[Alert], checks: pd.DataFrame
) -> Release:
    spec, vintage = edition.spec, edition.vintage
    release = Release(
        release_id=0,
        index_id=spec.id,
        vintage=vintage.as_of,
        released_at=utc_now(),
        spec_hash=spec.sha256,
        inputs_hash=vintage.sha256,
        package_version=__version__,
        last_month=first_day(edition.panel.end),
        assumed_lags=any(series.assumed for series in vintage.series.values()),
        title=spec.title,
        note=spec.index.note,
        batch=vintage.batch,
    )
    content = {
        **index_rows.of_release(edition),
        **forecast_rows.of_release(edition),
        tables.SERIES: _series_rows(edition),
        tables.TARGETS: pd.DataFrame(
            {"target": name, "in_per_cent": _is_in_per_cent(formula.tree)}
            for name, formula in spec.forecast.targets.items()
        ),
        tables.ALERTS: pd.DataFrame(map(astuple, alerts), columns=_ALERT_COLUMNS),
        tables.CHECKS: checks,
    }
    return add_release(db, release, content)


def _is_in_per_cent(formula: Node) -> bool:
    inner = hundred_times(formula)
    return isinstance(inner, Call) and inner.function == "log"


def _series_rows(edition: Edition) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "series": name,
            "source": known.source,
            "key": known.key,
            "frequency": known.frequency,
            "first_period": known.periods[0],
            "last_period": known.periods[-1],
            "overdue_days": known.overdue_days(edition.vintage.as_of),
            "lag_days": known.options.lag_days,
            "assumed": known.assumed,
            "private": known.options.private,
        }
        for name, known in edition.vintage.series.items()
    )


def alerts_of(db: DuckDBPyConnection, release_id: int) -> list[Alert]:
    return [
        Alert(*row) for row in rows_of(db, tables.ALERTS, release_id)[_ALERT_COLUMNS].itertuples(index=False)
    ]


def track_record(db: DuckDBPyConnection, edition: Edition, since: date = date.min) -> pd.DataFrame:
    """The forecasts that earlier vintages issued for months from `since` on, with this one's outcomes."""
    issued = issued_forecasts(db, edition.spec.id, edition.vintage.as_of, since)
    issued["origin"] = month_numbers(issued["origin"].to_numpy())
    own_readings = (issued["origin"] + issued["horizon"]).map(edition.composite.index)
    readings = issued["first_reading"].fillna(own_readings)
    return with_outcomes(issued, readings, edition.targets, edition.inputs.first)
