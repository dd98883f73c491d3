"""The Bank of England's statistical database. A key is a series' code."""

from fci_assets.periods import utc_now
from fci_assets.sources.providers.answers import Answer, read_reply, refuse_web_page
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Web
from fci_assets.spec.source import Source

URL = "https://www.bankofengland.co.uk/boeapps/database"
_FIRST_YEAR = 1963
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
"""In English, whatever the locale."""


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    [key], today = keys, utc_now()
    params = {
        "csv.x": "yes",
        "CSVF": "TN",
        "UsingCodes": "Y",
        "SeriesCodes": key,
        "Datefrom": f"01/Jan/{max(source.since or 0, _FIRST_YEAR)}",
        "Dateto": f"{today.day:02}/{_MONTHS[today.month - 1]}/{today.year}",
    }
    raw = web.fetch(f"{key}.csv", f"{web.base(URL)}/_iadb-fromshowcolumns.asp", params=params)
    refuse_web_page(
        raw, "It does so for an unknown code. If every code gets it, save the files and use --data"
    )
    return read_reply(raw, source).under_codes({key: key}, source.provider)


SERVICE = Service(fetch, at_once=2)
