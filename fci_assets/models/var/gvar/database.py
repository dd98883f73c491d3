"""Countries' series, trade and sizes, and the world that they make, now or at an earlier date."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from fci_assets.models.var.gvar.trade import average_flows, trade_weights
from fci_assets.models.var.gvar.world import World, aggregate


@dataclass(frozen=True, eq=False)
class Database:
    """The data from which a `World` is made.

    Attributes:
        series: Periods by (country, variable). A region may have series of its own in place of its members'.
        flows: Years by (reporter, partner): their trade, in any one currency.
        sizes: Years by the regions' members: GDP at purchasing power parity.
        regions: Each region's member countries.
        window (default 3): The years over which trade is averaged.
        fixed_years: The first and last year of the trade that gives fixed weights, in place of moving ones.
        size_years: The first and last year of the sizes. If None, the last three up to the series' end.
    """

    series: pd.DataFrame
    flows: pd.DataFrame
    sizes: pd.DataFrame = field(default_factory=pd.DataFrame)
    regions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    window: int = 3
    fixed_years: tuple[int, int] | None = None
    size_years: tuple[int, int] | None = None

    def known_in(self, period: pd.Period) -> "Database":
        """Return the series up to `period`, and trade and sizes up to the year before its own."""
        flows, sizes = (table[table.index < period.year] for table in (self.flows, self.sizes))
        return replace(self, series=self.series[self.series.index <= period], flows=flows, sizes=sizes)

    def average_flows(self, also: Iterable[int] = ()) -> pd.DataFrame:
        """Return the mean flows over the window to each year of the series, and `also` to other years."""
        years = sorted({period.year for period in self.series.index} | set(also))
        return average_flows(self.flows, years, window=self.window, fixed=self.fixed_years)

    def world(self, also: Iterable[int] = ()) -> World:
        """Return the units' series, with weights for their years and `also` for others."""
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
