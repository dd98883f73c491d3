"""The chart of when a forecast beat its benchmark."""

import pandas as pd

from fci_assets.report.figures import lines
from fci_assets.report.sections import Figure
from fci_assets.report.studies._wording import months


def squared_errors_saved(rows: pd.DataFrame, benchmark_errors: pd.Series, errors: pd.Series) -> Figure:
    """Cumulated over the rows' origins, as a share of the benchmark's total. A line for each horizon."""
    without, own = (
        rows.assign(square=each**2).pivot(index="origin", columns="horizon", values="square")
        for each in (benchmark_errors, errors)
    )
    return lines((100 * (without - own).cumsum() / without.sum()).rename(columns=months), "Per cent")
