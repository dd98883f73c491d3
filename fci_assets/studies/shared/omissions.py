"""What a study was meant to cover and could not: the table, and its listing on the page."""

from typing import TypeAlias

import pandas as pd

from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import Listing, headed
from fci_assets.store.declaration import Column
from fci_assets.studies.shared.tables import own_columns, study_table

STUDY_OMISSIONS = study_table(
    "study_omissions",
    "The predictors, targets, countries and runs that a forecasting study left out, and why.",
    (
        Column("subject", "VARCHAR", "The target or the country concerned, or all."),
        Column("omitted", "VARCHAR", "The name of what was left out."),
    ),
    Column("reason", "VARCHAR", "Why."),
)
Omissions: TypeAlias = list[tuple[str, str, str]]
"""The subject, what was left out of it, and why."""


def omission_rows(omitted: Omissions) -> pd.DataFrame:
    return pd.DataFrame(omitted, columns=own_columns(STUDY_OMISSIONS))


def omissions(study: PublishedStudy, subject: str) -> list[Listing]:
    """List what was left out, with one row for each reason. There is no listing if nothing was."""
    rows = study.rows(STUDY_OMISSIONS)
    if rows.empty:
        return []
    rows = rows.sort_values("omitted", key=lambda names: names.str.len(), kind="stable")  # TR5 before TR10
    by_subject = rows.groupby(["subject", "reason"])["omitted"].agg(", ".join).reset_index()
    merged = by_subject.groupby(["omitted", "reason"])["subject"].agg(", ".join).reset_index()
    return [Listing("Left out", headed(merged, subject=subject, omitted="Left out", reason="Why"))]
