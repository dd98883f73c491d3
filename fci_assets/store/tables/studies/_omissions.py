"""What a study was meant to cover and could not."""

from fci_assets.store.declaration import Column
from fci_assets.store.tables.studies._keys import study_table

STUDY_OMISSIONS = study_table(
    "study_omissions",
    "The predictors, targets, countries and runs that a forecasting study left out, and why.",
    (
        Column("subject", "VARCHAR", "The target or the country concerned, or all."),
        Column("omitted", "VARCHAR", "The name of what was left out."),
    ),
    Column("reason", "VARCHAR", "Why."),
)
