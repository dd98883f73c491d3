"""The Bank of Japan's time-series search. A key is a database and a series' code in it."""

import re

from fci_assets.errors import DataError
from fci_assets.sources.providers.answers import Answer, read_reply
from fci_assets.sources.providers.pacing import Rate
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Manners, Web
from fci_assets.spec.source import Source

URL = "https://www.stat-search.boj.or.jp/api/v1"


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    """One series a request, since a request can have only one frequency. No single series needs paging."""
    [key] = keys
    if not (parts := re.fullmatch(r"(\w+)[/']([^,]+)", key)):
        raise DataError("a key is a database and a series' code, as in FM08/FXERD04.")
    database, code = parts.groups()
    params = {"format": "json", "lang": "en", "db": database, "code": code}
    raw = web.fetch(f"{database}.{code}.json", f"{web.base(URL)}/getDataCode", params=params)
    return read_reply(raw, source).under_codes({key: code}, source.provider)


# The Bank forbids frequent calls, but states no rate.
SERVICE = Service(fetch, Manners(Rate(1, 1)), at_once=1)
