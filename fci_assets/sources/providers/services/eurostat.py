"""Eurostat."""

from fci_assets.sources.providers.sdmx import Dialect

SERVICE = Dialect(
    "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1", "irt_lt_mcby_m/M.MCBY.DE", "SDMX-CSV"
).service()
