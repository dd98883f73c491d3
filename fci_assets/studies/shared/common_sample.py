"""The periods that all of a study's variables share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.studies.shared.data_notes import DataNotes
from fci_assets.wording import some


def common_sample(
    table: pd.DataFrame,
    names: Sequence[str],
    place: str,
    notes: DataNotes,
    start: str | None,
    end: str | None,
) -> pd.DataFrame:
    """The periods from `start` to `end` that every column has. A hole inside them is an error."""
    table = table.loc[start:end].dropna(how="all")
    if empty := [name for name, count in zip(names, table.count(), strict=True) if not count]:
        raise DataError(
            f"{place}: {some(empty)} has no value from {start or 'the start'} to {end or 'the end'}."
        )
    present = table.notna().to_numpy()
    firsts, lasts = table.index[present.argmax(axis=0)], table.index[::-1][present[::-1].argmax(axis=0)]
    first, last = firsts.max(), lasts.min()
    late, early = (
        [n for n, at in zip(names, ends, strict=True) if at == edge]
        for ends, edge in ((firsts, first), (lasts, last))
    )
    if first >= last:
        raise DataError(f"{place}: {some(late)} starts in {first}, and {some(early)} ends in {last}.")
    if str(first) != (start or str(table.index[0])):
        notes.warn(f"The sample starts in {first}, with the data of {some(late)}.")
    if str(last) != (end or str(table.index[-1])):
        notes.warn(f"The sample ends in {last}, with the data of {some(early)}.")
    table = table.reindex(pd.period_range(first, last))
    if len(holes := np.argwhere(table.isna().to_numpy())):
        raise DataError(
            f"{place}: {names[holes[0, 1]]} has no value for {table.index[holes[0, 0]]}. Give it, "
            'leave the variable out, or move "start" or "end".'
        )
    return table
