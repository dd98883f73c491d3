"""The Banco Central do Brasil's SGS. A key is a series' number."""

import json
from collections.abc import Iterator
from http import HTTPStatus

from fci_assets.errors import DataError
from fci_assets.periods import utc_now
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.formats import faults
from fci_assets.sources.formats.json_files import parsed
from fci_assets.sources.providers.answers import Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import RequestError, Web
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source

URL = "https://api.bcb.gov.br/dados/serie"
_FIRST_YEAR = 1940


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    [key] = keys
    if not key.isdecimal():
        raise DataError('a key is a series\' number, as in "433".')
    url = f"{web.base(URL)}/bcdata.sgs.{key}/dados"
    try:
        files = [web.fetch(f"{key}.json", url, params={"formato": "json"})]
    except RequestError as error:
        if error.status != HTTPStatus.NOT_ACCEPTABLE:
            raise
        files = list(_decades(web, key, url, source.since or _FIRST_YEAR))
    # The windows are read as one, since a short one could not show the series' frequency.
    whole = json.dumps([record for raw in files for record in _records(raw)]).encode()
    answer = read_reply(RawFile(f"{key}.json", url, whole), source.model_copy(update={"day_first": True}))
    return Answer(files, answer.series, answer.notes).under_key(key, source.provider)


def _decades(web: Web, key: str, url: str, first_year: int) -> Iterator[RawFile]:
    """A daily series comes ten years at a time. Go back to the first empty window before its values."""
    today, has_values = utc_now(), False
    for last in range(today.year, first_year - 1, -10):
        end = f"{today:%d/%m/%Y}" if last == today.year else f"31/12/{last}"
        params = {"formato": "json", "dataInicial": f"01/01/{last - 9}", "dataFinal": end}
        try:
            yield web.fetch(f"{key}.{last}.json", url, params=params)
            has_values = True
        except RequestError as error:
            if error.status != HTTPStatus.NOT_FOUND:
                raise
            if has_values:
                return


def _records(raw: RawFile) -> list[object]:
    refuse_web_page(raw, "It does so for an unknown number")
    records = parsed(raw.content, Attempt(raw.name))
    if not isinstance(records, list):
        raise DataError(f"the service sent something else in place of data: {faults.complaint(raw.content)}.")
    # Some series also say until when each value holds, which is no series of its own.
    return [
        {k: v for k, v in r.items() if k in ("data", "valor")} if isinstance(r, dict) else r for r in records
    ]


SERVICE = Service(fetch, at_once=2)
