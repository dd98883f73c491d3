"""Parts of the page that the VECX*, the global VAR and their forecast race share."""

import pandas as pd

from fci_assets.report.figures import fan
from fci_assets.report.sections import Figure
from fci_assets.studies.shared.wording import band_name

PROFILE = "Share of the effect on impact"
TEST_NAMES = {
    "serial_correlation": "Serial correlation",
    "functional_form": "Functional form",
    "normality": "Normality",
    "heteroscedasticity": "Heteroscedasticity",
}


def with_band(rows: pd.DataFrame, value: str, name: str, coverage: float, unit: str, x_title: str) -> Figure:
    """Chart a value by horizon, inside `lower` and `upper` where the bootstrap gave them."""
    path = rows.set_index("horizon").sort_index()
    bands = {band_name(coverage): (path["lower"], path["upper"])} if path["lower"].notna().any() else {}
    return fan(path[value].rename(name), bands, unit, x_title=x_title)


def span(first: pd.Timestamp, last: pd.Timestamp, frequency: str = "quarterly") -> str:
    return " to ".join(str(day.to_period(frequency[0].upper())) for day in (first, last))
