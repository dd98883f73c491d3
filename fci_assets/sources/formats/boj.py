"""Replies of the Bank of Japan's API, in which 202602 may be February or the second quarter."""

from collections import defaultdict
from typing import Any

from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.formats.observations import Listing, read_observations
from fci_assets.sources.series import Series

_MARKS = {"QUARTERLY": "Q", "SEMIANNUAL": "H"}


def is_boj(reply: dict[str, Any]) -> bool:
    return "MESSAGEID" in reply and "STATUS" in reply


def read_boj(reply: dict[str, Any], attempt: Attempt) -> list[Series]:
    if int(reply["STATUS"]) != 200:
        raise attempt.refusal(f"this is an error reply, not data: {quoted(reply.get('MESSAGE'), 200)}")
    if reply.get("NEXTPOSITION"):
        attempt.note("this is one page of the reply, and further series follow on the next")
    listing: Listing = defaultdict(list)
    for result in reply.get("RESULTSET") or ():
        code, frequency = str(result["SERIES_CODE"]), str(result["FREQUENCY"]).upper()
        if "(MAR)" in frequency or "(SEP)" in frequency:
            raise attempt.refusal(
                "it runs by fiscal years, which are not read. Ask for its months or quarters",
                f"series {code}",
            )
        periods = [str(period) for period in result["VALUES"]["SURVEY_DATES"] or ()]
        if mark := _MARKS.get(frequency):
            periods = [f"{period[:4]}{mark}{int(period[4:])}" for period in periods]
        listing[code,] += zip(periods, result["VALUES"]["VALUES"] or (), strict=True)
    return read_observations(listing, attempt, None)
