"""Tables with a row for each year and a column for each month or quarter."""

import re

import numpy as np

from fci_assets.periods import MONTHS_IN, Frequency, first_days, month_numbers
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables.dates import MONTHS_OF_FISCAL_YEARS
from fci_assets.sources.tables.spellings import month_named


def joined_calendars(found: list[Series], attempt: Attempt) -> list[Series]:
    """Annual series named Jan to Dec, or Q1 to Q4, become the one series that they are."""
    calendars: dict[tuple[str, Frequency], dict[int, Series]] = {}
    for series in found:
        if series.frequency == "annual" and not series.vintage:
            owner, _, part = series.key.rstrip(".").rpartition(".")
            if quarter := re.fullmatch(r"(?i)q(?:tr)? ?([1-4])", part):
                calendars.setdefault((owner, "quarterly"), {})[3 * int(quarter[1]) - 3] = series
            elif month := month_named(part):
                calendars.setdefault((owner, "monthly"), {})[month - 1] = series
    joined, used = [], set()
    for (owner, frequency), parts in calendars.items():
        if len(parts) == 12 // MONTHS_IN[frequency]:
            if next(iter(parts)) and (np.diff(list(parts)) % 12 == MONTHS_IN[frequency]).all():
                raise attempt.refusal(f"{MONTHS_OF_FISCAL_YEARS}, or put January or Q1 first if they are not")
            months = np.concatenate([month_numbers(s.periods) + offset for offset, s in parts.items()])
            values, order = np.concatenate([s.values for s in parts.values()]), np.argsort(months)
            key = owner or attempt.sheet or attempt.stem
            joined.append(Series(key, frequency, first_days(months[order]), values[order]))
            used |= {series.key for series in parts.values()}
    return joined + [series for series in found if series.key not in used] if joined else found
