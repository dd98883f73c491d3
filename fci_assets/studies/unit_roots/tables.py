"""Unit-root tests of the indicators."""

from fci_assets.store.declaration import Column
from fci_assets.store.tables.columns import INDICATOR
from fci_assets.store.tables.index import MONTHS
from fci_assets.studies.shared.tables import study_table

PURGE = "(purge)"

UNIT_ROOTS = study_table(
    "unit_roots",
    "Tests of a unit root in each indicator's longest unbroken run, without any filled edge. Private "
    "indicators, and those with too few months, are left out.",
    (
        Column(
            "block", "VARCHAR", f"The block's name in the spec, or {PURGE} for what the index is purged of."
        ),
        INDICATOR,
        Column("differences", "INTEGER", "0 for the indicator as it stands, 1 for its change on the month."),
        Column("trend", "BOOLEAN", "Whether the test has a linear trend as well as a constant."),
        Column("test", "VARCHAR", "adf, df_gls, or Ng and Perron's mza, mzt, msb and mpt."),
    ),
    MONTHS,
    Column("lags", "INTEGER", "The number of lagged changes."),
    Column("statistic", "DOUBLE", "A value below the critical one rejects a unit root."),
    Column("critical_05", "DOUBLE", "The critical value at 5%."),
    Column("rejects_at", "DOUBLE", "The lowest of 0.01, 0.05 and 0.1 at which it rejects, if any."),
)

TABLES = (UNIT_ROOTS,)
