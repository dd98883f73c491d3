"""The Bank of Canada's Valet. A key is a series' name."""

from urllib.parse import quote

from fci_assets.sources.providers.answers import Answer, read_reply
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Web
from fci_assets.spec.source import Source

URL = "https://www.bankofcanada.ca/valet"


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    [key] = keys
    url = f"{web.base(URL)}/observations/{quote(key, safe='')}/json"
    raw = web.fetch(f"{key}.json", url, params={"start_date": source.since and f"{source.since}-01-01"})
    return read_reply(raw, source).under_codes({key: key}, source.provider)


SERVICE = Service(fetch)
