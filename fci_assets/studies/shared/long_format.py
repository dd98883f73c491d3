"""From the models' arrays to the rows of a study's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fci_assets.store.declaration import Table
from fci_assets.studies.shared.tables import own_columns


def long_rows(axes: Mapping[Any, Any], **columns: ArrayLike) -> pd.DataFrame:
    """A row for each cell of arrays that run along `axes`. What is not finite is missing.

    An axis whose name and labels are tuples gives several columns.
    """
    shape = [len(labels) for labels in axes.values()]
    positions = np.indices(shape).reshape(len(axes), -1)
    keys = [
        pd.DataFrame(list(labels), columns=[name] if isinstance(name, str) else list(name))
        .iloc[at]
        .reset_index(drop=True)
        for (name, labels), at in zip(axes.items(), positions, strict=True)
    ]
    cells = pd.DataFrame({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})
    return pd.concat([*keys, cells.replace([np.inf, -np.inf], np.nan)], axis=1)


def dates_of(months: pd.Series) -> np.ndarray:
    """The first day of each month that is written as YYYY-MM."""
    return np.array(months, "datetime64[M]").astype("datetime64[s]")


def concatenated(parts: Mapping[Table, Sequence[pd.DataFrame]]) -> dict[Table, pd.DataFrame]:
    """Each table's pieces as one frame, in the table's order of columns."""
    filled = {table: [piece for piece in pieces if len(piece)] for table, pieces in parts.items()}
    return {
        table: pd.concat(pieces, ignore_index=True)[own_columns(table)]
        for table, pieces in filled.items()
        if pieces
    }
