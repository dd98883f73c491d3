"""From a formula's months to quarters."""

from collections.abc import Iterable

import pandas as pd

from fci_assets.models.index.coincident.timing import quarterly_means
from fci_assets.pipeline.vintage import KnownSeries


def as_quarters(monthly: pd.Series, inputs: Iterable[KnownSeries]) -> pd.Series:
    """A formula by quarter: the month in which its quarterly input sits, or else the mean of all three."""
    slow = next((series for series in inputs if series.frequency == "quarterly"), None)
    if slow is None:
        return quarterly_means(monthly.to_frame()).iloc[:, 0]
    months = pd.PeriodIndex(monthly.index)
    return monthly.set_axis(months.asfreq("Q"))[(months.month - slow.options.quarter_month) % 3 == 0]
