"""What a study was meant to cover and could not."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import INDEX_ID, STUDY

STUDY_OMISSIONS = Table(
    "study_omissions",
    "The predictors, targets, countries and runs that a forecasting study left out, and why.",
    (
        INDEX_ID,
        STUDY,
        Column("subject", "VARCHAR", "The target or the country concerned, or all."),
        Column("omitted", "VARCHAR", "The name of what was left out."),
        Column("reason", "VARCHAR", "Why."),
    ),
    ("index_id", "study", "subject", "omitted"),
)
