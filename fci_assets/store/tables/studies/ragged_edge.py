"""The horse race of the ways of filling the ragged edge."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import INDEX_ID, MONTH, READING, SERIES_NAME, STUDY

_FILL = Column("fill", "VARCHAR", "The way of filling, as the spec's index.fill names it.")

EDGE_ERRORS = Table(
    "edge_errors",
    "How far each fill missed each series, within the newest vintage. Private series are left out.",
    (
        INDEX_ID,
        STUDY,
        SERIES_NAME,
        _FILL,
        Column("horizon", "INTEGER", "How many months of the series were withheld."),
        Column("n", "INTEGER", "The number of real values that were filled and compared."),
        Column("rmse", "DOUBLE", "The root mean squared error, in the series' own unit."),
        Column("relative_rmse", "DOUBLE", "Divided by that of ar1. Below 1 is better."),
    ),
    ("index_id", "study", "series", "fill", "horizon"),
)
EDGE_INDICES = Table(
    "edge_indices",
    "The last 13 months of the index under each fill.",
    (INDEX_ID, STUDY, _FILL, Column("in_use", "BOOLEAN", "True for the spec's own fill."), MONTH, READING),
    ("index_id", "study", "fill", "month"),
)

TABLES = (EDGE_ERRORS, EDGE_INDICES)
