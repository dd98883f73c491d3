"""Any address that gives one file with all its series in it."""

from urllib.parse import unquote, urlsplit

from fci_assets.sources.credentials import with_secrets
from fci_assets.sources.providers.answers import USE_A_BROWSER, Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Web
from fci_assets.spec.source import Source


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    address = urlsplit(str(source.url))
    name = unquote(address.path.rstrip("/").rpartition("/")[2]) or str(address.hostname)
    raw = web.fetch(name, with_secrets(str(source.url)))
    refuse_web_page(raw, USE_A_BROWSER)
    return read_reply(raw, source)


SERVICE = Service(fetch)
