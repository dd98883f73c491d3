"""The notes that a study keeps on its data, and the wording of their lists."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import pandas as pd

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


def spans(numbers: Iterable[int], to: str = " to ") -> str:
    """Such as "1984, 1990 to 1993"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}{to}{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
