"""Replies of FRED's API."""

from dataclasses import replace
from typing import Any

from fci_assets.sources.attempt import Attempt, NoSeriesError
from fci_assets.sources.formats.observations import NO_OBSERVATIONS
from fci_assets.sources.series import Series
from fci_assets.sources.tables.read import read_rows

_BY_VINTAGE, _CHANGES_BY_VINTAGE, _FIRST_RELEASES = 2, 3, 4


def read_fred(reply: dict[str, Any], key: str, attempt: Attempt) -> list[Series]:
    """The reply does not name its series, so `key` does. A window of one day says nothing of vintages."""
    records = reply["observations"]
    if not records:
        raise attempt.refusal(NO_OBSERVATIONS, kind=NoSeriesError)
    if reply.get("count", 0) > len(records):
        raise attempt.refusal(f"this is one page, with {len(records):,} of {reply['count']:,} observations")
    output_type = reply.get("output_type")
    if output_type == _CHANGES_BY_VINTAGE:
        raise attempt.refusal("output_type=3 lists changes only. Ask FRED for output_type=1")

    fields = ["date", "value"]
    if output_type == _BY_VINTAGE:
        fields = list(dict.fromkeys(field for record in records for field in record))
    elif reply.get("realtime_start") != reply.get("realtime_end"):
        # A first release stays the first release when it is revised.
        fields += ["realtime_start"] if output_type == _FIRST_RELEASES else ["realtime_start", "realtime_end"]
    rows = [fields, *([record.get(field) for field in fields] for record in records)]
    found = read_rows(rows, attempt)
    if output_type == _BY_VINTAGE:
        return found
    return [replace(series, key=key, aliases=(), provider="fred") for series in found]


def describe_without_data(reply: dict[str, Any]) -> str | None:
    """What a reply of FRED's other endpoints holds, for a message."""
    if dates := reply.get("vintage_dates"):
        return f"it lists {len(dates)} vintage dates, {dates[0]} to {dates[-1]}, and no observations"
    if listed := reply.get("seriess"):
        about = listed[0]
        span = f"{about['frequency'].lower()}, {about['observation_start']} to {about['observation_end']}"
        return f"it describes the series {about['id']} ({span}), and holds no observations"
    return None
