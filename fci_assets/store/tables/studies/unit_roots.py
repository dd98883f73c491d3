"""Unit-root tests of the indicators."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import INDEX_ID, INDICATOR, STUDY
from fci_assets.store.tables.index import MONTHS

PURGE = "(purge)"

UNIT_ROOTS = Table(
    "unit_roots",
    "Tests of a unit root in each indicator's longest unbroken run, without any filled edge. Private "
    "indicators, and those with too few months, are left out.",
    (
        INDEX_ID,
        STUDY,
        Column(
            "block", "VARCHAR", f"The block's name in the spec, or {PURGE} for what the index is purged of."
        ),
        INDICATOR,
        Column("differences", "INTEGER", "0 for the indicator as it stands, 1 for its change on the month."),
        Column("trend", "BOOLEAN", "Whether the test has a linear trend as well as a constant."),
        Column("test", "VARCHAR", "adf, df_gls, or Ng and Perron's mza, mzt, msb and mpt."),
        MONTHS,
        Column("lags", "INTEGER", "The number of lagged changes."),
        Column("statistic", "DOUBLE", "A value below the critical one rejects a unit root."),
        Column("critical_05", "DOUBLE", "The critical value at 5%."),
        Column("rejects_at", "DOUBLE", "The lowest of 0.01, 0.05 and 0.1 at which it rejects, if any."),
    ),
    ("index_id", "study", "block", "indicator", "differences", "trend", "test"),
)

TABLES = (UNIT_ROOTS,)
