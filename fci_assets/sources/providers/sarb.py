"""The South African Reserve Bank's web indicators."""

from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from fci_assets.sources.providers.answers import Answer, read_reply
from fci_assets.sources.providers.services import base_url
from fci_assets.sources.providers.web import Web
from fci_assets.spec.source import Source


def fetch(web: Web, source: Source, key: str) -> Answer:
    # Without dates the service sends only the last few rows, and it may leave out the days named.
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    path = f"WebIndicators/Shared/GetTimeseriesObservations/{quote(key, safe='')}/1900-01-01/{tomorrow}"
    raw = web.fetch(f"{key}.json", f"{base_url(source)}/{path}", accept="application/json")
    return read_reply(raw, source).under_key(key, source.provider)
