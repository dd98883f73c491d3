"""Taking a stored value out of every later release. Those that saw it still do, so they can be verified."""

from collections.abc import Collection
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.store.database import append, scalar


def values_of(db: DuckDBPyConnection, series_id: int, period: date) -> list[float]:
    """The distinct values that are stored for a period and not retracted, the latest last."""
    query = """SELECT "value" FROM series_values WHERE series_id = ? AND period = ? AND "value" IS NOT NULL
        AND retracted_in IS NULL GROUP BY 1 ORDER BY max((known_from, batch))"""
    return [row[0] for row in db.execute(query, [series_id, period]).fetchall()]


def add_retraction(
    db: DuckDBPyConnection,
    series_id: int,
    wrong: Collection[float],
    right: float | None,
    record: dict[str, object],
) -> None:
    """`record` is the row of `retractions`. The caller owns the transaction.

    A value before a wrong one stands on. If there was none, and the source has no vintages, the right one
    takes the wrong one's place from the day on which that was known.
    """
    batch, key = scalar(db, "SELECT nextval('batches')"), [series_id, record["period"]]
    of_period = "series_id = ? AND period = ? AND retracted_in IS NULL"
    query = (
        f'SELECT known_from, seen_on, "value" FROM series_values WHERE {of_period} ORDER BY known_from, batch'
    )
    known_from, seen_on, first = db.execute(query, key).fetchall()[0]
    db.execute(
        f'UPDATE series_values SET retracted_in = ? WHERE {of_period} AND "value" IN ?',
        [batch, *key, list(wrong)],
    )
    if first in wrong and seen_on and right is not None:
        db.execute(
            """INSERT INTO series_values (series_id, period, batch, known_from, seen_on, "value")
            VALUES (?, ?, ?, ?, ?, ?)""",
            [*key, batch, known_from, seen_on, right],
        )
    append(db, "retractions", pd.DataFrame([record]), batch=batch)
