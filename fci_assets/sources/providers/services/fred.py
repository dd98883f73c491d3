"""FRED and ALFRED: the API with its vintages where there is a key, and otherwise the site's CSV."""

from typing import Any

from fci_assets.errors import DataError
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.credentials import secret
from fci_assets.sources.formats import faults
from fci_assets.sources.formats.fred_json import read_fred
from fci_assets.sources.formats.json_files import MALFORMED, is_json, parsed
from fci_assets.sources.providers.answers import Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.pacing import Rate
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Manners, RequestError, Web
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source

URL = "https://api.stlouisfed.org"
WEBSITE = "https://fred.stlouisfed.org"
_ADVICE = "The site may refuse programs; set FRED_API_KEY, or save the file and use --data"
_ALL_TIME = {"realtime_start": "1776-07-04", "realtime_end": "9999-12-31"}
_VINTAGES_IN_A_WINDOW = 1900
_MOST_PAGES = 200


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    [key] = keys
    if api_key := secret("FRED_API_KEY"):
        try:
            return _Api(web, source, key, api_key).answer()
        except MALFORMED as error:
            raise DataError(f"the reply lacks a part that FRED's format requires ({error}).") from None
    raw = web.fetch(f"{key}.csv", f"{web.base(WEBSITE)}/graph/fredgraph.csv", params={"id": key})
    refuse_web_page(raw, f"The series may not exist. {_ADVICE}")
    answer = read_reply(raw, source)
    if not any(series.key.casefold() in (key.casefold(), "value") for series in answer.series):
        raise DataError(f"the reply holds {answer.series[0].key}, not this series.")
    return answer.under_key(key, "fred")


class _Api:
    """The requests for one series."""

    def __init__(self, web: Web, source: Source, key: str, api_key: str) -> None:
        self._web = web
        self._source = source
        self._key = key
        self._params = {"series_id": key, "api_key": api_key, "file_type": "json"}
        self._files: list[RawFile] = []

    def answer(self) -> Answer:
        reply = self._with_vintages() if self._source.vintages else self._observations({})
        attempt = Attempt(f"{self._key}.json", self._source)
        return Answer(self._files, read_fred(reply, self._key, attempt), attempt.notes)

    def _with_vintages(self) -> dict[str, Any]:
        try:
            return self._observations(_ALL_TIME)
        except RequestError as error:
            if "not exist in ALFRED" in str(error):
                return self._observations({})
            if "vintage dates" not in str(error):
                raise
        dates = self._pages("vintagedates", "vintage_dates", {})["vintage_dates"]
        records = []
        for first in range(0, len(dates), _VINTAGES_IN_A_WINDOW):
            # Windows share their end days, so that no value lapses between two of them.
            last = dates[first + _VINTAGES_IN_A_WINDOW :][:1] or [_ALL_TIME["realtime_end"]]
            window = {"realtime_start": dates[first], "realtime_end": last[0]}
            records += self._observations(window)["observations"]
        # A row that arrives on a shared day comes twice, and the later window knows how long it stood.
        merged = {(record["date"], record["realtime_start"]): record for record in records}
        return {**_ALL_TIME, "observations": list(merged.values())}

    def _observations(self, window: dict[str, str]) -> dict[str, Any]:
        return self._pages("observations", "observations", window)

    def _pages(self, endpoint: str, field: str, window: dict[str, str]) -> dict[str, Any]:
        """The first page, with the list `field` of all pages."""
        url = f"{self._web.base(URL).removesuffix('/fred')}/fred/series/{endpoint}"
        items: list[Any] = []
        for _ in range(_MOST_PAGES):
            name = f"{self._key}.json" if not self._files else f"{self._key}.{len(self._files) + 1}.json"
            raw = self._web.fetch(name, url, params={**self._params, **window, "offset": len(items)})
            refuse_web_page(raw)
            page: dict[str, Any] = parsed(raw.content, Attempt(name)) if is_json(raw.content) else {}
            if field not in page:
                raise DataError(
                    f"FRED sent something else in place of data: {faults.complaint(raw.content)}."
                )
            if page.get("offset", len(items)) != len(items):
                raise DataError(f"FRED sent the page at row {page['offset']}, not at row {len(items)}.")
            self._files.append(raw)
            items += page[field]
            if len(items) >= page.get("count", 0):
                return {**page, field: items}
            if not page[field]:
                break
        raise DataError(f"the pages ended after {len(items):,} of {page['count']:,} rows.")


SERVICE = Service(fetch, Manners(Rate(120, 60), gives_name=False, if_refused=_ADVICE, if_silent=_ADVICE))
