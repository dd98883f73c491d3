"""The calendar. A period is held as its first day, and a month as its number since January 1970."""

from datetime import UTC, date, datetime, timedelta
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fci_assets.errors import UsageError

Frequency: TypeAlias = Literal["daily", "weekly", "monthly", "quarterly", "annual"]
Days: TypeAlias = NDArray[np.datetime64]

# Daily and weekly values are dated by a day, so their periods span no months.
MONTHS_IN: dict[Frequency, int] = {"daily": 0, "weekly": 0, "monthly": 1, "quarterly": 3, "annual": 12}
# A monthly release is overdue after a month and a week's grace.
FRESH_FOR_AT_MOST = timedelta(days=38)


def period_starts(days: Days, frequency: Frequency) -> Days:
    """The first day of the period in which each day lies."""
    span = MONTHS_IN[frequency]
    if not span:
        return days
    return first_days(month_numbers(days) // span * span)


def period_ends(starts: Days, frequency: Frequency) -> Days:
    """The last day of each period."""
    span = MONTHS_IN[frequency]
    if not span:
        return starts
    return first_days(month_numbers(starts) + span) - np.timedelta64(1, "D")


def period_label(start: date | np.datetime64, frequency: Frequency) -> str:
    """A period as users see it: 2024-03-15, 2024-03, 2024Q1 or 2024."""
    text = str(np.datetime64(start).astype("datetime64[D]"))
    if frequency == "quarterly":
        return f"{text[:4]}Q{(int(text[5:7]) + 2) // 3}"
    return text[: {"monthly": 7, "annual": 4}.get(frequency, 10)]


def month_numbers(days: Days) -> NDArray[np.int64]:
    return days.astype("datetime64[M]").astype(np.int64)


def first_days(months: NDArray[np.int64]) -> Days:
    return months.astype("datetime64[M]").astype("datetime64[D]")


def month_number(day: date | np.datetime64 | str) -> int:
    return int(np.array(day, "datetime64[M]").astype(np.int64))


def month_label(month: int) -> str:
    return str(np.datetime64(int(month), "M"))


def first_day(month: int) -> date:
    return date(1970 + month // 12, month % 12 + 1, 1)


def last_day(month: int) -> date:
    return date.fromordinal(first_day(month + 1).toordinal() - 1)


def parse_day(given: str | date, option: str) -> date:
    """A date as a user gave it for an option. A time of day is dropped."""
    text = str(given)[:10] if isinstance(given, date | np.datetime64) else given
    try:
        return date.fromisoformat(text)
    except (ValueError, TypeError):
        raise UsageError(f'{option}: "{given}" is not a date. Write it like 2026-02-28.') from None


def utc_now() -> datetime:
    """Without a zone, as the tables hold it."""
    return datetime.now(UTC).replace(tzinfo=None)
