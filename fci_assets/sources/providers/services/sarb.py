"""The South African Reserve Bank: its web indicators, and the Quarterly Bulletin's download facility."""

import calendar
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from http import HTTPStatus
from urllib.parse import quote

from fci_assets.errors import DataError
from fci_assets.periods import Frequency, utc_now
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.formats.json_files import MALFORMED, parsed
from fci_assets.sources.formats.observations import read_observations
from fci_assets.sources.providers.answers import USE_A_BROWSER, Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.pacing import Rate
from fci_assets.sources.providers.service import Keys, Service, grouped
from fci_assets.sources.providers.web import Manners, RequestError, Web
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source

URL = "https://custom.resbank.co.za/SarbWebApi"
WEBSITE = "https://www.resbank.co.za"
_ASKED_AS: dict[Frequency, str] = {
    "monthly": "Monthly",
    "quarterly": "Quarterly",
    "annual": "Yearly",
    "weekly": "Weekly (5 days)",
    "daily": "Daily (6 Days)",
}
_LAST_LETTERS: dict[Frequency, str] = {"weekly": "W", "quarterly": "KLDCS", "annual": "JYZF"}


def _likely_frequency(key: str) -> Frequency | None:
    """That which the last letter of a Bulletin's code suggests. None for any other code."""
    if not key.upper().startswith("KBP"):
        return None
    return next((each for each, letters in _LAST_LETTERS.items() if key[-1].upper() in letters), "monthly")


def batches(keys: Sequence[str]) -> list[Keys]:
    """The facility refuses a long list of codes."""
    sizes = {None: 1, "weekly": 2}
    return [
        alike[at : at + size]
        for alike in grouped(keys, _likely_frequency)
        for size in [sizes.get(_likely_frequency(alike[0]), 8)]
        for at in range(0, len(alike), size)
    ]


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    if (likely := _likely_frequency(keys[0])) is None:
        return _indicator(web, source, keys[0])
    try:
        return _bulletin(web, source, keys, source.frequency or likely)
    except DataError as error:
        if len(keys) > 1:
            raise
        # The facility answers a wrong frequency with HTTP 500, and a few codes are among the indicators.
        if isinstance(error, RequestError) and error.status == HTTPStatus.INTERNAL_SERVER_ERROR:
            for other in _ASKED_AS:
                if other != (source.frequency or likely):
                    with suppress(DataError):
                        return _bulletin(web, source, keys, other, retries=0)
        with suppress(DataError):
            return _indicator(web, source, keys[0])
        raise


def _indicator(web: Web, source: Source, key: str) -> Answer:
    # Without dates the service sends only the last few rows, and it may leave out the days named.
    tomorrow = utc_now().date() + timedelta(days=1)
    path = f"WebIndicators/Shared/GetTimeseriesObservations/{quote(key, safe='')}/1900-01-01/{tomorrow}"
    raw = web.fetch(f"{key}.json", f"{web.base(URL)}/{path}", accept="application/json")
    return read_reply(raw, source).under_key(key, source.provider)


def _bulletin(web: Web, source: Source, keys: Keys, asked: Frequency, retries: int | None = None) -> Answer:
    params = {
        "onlineDownload": "sSRSData",
        "sSRSDataTsCodes": ",".join(keys),
        "sSRSDataFrequencyDescription": _ASKED_AS[asked],
        "sSRSDataStartDate": f"{source.since or 1960}/01/01",
        "sSRSDataEndDate": f"{utc_now():%Y/%m/%d}",
    }
    url = f"{web.base(WEBSITE).removesuffix('/SarbWebApi')}/bin/sarb/custom/downloadfacility"
    raw = web.fetch(f"{'+'.join(keys)}.json", url, params=params, retries=retries)
    refuse_web_page(raw, USE_A_BROWSER)
    answer = _read_bulletin(raw, source, asked)
    return answer.under_keys(keys, source.provider, lambda key, series: series.key == key.upper())


def _read_bulletin(raw: RawFile, source: Source, asked: Frequency) -> Answer:
    attempt = Attempt(raw.name, source)
    by_code: defaultdict[str, dict[str, object]] = defaultdict(dict)
    listing: defaultdict[tuple[str, ...], list[tuple[object, object]]] = defaultdict(list)
    try:
        result = parsed(raw.content, attempt)["xs:ssrsDataResult"]["diffgr:diffgram"] or {}
        rows = (result.get("TsObservations") or {}).get("Table", [])
        for row in [rows] if isinstance(rows, dict) else rows:
            by_code[row["TimeSeriesCode"].strip().upper()][str(row["Period"])] = row.get("Value")
        for code, values in by_code.items():
            listing[code,] = list(zip(_periods(list(values), asked), values.values(), strict=True))
    except MALFORMED as error:
        raise DataError(f"the reply lacks a part that the facility's format requires ({error}).") from None
    return Answer([raw], read_observations(listing, attempt, "sarb"), attempt.notes)


def _periods(stamps: list[str], asked: Frequency) -> list[str]:
    """All look like YYYYMMDD, but MM may be a quarter, DD a week of the month, and either 00."""
    parts = [(int(stamp[:4]), int(stamp[4:6]), int(stamp[6:])) for stamp in stamps]
    years, months, days = zip(*parts, strict=True)
    if any(days):
        return [str(_friday(*each) if asked == "weekly" else date(*each)) for each in parts]
    if not any(months):
        return list(map(str, years))
    are_quarters = max(months) <= 4 and (asked != "monthly" or len(set(years)) > 1)
    return [f"{year}Q{month}" if are_quarters else f"{year}-{month:02}" for year, month, _ in parts]


def _friday(year: int, month: int, week: int) -> date:
    """The end of a month's first to fifth working week, within that month."""
    if not 1 <= week <= 5:
        raise ValueError(f"a month has no week {week}")
    first_weekday, length = calendar.monthrange(year, month)
    return date(year, month, min((calendar.FRIDAY - first_weekday) % 7 + 7 * week - 6, length))


# The Reserve Bank states no limit, but cuts off frequent callers.
SERVICE = Service(fetch, Manners(Rate(2, 1)), batches, at_once=1)
