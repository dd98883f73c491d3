"""What the forecasting studies share: the columns of their tests, and a chart of when a forecast won."""

import pandas as pd

from fci_assets.report.figures import lines
from fci_assets.report.sections import Figure
from fci_assets.store.declaration import Column
from fci_assets.studies.shared.wording import months

FIRST_ORIGIN = Column("first_origin", "DATE", "The month from which the first scored forecast was made.")
ORIGIN = Column("origin", "DATE", "The month from which the forecast was made.")
COUNT = Column("n", "INTEGER", "The number of forecasts scored, one from each month on.")
ASYMPTOTIC_TESTS = (
    Column(
        "diebold_mariano",
        "DOUBLE",
        "With the small-sample correction. Positive speaks against the benchmark.",
    ),
    Column("diebold_mariano_p_value", "DOUBLE", "One-sided, from Student's t. Too high for nested models."),
    Column("clark_west", "DOUBLE", "Clark and West's statistic. Positive speaks against the benchmark."),
    Column("clark_west_p_value", "DOUBLE", "One-sided, from the normal distribution."),
)


def squared_errors_saved(rows: pd.DataFrame, benchmark_errors: pd.Series, errors: pd.Series) -> Figure:
    """Chart the squared errors saved so far, as a share of the benchmark's total, by horizon."""
    without, own = (
        rows.assign(square=each**2).pivot(index="origin", columns="horizon", values="square")
        for each in (benchmark_errors, errors)
    )
    return lines((100 * (without - own).cumsum() / without.sum()).rename(columns=months), "Per cent")
