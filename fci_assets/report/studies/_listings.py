"""The headings of a table on the page."""

import pandas as pd


def headed(rows: pd.DataFrame, **headings: str) -> pd.DataFrame:
    """Some columns, under their headings."""
    return rows[list(headings)].rename(columns=headings)
