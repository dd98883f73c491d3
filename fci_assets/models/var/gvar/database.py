"""Countries' series, trade and sizes, and the world that they make, now or at an earlier date."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from fci_assets.models.var.gvar.trade import average_flows, trade_weights
from fci_assets.models.var.gvar.world import World, aggregate


@dataclass(frozen=True, eq=False)
class Database:
    series: pd.DataFrame
    """Periods by (country, variable). A region may have series of its own in place of its members'."""
    flows: pd.DataFrame
    """Years by (reporter, partner)."""
    sizes: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Years by the regions' members: GDP at purchasing power parity."""
    regions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    window: int = 3
    fixed_years: tuple[int, int] | None = None
    """The first and last year of the trade that gives fixed weights, in place of moving ones."""
    size_years: tuple[int, int] | None = None
    """By default the last three with sizes, up to the year in which the series end."""

    def known_in(self, period: pd.Period) -> "Database":
        """The series up to a period, and trade and sizes up to the year before its own."""
        flows, sizes = (table[table.index < period.year] for table in (self.flows, self.sizes))
        return replace(self, series=self.series[self.series.index <= period], flows=flows, sizes=sizes)

    def average_flows(self, also: Iterable[int] = ()) -> pd.DataFrame:
        """In the years of the series, and `also` in others."""
        years = sorted({period.year for period in self.series.index} | set(also))
        return average_flows(self.flows, years, window=self.window, fixed=self.fixed_years)

    def world(self, also: Iterable[int] = ()) -> World:
        """With weights for the years of the series, and `also` for others."""
        sizes = self.sizes.dropna()
        if self.size_years:
            sizes = sizes[(sizes.index >= self.size_years[0]) & (sizes.index <= self.size_years[1])]
        else:
            sizes = sizes[sizes.index <= self.series.index[-1].year].tail(3)
        if sizes.empty and len(self.sizes.columns):
            when = "in {} to {}".format(*self.size_years) if self.size_years else "before the sample's end"
            raise ValueError(f"no year {when} has the sizes of all of {', '.join(self.sizes.columns)}")
        series = aggregate(
            self.series, self.regions, {str(name): size for name, size in sizes.mean().items()}
        )
        return World(series, trade_weights(self.average_flows(also), self.regions))
