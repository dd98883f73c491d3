"""The notes that a study keeps on its data."""

from dataclasses import dataclass, field

import pandas as pd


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
