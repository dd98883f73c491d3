"""Stored values that were a misreading of their file. The releases that used them still see them."""

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.periods import Days
from fci_assets.sources.series import Series
from fci_assets.store.database import scalar


def retract_gap_codes(db: DuckDBPyConnection, series_id: int, series: Series, batch: int) -> bool:
    """Take out, from this batch on, codes such as -999 that were stored as values. Says if there were any."""
    query = """UPDATE series_values SET retracted_in = ?
        WHERE series_id = ? AND retracted_in IS NULL AND "value" IN ?"""
    return bool(series.gap_codes and scalar(db, query, batch, series_id, list(series.gap_codes)))


def is_misdated(stored: pd.DataFrame, series: Series) -> bool:
    """Whether a history has the file's values under their dates at face value, not under the true ones."""
    if series.written_periods is None or stored.empty:
        return False
    standing = stored.drop_duplicates("period", keep="last").set_index("period")["value"]

    def matches(periods: Days) -> int:
        return int(np.sum(standing.reindex(periods).to_numpy() == series.values))

    return matches(series.written_periods) > max(matches(series.periods), 1)


def start_again(db: DuckDBPyConnection, series_id: int) -> int:
    """The id of a new, empty history under the same name, key and frequency."""
    query = """INSERT INTO "catalog" SELECT * REPLACE (nextval('series_ids') AS series_id) FROM "catalog"
        WHERE series_id = ? RETURNING series_id"""
    return int(scalar(db, query, series_id))
