"""Columns that the forecasting studies share."""

from fci_assets.store.declaration import Column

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
