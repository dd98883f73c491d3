"""The table of what a study left out."""

from fci_assets.report.sections import Listing, headed
from fci_assets.report.studies import PublishedStudy
from fci_assets.store.tables.studies._omissions import STUDY_OMISSIONS


def omissions(study: PublishedStudy, subject: str) -> list[Listing]:
    """One row for each reason, or no table if nothing was left out."""
    rows = study.rows(STUDY_OMISSIONS)
    if rows.empty:
        return []
    rows = rows.sort_values("omitted", key=lambda names: names.str.len(), kind="stable")  # TR5 before TR10
    by_subject = rows.groupby(["subject", "reason"])["omitted"].agg(", ".join).reset_index()
    merged = by_subject.groupby(["omitted", "reason"])["subject"].agg(", ".join).reset_index()
    return [Listing("Left out", headed(merged, subject=subject, omitted="Left out", reason="Why"))]
