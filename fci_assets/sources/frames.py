"""A caller's DataFrame as a file, so that it is read by the same rules as any other."""

import tempfile
from pathlib import Path

import duckdb
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.periods import period_label
from fci_assets.sources.series import RawFile

NAME = "the DataFrame"
LONG = ["series", "period", "value"]
_OF_OUR_TABLES = ["frequency", "assumed", "known_until"]
# Any other period, such as a week or a fiscal quarter, is dated by its last day.
_CALENDAR_PERIODS = ("M", "Q-DEC", "Y-DEC")


def frame_as_file(frame: pd.DataFrame) -> RawFile:
    """Parquet, which keeps every digit. The periods may be the index or a column."""
    if frame.empty:
        raise DataError(f"{NAME} is empty.")
    if frame.columns.nlevels > 1 or frame.columns.has_duplicates:
        raise DataError(f"{NAME}: each column needs one name of its own.")
    if set(LONG) <= set(frame.columns):
        frame = (
            _labelled(frame)
            .drop(columns=_OF_OUR_TABLES, errors="ignore")
            .rename(columns={"known_from": "vintage"})
        )
    elif frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(
            names=[name or "period" for name in frame.index.names], allow_duplicates=True
        )
    columns = {str(name): _storable(column) for name, column in frame.items()}
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as db:
        path = Path(folder, "frame.parquet")
        db.from_df(pd.DataFrame(columns)).write_parquet(str(path))
        return RawFile(NAME, NAME, path.read_bytes())


def _labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """Where rows state their frequency, as those of `read_file` do, their periods are written to show it."""
    if "frequency" not in rows or not pd.api.types.is_datetime64_dtype(rows["period"]):
        return rows
    return rows.assign(period=list(map(period_label, rows["period"].dt.date, rows["frequency"])))


def _storable(column: pd.Series) -> pd.Series:
    """Numbers stay numbers. Instants keep the day that their own time zone shows."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return pd.Series(column.dt.tz_localize(None))
    if isinstance(column.dtype, pd.PeriodDtype) and not column.dtype.freq.rule_code.startswith(
        _CALENDAR_PERIODS
    ):
        return pd.Series(column.dt.end_time.dt.normalize())
    return column if column.dtype.kind in "iufM" else column.astype("str")
