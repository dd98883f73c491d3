"""Instants written in UTC. Midnight in Frankfurt is then 23:00 or 22:00 on the day before."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from fci_assets.periods import Days, month_numbers
from fci_assets.sources.attempt import Attempt, quoted

_CLOCK = re.compile(r"(?i)[t ](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?$")
_UTC = re.compile(r"(?i)z|utc|[+-]00:?(00)?")
_DAY = np.timedelta64(1, "D")
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_CENTRAL_EUROPE, _BRITAIN = {22, 23}, {23, 0}
"""The hours, in UTC, of midnight in summer and in winter."""
_NEW_YORK_CLOSE = {20, 21}


def local_days(texts: Sequence[str], days: Days, attempt: Attempt) -> Days:
    """The day that each instant stands for, given the `days` that are written."""
    if ":" not in texts[0] or not all(clocks := [_CLOCK.search(text) for text in texts]):
        return days
    parts = [clock.groups("") for clock in clocks if clock]
    if zone := attempt.options.time_zone:
        instants = (_instant(str(day), part) for day, part in zip(days, parts, strict=True))
        return np.array([each.astimezone(ZoneInfo(zone)).date() for each in instants], dtype="datetime64[D]")

    zones = {part[3] for part in parts}
    if any(zone and not _UTC.fullmatch(zone) for zone in zones):
        # A clock that keeps still is the data's own. One that wanders may be that of whoever exported them.
        in_utc = [_instant(str(day), part).astimezone(UTC) for day, part in zip(days, parts, strict=True)]
        if len({part[:2] for part in parts}) == 1 or {each.hour for each in in_utc} != _CENTRAL_EUROPE:
            return days
        written = np.array([each.date() for each in in_utc], dtype="datetime64[D]")
        moved = local_days([f"{each:%Y-%m-%dT%H:%M:%SZ}" for each in in_utc], written, attempt)
        return moved if (moved != written).any() else days
    hours = np.array(
        [int(hour) + int(minute) / 60 + int(second or 0) / 3600 for hour, minute, second, _ in parts]
    )
    times, late = set(hours.tolist()), hours > 10
    if not late.any() or (hours * 4 % 1).any() or (np.ptp(hours) not in (0, 1) and times != _BRITAIN):
        return days
    example = int(np.argmax(late))
    if _are_midnights(days, late, times, in_utc="" not in zones):
        attempt.assume(
            f"the times are taken for local midnight written in UTC, so {quoted(texts[example])} is "
            f'{days[example] + _DAY}. If that is wrong, set time_zone: "UTC" keeps the days as written'
        )
        return np.where(late, days + _DAY, days)
    if min(times) >= 21 and "" not in zones:
        attempt.assume(
            f"{quoted(texts[example])} is dated {days[example]}. If it is midnight somewhere, set time_zone"
        )
    return days


def _are_midnights(days: Days, late: np.ndarray, times: set[float], *, in_utc: bool) -> bool:
    """Whether the next days make the better calendar: Monday to Friday, or the first of each month."""
    weekdays = set(((days[late].view(np.int64) + 3) % 7).tolist())
    are_month_ends = bool((month_numbers(days[late] + _DAY) != month_numbers(days[late])).all())
    if not are_month_ends and len(weekdays) > 2 and _FRIDAY in weekdays and _SUNDAY not in weekdays:
        return False
    if times in (_CENTRAL_EUROPE, _BRITAIN):
        # Hourly data have both times on one day.
        return len(np.unique(days)) == len(days) or are_month_ends
    if not in_utc or times == {12}:
        return False
    if are_month_ends and len(days) > 1:
        # No market closes at the weekend.
        return times <= _CENTRAL_EUROPE or (
            bool(weekdays & {_SATURDAY, _SUNDAY}) and times != _NEW_YORK_CLOSE
        )
    return len(weekdays) > 2 and _SUNDAY in weekdays and not weekdays & {_FRIDAY, _SATURDAY}


def _instant(day: str, clock: Sequence[str]) -> datetime:
    """A time without an offset is taken to be in UTC."""
    hour, minute, _, zone = clock
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * (-1 if zone.startswith("-") else 1)
    midnight = datetime.fromisoformat(day).replace(tzinfo=UTC)
    return midnight + timedelta(hours=int(hour), minutes=int(minute)) - offset
