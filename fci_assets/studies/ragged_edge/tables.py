"""The horse race of the ways of filling the ragged edge."""

from fci_assets.store.declaration import Column
from fci_assets.store.tables.columns import MONTH, READING, SERIES_NAME
from fci_assets.studies.shared.tables import study_table

_FILL = Column("fill", "VARCHAR", "The way of filling, as the spec's index.fill names it.")

EDGE_ERRORS = study_table(
    "edge_errors",
    "How far each fill missed each series, within the newest vintage. Private series are left out.",
    (SERIES_NAME, _FILL, Column("horizon", "INTEGER", "How many months of the series were withheld.")),
    Column("n", "INTEGER", "The number of real values that were filled and compared."),
    Column("rmse", "DOUBLE", "The root mean squared error, in the series' own unit."),
    Column("relative_rmse", "DOUBLE", "Divided by that of ar1. Below 1 is better."),
)
EDGE_INDICES = study_table(
    "edge_indices",
    "The last 13 months of the index under each fill.",
    (_FILL, MONTH),
    Column("in_use", "BOOLEAN", "True for the spec's own fill."),
    READING,
)

TABLES = (EDGE_ERRORS, EDGE_INDICES)
