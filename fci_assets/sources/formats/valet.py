"""Replies of the Bank of Canada's Valet, which wrap each value as {"v": "4.88"}."""

from dataclasses import replace
from typing import Any

from fci_assets.sources.attempt import Attempt, NoSeriesError
from fci_assets.sources.formats.observations import NO_OBSERVATIONS
from fci_assets.sources.series import Series
from fci_assets.sources.tables.read import read_rows


def is_valet(reply: dict[str, Any]) -> bool:
    return "seriesDetail" in reply and "observations" in reply


def read_valet(reply: dict[str, Any], attempt: Attempt) -> list[Series]:
    """Each series that has observations, under its code and its label."""
    records, details = reply["observations"], reply["seriesDetail"]
    codes = list(dict.fromkeys(k for record in records for k, v in record.items() if isinstance(v, dict)))
    if not codes:
        raise attempt.refusal(NO_OBSERVATIONS, kind=NoSeriesError)
    attempt.check_size(len(records), len(codes))
    dimension = details.get(codes[0], {}).get("dimension", {}).get("key", "d")
    rows = [[record[dimension], *((record.get(code) or {}).get("v") for code in codes)] for record in records]
    labels = {code: (str(about["label"]),) for code, about in details.items() if about.get("label")}
    found = read_rows([["date", *codes], *rows], attempt)
    return [replace(series, aliases=labels.get(series.key, ())) for series in found]
