"""Taking a stored value out of every later release. Those that saw it still do, so they can be verified."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.store.database import append, scalar

_RETRACTED = """FROM series_values v WHERE retracted_in IN (SELECT batch FROM retractions WHERE NOT restores)
    AND NOT EXISTS (FROM series_values back WHERE back.batch > v.retracted_in
        AND (back.series_id, back.period, back."value") = (v.series_id, v.period, v."value"))"""


def retracted_values(db: DuckDBPyConnection, ids: list[int]) -> dict[int, list[tuple[date, float]]]:
    """By series, the periods and values that the owner has retracted and not restored."""
    query = f'SELECT series_id, period, "value" {_RETRACTED} AND series_id IN ?'
    retracted = defaultdict(list)
    for series_id, period, value in db.execute(query, [ids]).fetchall() if ids else ():
        retracted[series_id].append((period, value))
    return retracted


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
    append(db, "retractions", pd.DataFrame([record]), restores=False, batch=batch)


def undo_retraction(db: DuckDBPyConnection, series_id: int, record: dict[str, object]) -> list[float]:
    """Put back what a period's last retraction took, and return it. The caller owns the transaction."""
    key, of_period = [series_id, record["period"]], "series_id = $1 AND period = $2"
    if (undone := scalar(db, f"SELECT max(retracted_in) {_RETRACTED} AND {of_period}", *key)) is None:
        return []
    batch = scalar(db, "SELECT nextval('batches')")
    in_its_place = f"{of_period} AND batch = $3 AND retracted_in IS NULL"
    db.execute(f"UPDATE series_values SET retracted_in = $4 WHERE {in_its_place}", [*key, undone, batch])
    restored = db.execute(
        f"""INSERT INTO series_values SELECT * REPLACE ($4 AS batch, NULL AS retracted_in) FROM series_values
        WHERE {of_period} AND retracted_in = $3 RETURNING "value" """,
        [*key, undone, batch],
    ).fetchall()
    append(db, "retractions", pd.DataFrame([record]), restores=True, batch=batch)
    return sorted({value for (value,) in restored})


def retract_loads_after(db: DuckDBPyConnection, series_ids: list[int], day: date) -> None:
    """Set aside what runs as of later dates loaded of these series, unless their publishers date them."""
    batch = scalar(db, "SELECT nextval('batches')")
    db.execute(
        """UPDATE loads SET retracted_in = $1 WHERE as_of > $2 AND retracted_in IS NULL AND series_id IN $3
        AND series_id NOT IN (SELECT series_id FROM loads WHERE seen_on IS NULL)""",
        [batch, day, series_ids],
    )
    db.execute(
        """UPDATE series_values SET retracted_in = $1 WHERE retracted_in IS NULL
        AND (series_id, batch) IN (SELECT (series_id, batch) FROM loads WHERE retracted_in = $1)""",
        [batch],
    )
