"""Why readings changed, and what the monitors and checks found."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import INDEX_ID, MONTH, SERIES_NAME, VINTAGE

REVISIONS = Table(
    "revisions",
    "How each month's reading changed since the vintage before, and why. The three parts sum to it. An "
    "issued release is compared with the issued one before it, if there is one, and its rows never change.",
    (
        INDEX_ID,
        VINTAGE,
        MONTH,
        Column("revision", "DOUBLE", "This vintage's reading less the previous one's."),
        Column("new_data", "DOUBLE", "From new observations, which replaced filled or interpolated values."),
        Column("revised_data", "DOUBLE", "From changes to values that the previous vintage already had."),
        Column("reestimation", "DOUBLE", "From new means, loadings and weights, or a changed spec."),
        Column("previous_vintage", "DATE", "The vintage compared with."),
        Column(
            "method_change",
            "DOUBLE",
            "The part of reestimation that a changed spec or package version caused. NULL if unknown.",
        ),
    ),
    ("index_id", "vintage", "month"),
)
REVISION_SERIES = Table(
    "revision_series",
    "The series most responsible for each revision: up to three a month, none of them private.",
    (
        INDEX_ID,
        VINTAGE,
        MONTH,
        SERIES_NAME,
        Column("new_data", "DOUBLE", "The effect of this series' new observations alone."),
        Column("revised_data", "DOUBLE", "The effect of this series' revised values alone."),
    ),
    ("index_id", "vintage", "month", "series"),
)
ALERTS = Table(
    "alerts",
    "What the monitors found in each vintage.",
    (
        INDEX_ID,
        VINTAGE,
        Column("severity", "VARCHAR", "info, warning or critical."),
        Column("rule", "VARCHAR", "The monitor's name."),
        Column("subject", "VARCHAR", "The series, indicator, block, model or index concerned."),
        Column("message", "VARCHAR", "What was found, as a sentence."),
    ),
    ("index_id", "vintage", "rule", "subject"),
)
CHECKS = Table(
    "checks",
    "The validations of the newest vintage. A release with a failed critical check is never published.",
    (
        INDEX_ID,
        Column("name", "VARCHAR", "What must hold."),
        Column("critical", "BOOLEAN", "Whether a failure blocks the release."),
        Column("passed", "BOOLEAN", "Whether it held."),
    ),
    ("index_id", "name"),
)
