"""Releases in the store. One is added whole and never altered."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.sql import quoted
from fci_assets.store import schema, tables
from fci_assets.store.database import append, scalar
from fci_assets.store.declaration import Table

# The releases that count: of two for one vintage, the later.
STANDING = """
    SELECT *, lag(release_id) OVER by_vintage AS previous_release_id,
        lag(vintage) OVER by_vintage AS previous_vintage, lead(release_id) OVER by_vintage IS NULL AS newest
    FROM (FROM releases QUALIFY release_id = max(release_id) OVER (PARTITION BY index_id, vintage))
    WINDOW by_vintage AS (PARTITION BY index_id ORDER BY vintage)"""
_COUNTED = (
    tables.SERIES,
    tables.INDICATORS,
    tables.INDEX_VALUES,
    tables.FORECASTS,
    tables.FORECAST_SCORES,
    tables.ALERTS,
)


@dataclass(frozen=True)
class Release:
    release_id: int
    index_id: str
    vintage: date
    released_at: datetime
    spec_hash: str
    inputs_hash: str
    package_version: str
    last_month: date
    assumed_lags: bool
    title: str
    note: str
    batch: int


@dataclass(frozen=True)
class Figures:
    """A release at a glance."""

    release: Release
    reading: float
    """Of its last month."""
    row_counts: dict[Table, int]


def standing_releases(db: DuckDBPyConnection, index_id: str) -> list[Release]:
    """One for each vintage, oldest first."""
    query = f"SELECT {quoted(schema.RELEASES.names)} FROM ({STANDING}) WHERE index_id = ? ORDER BY vintage"
    return [Release(*row) for row in db.execute(query, [index_id]).fetchall()]


def add_release(db: DuckDBPyConnection, release: Release, content: Mapping[Table, pd.DataFrame]) -> Release:
    """Returns the release with its number. The caller owns the transaction."""
    release = replace(release, release_id=scalar(db, "SELECT coalesce(max(release_id), 0) + 1 FROM releases"))
    append(db, "releases", pd.DataFrame([asdict(release)]))
    for table, rows in content.items():
        append(db, table.name, rows, release_id=release.release_id)
    return release


def rows_of(db: DuckDBPyConnection, table: Table, release_id: int) -> pd.DataFrame:
    query = f"SELECT * EXCLUDE (release_id) FROM {table.name} WHERE release_id = ?"
    return db.execute(query, [release_id]).df()


def figures_of(db: DuckDBPyConnection, releases: Sequence[Release]) -> list[Figures]:
    def by_release(aggregate: str, table: Table) -> dict[int, Any]:
        query = f"SELECT release_id, {aggregate} FROM {table.name} WHERE release_id IN ? GROUP BY 1"
        return dict(db.execute(query, [[release.release_id for release in releases]]).fetchall())

    readings = by_release('arg_max("value", "month")', tables.INDEX_VALUES)
    counts = {table: by_release("count(*)", table) for table in _COUNTED}
    return [
        Figures(each, readings[each.release_id], {t: counts[t].get(each.release_id, 0) for t in counts})
        for each in releases
    ]


def set_beside(
    db: DuckDBPyConnection, release: Release, content: Mapping[Table, pd.DataFrame], basis: str
) -> None:
    """Replace what stands beside a release. Of a table with a `basis` column, only the rows of this basis."""
    for table, rows in content.items():
        owner = {"release_id": release.release_id} | ({"basis": basis} if "basis" in table.names else {})
        db.execute(
            f"DELETE FROM {table.name} WHERE {' AND '.join(f'{key} = ${key}' for key in owner)}", owner
        )
        append(db, table.name, rows, **owner)


def explained_pairs(db: DuckDBPyConnection) -> set[tuple[int, int]]:
    """The previous and the later release of each revision that has been split."""
    return set(db.execute("SELECT DISTINCT previous_release_id, release_id FROM revisions").fetchall())


def issued_forecasts(db: DuckDBPyConnection, index_id: str, before: date, since: date) -> pd.DataFrame:
    """Forecasts of months from `since` on, as first issued, with the index's first reading of that month."""
    return db.execute(
        f"""WITH earlier AS (
            SELECT release_id, vintage, last_month FROM ({STANDING}) WHERE index_id = $1 AND vintage < $2),
        first_readings AS (
            SELECT "month", arg_min("value", vintage) AS first_reading
            FROM index_values JOIN earlier USING (release_id) WHERE "month" >= $3 GROUP BY "month")
        SELECT * EXCLUDE (release_id, vintage, last_month)
        FROM forecasts JOIN earlier USING (release_id) LEFT JOIN first_readings USING ("month")
        WHERE "month" >= $3
        QUALIFY vintage = min(vintage) OVER (PARTITION BY target, model, origin, horizon)
        ORDER BY target, model, origin, horizon""",
        [index_id, before, since],
    ).df()
