"""Published tables and publishers' files as DataFrames."""

import warnings
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from fci_assets.api.specs import PathName
from fci_assets.errors import FciWarning
from fci_assets.paths import user_path
from fci_assets.periods import parse_day
from fci_assets.sources.standing import read_options, standing_series
from fci_assets.store import frames
from fci_assets.store.home import Home


def read_table(name: str, *, home: PathName | None = None, index_id: str | None = None) -> pd.DataFrame:
    """Read a published table, without getting in a run's way.

    Parameters
    ----------
    name : any table of fci.duckdb, the studies' too.
    home : the folder that holds it. By default $FCI_HOME, or ./warehouse.
    index_id : only this index's rows. By default every index's.

    Returns
    -------
    The rows, in the order of the table's key.
    """
    return frames.read_table(Home.at(home), name, index_id)


def read_file(path: PathName, *, as_of: str | date | None = None, **options: Any) -> pd.DataFrame:
    """Read a file as `fci read` does. What the reader assumed or passed over comes as an `FciWarning`.

    Parameters
    ----------
    path : delimited text, a workbook, Parquet, Stata, JSON or SDMX, which may be compressed.
    as_of : of a file with vintages, take the one known on this date. By default the newest.
    options : the keys of a spec's [[sources]] that settle an ambiguous file, such as `sheet` or `decimal`.

    Returns
    -------
    One row a value, with `series`, `frequency`, `period` (its first day) and `value`. `compute` takes it as
    its `data`.
    """
    notes: list[str] = []
    day = parse_day(as_of, "as_of") if as_of else None
    found = standing_series(user_path(path), read_options(options, str), notes, day)
    for note in notes:
        warnings.warn(note, FciWarning, stacklevel=2)
    counts = [len(series.periods) for series in found]
    rows = pd.DataFrame(
        {
            "series": np.repeat([series.key for series in found], counts),
            "frequency": np.repeat([series.frequency for series in found], counts),
            "period": np.concatenate([series.periods for series in found]).astype("datetime64[us]"),
            "value": np.concatenate([series.values for series in found]),
        }
    )
    return rows.dropna(ignore_index=True)
