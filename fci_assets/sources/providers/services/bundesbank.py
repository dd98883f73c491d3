"""The Deutsche Bundesbank."""

from fci_assets.sources.providers.sdmx import Dialect

SERVICE = Dialect(
    "https://api.statistiken.bundesbank.de/rest", "BBEX3.D.USD.EUR.BB.AC.000", "sdmx_csv"
).service()
