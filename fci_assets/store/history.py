"""Reading the stored series: each value with the days on which it was the latest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import lru_cache

import numpy as np
from duckdb import DuckDBPyConnection

from fci_assets.models.arrays import Flags, Floats
from fci_assets.periods import Days, Frequency
from fci_assets.sql import quoted
from fci_assets.store.database import scalar

# The one definition of when a value was known, for the pipeline and the published table alike. It reads a
# relation `wanted(series_id, lag_days, batch)`. A value without a vintage is known no sooner than its lag
# allows, unless it was in fact seen sooner.
INTERVALS = """
    WITH dated AS (
        SELECT series_id, lag_days, period, "value", v.known_from AS stated, v.batch,
            CASE WHEN seen_on IS NULL THEN v.known_from ELSE greatest(v.known_from, least(seen_on, lag_days +
                CASE c.frequency
                    WHEN 'monthly' THEN last_day(period)
                    WHEN 'quarterly' THEN last_day(period + 70)
                    WHEN 'annual' THEN last_day(period + 350)
                    ELSE period END))
            END AS known_from
        FROM series_values v JOIN wanted w USING (series_id) JOIN "catalog" c USING (series_id)
        WHERE v.batch <= w.batch AND (retracted_in IS NULL OR retracted_in > w.batch))
    SELECT series_id, lag_days, period, "value", known_from, year(stated) = 1 AS assumed,
        lead(known_from) OVER (PARTITION BY series_id, lag_days, period ORDER BY stated, batch) AS known_until
    FROM dated
    QUALIFY "value" IS NOT NULL AND (known_until IS NULL OR known_until > known_from)"""
_COUNTS = "batch <= $1 AND coalesce(retracted_in > $1, true)"


@dataclass(frozen=True)
class Load:
    """One file's delivery of one series: a row of the store's `loads`."""

    batch: int
    known_from: date
    seen_on: date | None
    as_of: date
    source: str
    found_as: str
    first_period: date
    last_period: date
    link: float
    vintage_file: bool
    sha256: str


@dataclass(frozen=True)
class Listing:
    """A stored series, without its values."""

    series_id: int
    frequency: Frequency
    loads: list[Load]


@dataclass(frozen=True)
class Intervals:
    """A series' values by period, each known from `since` until the day before `until`."""

    periods: Days
    values: Floats
    since: Days
    until: Days
    assumed: Flags

    def known_on(self, day: date) -> Flags:
        return (self.since <= np.datetime64(day)) & ~(self.until <= np.datetime64(day))


def latest_batch(db: DuckDBPyConnection, index_id: str) -> int:
    query = """SELECT coalesce(max(batch), 0) FROM (
        SELECT batch, index_id FROM loads JOIN "catalog" USING (series_id)
        UNION ALL SELECT batch, index_id FROM retractions) WHERE index_id = ?"""
    return int(scalar(db, query, index_id))


def latest_sources(db: DuckDBPyConnection, index_id: str) -> dict[str, str]:
    """By stored series, the label of the source that last gave it."""
    query = """SELECT series, arg_max(source, (batch, known_from)) FROM "catalog" JOIN loads USING (series_id)
        WHERE index_id = ? GROUP BY 1"""
    return dict(db.execute(query, [index_id]).fetchall())


def listings(
    db: DuckDBPyConnection, index_id: str, keys: Mapping[str, str], batch: int
) -> dict[str, Listing]:
    """Those of the named series that are stored under their keys, each in its most recently loaded form."""
    rows = db.execute(
        f"""SELECT series, key, series_id, frequency FROM "catalog" JOIN loads USING (series_id)
        WHERE index_id = $2 AND {_COUNTS} GROUP BY ALL ORDER BY max(batch), max(as_of)""",
        [batch, index_id],
    ).fetchall()
    latest = {
        name: (series_id, frequency) for name, key, series_id, frequency in rows if keys.get(name) == key
    }
    loads = loads_of(db, [series_id for series_id, _ in latest.values()], batch)
    return {name: Listing(*latest[name], loads[latest[name][0]]) for name in keys if name in latest}


def loads_of(db: DuckDBPyConnection, series_ids: Sequence[int], batch: int) -> dict[int, list[Load]]:
    """Each series' loads after a batch, in the order in which they take effect."""
    columns = quoted([field.name for field in fields(Load)])
    query = f"""SELECT series_id, {columns} FROM loads WHERE series_id IN $2 AND {_COUNTS}
        ORDER BY known_from, batch"""
    loads = defaultdict(list)
    # The series of one file share its dates and names. Held once, they are quicker to send to a worker.
    shared = lru_cache(maxsize=None, typed=True)(lambda cell: cell)
    for series_id, *row in db.execute(query, [batch, list(series_ids)]).fetchall():
        loads[series_id].append(Load(*map(shared, row)))
    return loads


def intervals(db: DuckDBPyConnection, lags: Mapping[int, int], batch: int) -> dict[int, Intervals]:
    """Each series' values with the days they stood, after a batch. `lags` has the days by series id."""
    rows = db.execute(
        f"""WITH wanted AS (
            SELECT unnest(?::INTEGER[]) AS series_id, unnest(?::INTEGER[]) AS lag_days, ? AS batch)
        FROM ({INTERVALS}) ORDER BY series_id, period, known_from""",
        [list(lags), list(lags.values()), batch],
    ).df()
    periods, since, until = (
        rows[name].to_numpy().astype("datetime64[D]") for name in ("period", "known_from", "known_until")
    )
    ids, values, assumed = (rows[name].to_numpy() for name in ("series_id", "value", "assumed"))
    parts = {series_id: slice(*np.searchsorted(ids, [series_id, series_id + 1])) for series_id in lags}
    return {
        series_id: Intervals(periods[part], values[part], since[part], until[part], assumed[part])
        for series_id, part in parts.items()
    }
