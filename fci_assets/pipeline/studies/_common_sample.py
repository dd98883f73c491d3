"""The periods that all of a study's variables share, and the notes that a study keeps on its data."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.pipeline.alert import listed


@dataclass
class Notes:
    entries: list[tuple[str, str]] = field(default_factory=list)

    def warn(self, message: str) -> None:
        self.entries.append(("warning", message))

    def tell(self, message: str) -> None:
        self.entries.append(("info", message))

    def rows(self) -> pd.DataFrame:
        rows = [(number, *entry) for number, entry in enumerate(dict.fromkeys(self.entries), start=1)]
        return pd.DataFrame(rows, columns=["number", "severity", "message"])


def some(names: Sequence[str]) -> str:
    """Names in a sentence. A long list is cut short."""
    return listed(names if len(names) <= 8 else [*names[:6], f"{len(names) - 6} more"])


def common_sample(
    table: pd.DataFrame, names: Sequence[str], place: str, notes: Notes, start: str | None, end: str | None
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
