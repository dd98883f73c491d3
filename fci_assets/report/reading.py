"""What the newest release of an index says, for the terminal and for the page."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.store import tables
from fci_assets.store.declaration import Table

# The model whose forecast is quoted: the first of these that has one.
HEADLINE_MODELS = ("bma", "ardl", "ar", "rw")


def spoken(name: str) -> str:
    return name.replace("_", " ")


@dataclass(frozen=True)
class Reading:
    db: DuckDBPyConnection
    index_id: str

    @cached_property
    def release(self) -> Any:
        return next(self.rows(tables.RELEASES).sort_values("release_id").tail(1).itertuples())

    @cached_property
    def vintage(self) -> date:
        newest: date
        [(newest,)] = self.db.execute(
            "SELECT max(vintage) FROM releases WHERE index_id = ?", [self.index_id]
        ).fetchall()
        return newest

    def rows(self, table: Table) -> pd.DataFrame:
        """This index's rows in the newest vintage."""
        newest = {"vintage": self.vintage} if "vintage" in table.names else {}
        condition = " AND ".join(f"{name} = ${name}" for name in ("index_id", *newest))
        return self.db.execute(
            f"FROM {table.name} WHERE {condition}", {"index_id": self.index_id, **newest}
        ).df()

    @cached_property
    def index(self) -> pd.DataFrame:
        return self.rows(tables.INDEX_VALUES).set_index("month")

    @cached_property
    def by_block(self) -> pd.DataFrame:
        """Contributions, months by blocks."""
        return self.rows(tables.CONTRIBUTIONS).pivot_table(
            "contribution", "month", "block", "sum", fill_value=0
        )

    @cached_property
    def alerts(self) -> pd.DataFrame:
        order = {"critical": 0, "warning": 1, "info": 2}
        return self.rows(tables.ALERTS).sort_values("severity", key=lambda s: s.map(order), kind="stable")

    @cached_property
    def outlook(self) -> pd.DataFrame:
        """Each target's forecasts from its headline model, the index first."""
        forecasts = self.rows(tables.FORECASTS)
        rank = forecasts["model"].map(HEADLINE_MODELS.index)
        headline = forecasts[rank == rank.groupby(forecasts["target"]).transform("min")]
        return headline.sort_values("target", key=lambda target: target != "index", kind="stable")

    def level(self) -> str:
        values = self.index["value"]
        now, below = values.iloc[-1], (values.iloc[:-1] < values.iloc[-1]).mean()
        side = f"tighter than {below:.0%}" if below >= 0.5 else f"looser than {1 - below:.0%}"
        provisional = " The reading is provisional." if self.index["provisional"].iloc[-1] else ""
        return (
            f"In {values.index[-1]:%B %Y} the index stood at {now:+.2f}, {side} of the months since "
            f"{values.index[0]:%B %Y}.{provisional}"
        )

    def move(self) -> str:
        moves = self.by_block.diff().iloc[-1]
        total = moves.sum()
        largest = moves[moves.abs().nlargest(2).index]
        drivers = " and ".join(f"{spoken(str(block))} ({move:+.2f})" for block, move in largest.items())
        change = f"{'tightened' if total > 0 else 'loosened'} by {abs(total):.2f}"
        return f"It {change if abs(total) >= 0.005 else 'was unchanged'} on the month. The largest moves were in {drivers}."

    def revision(self) -> str | None:
        """Of the previous vintage's last month, if there was a previous vintage."""
        revisions = self.rows(tables.REVISIONS)
        if revisions.empty:
            return None
        last = revisions.iloc[-1]
        return (
            f"{last['month']:%B %Y} was revised by {last['revision']:+.2f} since {last['previous_vintage']:%Y-%m-%d}: "
            f"{last['new_data']:+.2f} from new data, {last['revised_data']:+.2f} from revised data and "
            f"{last['reestimation']:+.2f} from re-estimation."
        )
