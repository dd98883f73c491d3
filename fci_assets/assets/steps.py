"""The monthly run's assets, declared once for every index: what each is, needs, checks and shows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from fci_assets.assets.metadata import chart, row_count, table_of
from fci_assets.assets.run import Run
from fci_assets.monitor import checks
from fci_assets.monitor.expectations import Check
from fci_assets.periods import month_label
from fci_assets.pipeline import index_rows
from fci_assets.report.exports import export_release
from fci_assets.store import tables
from fci_assets.store.declaration import Table
from fci_assets.studies import write_report


@dataclass(frozen=True)
class Step:
    name: str
    label: str
    """What the terminal says while it runs."""
    description: str
    do: Callable[[Run], Mapping[str, Any]]
    """Returns the materialisation's metadata."""
    after: tuple[str, ...] = ()
    table: Table | None = None
    checker: checks.Checker | None = None
    checks: tuple[Check, ...] = ()
    kinds: set[str] = field(default_factory=lambda: {"python"})


def _raw_files(run: Run) -> dict[str, Any]:
    files = run.collected.files
    newest = list(files.items())[-25:]
    return {"files": len(files), "hashes": table_of({"file": name, "sha256": sha} for name, sha in newest)}


def _observations(run: Run) -> dict[str, Any]:
    appended, vintage = run.store_observations(), run.edition.vintage
    known = sum(len(series.values) for series in vintage.series.values())
    return {
        "dagster/row_count": known,
        "appended": appended,
        "series": len(vintage.series),
        "as_of": str(vintage.as_of),
    }


def _indicators(run: Run) -> dict[str, Any]:
    edition = run.checked(checks.check_observations)
    months = f"{month_label(edition.panel.start)} to {month_label(edition.panel.end)}"
    return {
        **row_count(index_rows.indicators(edition)),
        "indicators": len(edition.panel.indicators),
        "months": months,
    }


def _index(run: Run) -> dict[str, Any]:
    edition = run.checked(checks.check_observations)
    index = edition.composite.index
    if len(run.days) > 1:  # metadata is repeated on every partition of a range
        return row_count(edition.panel.values)
    return {
        **row_count(edition.panel.values),
        "month": month_label(edition.panel.end),
        "reading": round(float(index.iloc[-1]), 3),
        "chart": chart(index),
    }


def _forecasts(run: Run) -> dict[str, Any]:
    return row_count(run.checked(checks.check_observations).forecasts.forecasts)


def _scores(run: Run) -> dict[str, Any]:
    run.checked(checks.check_observations)
    return row_count(run.scores[tables.FORECAST_SCORES])


def _alerts(run: Run) -> dict[str, Any]:
    run.checked(checks.check_observations)
    return row_count(run.alerts)


def _release(run: Run) -> dict[str, Any]:
    release = run.publish()
    return {
        "release_id": release.release_id,
        "vintage": str(release.vintage),
        "new_releases": run.added,
        "path": dg.MetadataValue.path(run.home.published),
    }


def _report(run: Run) -> dict[str, Any]:
    with run.home.locked():
        return {"path": dg.MetadataValue.path(write_report(run.home, run.spec.id))}


def _exports(run: Run) -> dict[str, Any]:
    with run.home.locked():
        return {"path": dg.MetadataValue.path(export_release(run.home, run.spec.id))}


STEPS = (
    Step(
        "raw_files",
        "Reading the sources",
        "The files and downloads that hold the spec's series, kept unchanged by hash.",
        _raw_files,
        kinds={"file"},
    ),
    Step(
        "observations",
        "Storing and validating observations",
        "Each series' values, with the date from which each was known.",
        _observations,
        after=("raw_files",),
        table=tables.OBSERVATIONS,
        checker=checks.check_observations,
        checks=checks.OF_EACH_SERIES + checks.OF_EACH_VALUE,
        kinds={"duckdb", "greatexpectations"},
    ),
    Step(
        "indicators",
        "Building the monthly panel",
        "The spec's formulas on a monthly calendar, with holes and the ragged edge filled and flagged.",
        _indicators,
        after=("observations",),
        table=tables.INDICATORS,
    ),
    Step(
        "index_values",
        "Estimating the index",
        "The index by the spec's method. By default, each block's first principal component, weighted by "
        "its current correlations with the others. Higher is tighter.",
        _index,
        after=("indicators",),
        table=tables.INDEX_VALUES,
        checker=checks.check_index,
        checks=checks.OF_THE_INDEX,
    ),
    Step(
        "forecasts",
        "Forecasting",
        "The index and the spec's targets, forecast by each model with quantiles.",
        _forecasts,
        after=("index_values",),
        table=tables.FORECASTS,
        checker=checks.check_forecasts,
        checks=checks.OF_THE_FORECASTS,
    ),
    Step(
        "forecast_scores",
        "Back-testing the forecasts",
        "Out-of-sample scores, with the index and every model estimated afresh at each origin.",
        _scores,
        after=("forecasts",),
        table=tables.FORECAST_SCORES,
    ),
    Step(
        "earlier_releases",
        "Releasing each vintage",
        "In a backfill, a release for each month of the range before the last. A monthly run has none.",
        lambda run: {"released": run.backfill()},
        after=("forecasts",),
        kinds={"duckdb"},
    ),
    Step(
        "alerts",
        "Monitoring",
        "What the monitors find in the data, the index and the forecasts. An alert never blocks a release.",
        _alerts,
        after=("earlier_releases",),
        table=tables.ALERTS,
    ),
    Step(
        "release",
        "Publishing",
        "The release and its revisions, added to the store and published in fci.duckdb in one step.",
        _release,
        after=("alerts", "forecast_scores"),
        table=tables.RELEASES,
        kinds={"duckdb"},
    ),
    Step(
        "report",
        "Writing the report",
        "One page, drawn from the published tables.",
        _report,
        ("release",),
        kinds={"plotly"},
    ),
    Step(
        "exports",
        "Exporting",
        "The newest release as Parquet, CSV and one Excel workbook.",
        _exports,
        ("release",),
        kinds={"parquet", "excel"},
    ),
)
