"""Sources that are one file with all their series in it: FRED-MD, FRED-QD and any URL."""

from urllib.parse import unquote, urlsplit

from fci_assets.sources.credentials import with_secrets
from fci_assets.sources.providers.answers import Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.services import base_url
from fci_assets.sources.providers.web import Web
from fci_assets.spec.source import Source

_FRED_MD_FOLDERS = {"fred_md": "monthly", "fred_qd": "quarterly"}


def fetch(web: Web, source: Source) -> Answer:
    if source.url:
        address = urlsplit(source.url)
        name = unquote(address.path.rstrip("/").rpartition("/")[2]) or str(address.hostname)
        raw = web.fetch(name, with_secrets(source.url))
    else:
        raw = web.fetch(
            "current.csv", f"{base_url(source)}/{_FRED_MD_FOLDERS[str(source.provider)]}/current.csv"
        )
    refuse_web_page(raw, "It may refuse programs; save the file from a browser and use --data.")
    return read_reply(raw, source)
