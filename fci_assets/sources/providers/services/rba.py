"""The Reserve Bank of Australia, which serves whole tables. A key is a table and a series' id in it."""

import re

from fci_assets.errors import DataError
from fci_assets.sources.providers.answers import USE_A_BROWSER, Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.service import Keys, Service, grouped
from fci_assets.sources.providers.web import Web
from fci_assets.spec.source import Source

URL = "https://www.rba.gov.au/statistics/tables/csv"


def _table(key: str) -> str:
    return key.rpartition("/")[0].lower()


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    if not re.fullmatch(r"\w[\w.-]*", table := _table(keys[0])):
        raise DataError("a key is a table and a series' id, as in f11.1/FXRUSD.")
    raw = web.fetch(f"{table}-data.csv", f"{web.base(URL)}/{table}-data.csv")
    refuse_web_page(raw, USE_A_BROWSER)
    answer = read_reply(raw, source.model_copy(update={"day_first": True}))
    return answer.under_codes({key: key.rpartition("/")[2] for key in keys}, source.provider)


SERVICE = Service(fetch, batches=lambda keys: grouped(keys, _table), splits=False)
