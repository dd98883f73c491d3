"""Running every alert rule on an edition."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import timedelta

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.monitor.data_rules import data_alerts
from fci_assets.monitor.evidence import Evidence, Past
from fci_assets.monitor.forecast_rules import WINDOW_MONTHS, forecast_alerts
from fci_assets.monitor.index_rules import index_alerts
from fci_assets.periods import first_day, month_numbers
from fci_assets.pipeline.alert import SEVERITIES, Alert
from fci_assets.pipeline.edition import Edition
from fci_assets.pipeline.release import track_record
from fci_assets.store import tables
from fci_assets.store.releases import Release, rows_of, standing_releases


def review(
    db: DuckDBPyConnection,
    edition: Edition,
    edition_of: Callable[[Release], Edition],
    from_sources: Iterable[Alert] = (),
) -> list[Alert]:
    """The edition's alerts, the gravest first, as the spec's `ignore` and `critical` would have them."""
    record = track_record(db, edition, since=first_day(edition.panel.end - 2 * WINDOW_MONTHS))
    evidence = Evidence(edition, _past(db, edition, edition_of), record)
    found = [*from_sources, *data_alerts(evidence), *index_alerts(evidence), *forecast_alerts(evidence)]
    limits = edition.spec.monitor
    alerts = {
        (alert.rule, alert.subject): replace(alert, severity="critical")
        if alert.rule in limits.critical
        else alert
        for alert in found
        if alert.rule not in limits.ignore
    }
    return sorted(
        alerts.values(), key=lambda alert: (SEVERITIES.index(alert.severity), alert.rule, alert.subject)
    )


def _past(db: DuckDBPyConnection, edition: Edition, edition_of: Callable[[Release], Edition]) -> Past | None:
    """Releases of the same data are passed over, so that running again finds the same alerts."""
    vintage = edition.vintage
    earlier = [
        release
        for release in standing_releases(db, edition.spec.id)
        if release.vintage < vintage.as_of
        and (release.inputs_hash, release.last_month) != (vintage.sha256, first_day(edition.panel.end))
    ]
    if not earlier:
        return None
    last = earlier[-1]
    old = [release for release in earlier if release.vintage <= last.vintage - timedelta(334)] or earlier[:1]
    values = rows_of(db, tables.INDEX_VALUES, last.release_id)
    return Past(
        vintage=edition_of(last).vintage,
        index=pd.Series(values["value"].to_numpy(), month_numbers(values["month"].to_numpy())).sort_index(),
        loadings=rows_of(db, tables.LOADINGS, last.release_id),
        loadings_a_year_ago=rows_of(db, tables.LOADINGS, old[-1].release_id),
    )
