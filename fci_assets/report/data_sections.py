"""The page's sections on the data, the checks and the method."""

from collections.abc import Iterator

import pandas as pd

from fci_assets.periods import period_label
from fci_assets.report.published_index import PublishedIndex
from fci_assets.report.sections import Listing, Section
from fci_assets.store import tables
from fci_assets.wording import listed, spoken

METHOD = (
    "The composite indicator follows Metiu (2022), and dynamic model averaging Byrne, Korobilis and Ribeiro "
    "(2014). Nothing in a release rests on data known after its as-of date."
)
ASSUMED = " Some series have no vintages, so their history counts as known a stated lag after each period."


def data_sections(published: PublishedIndex) -> Iterator[Section]:
    series, checks = published.shareable(tables.SERIES), published.rows(tables.CHECKS)
    overdue = published.rows(tables.SERIES)["overdue_days"]
    sources = sorted(set(series["source"])) + ["private series"] * (len(series) < len(overdue))
    series = series.sort_values("overdue_days", ascending=False, kind="stable")
    freshness = pd.DataFrame(
        {
            "Series": series["series"],
            "Source": series["source"],
            "Key": series["key"],
            "Frequency": series["frequency"],
            "Latest": list(map(period_label, series["last_period"].dt.date, series["frequency"])),
            "Days overdue": series["overdue_days"].where(series["overdue_days"] > 0),
        }
    )
    verdicts = pd.DataFrame(
        {
            "Check": checks["name"].map(spoken),
            "Blocks a release": checks["critical"],
            "Passed": checks["passed"],
        }
    )
    yield Section(
        "Data and checks",
        [Listing("Series", freshness, {"Days overdue": ".0f"}), Listing("Checks", verdicts)],
        f"{(overdue == 0).sum()} of {len(overdue)} series were up to date at the release.",
    )
    how = " ".join(published.rows(tables.INDEX_METHODS).query("headline")["description"])
    yield Section(
        "Sources and method",
        finding=published.release.note or f"Sources: {listed(sources)}.",
        text=f"The index is {how[:1].lower()}{how[1:]} {METHOD}"
        + ASSUMED * bool(published.release.assumed_lags),
    )
