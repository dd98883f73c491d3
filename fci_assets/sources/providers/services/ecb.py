"""The European Central Bank."""

from fci_assets.sources.providers.sdmx import Dialect

SERVICE = Dialect("https://data-api.ecb.europa.eu/service", "EXR.M.USD.EUR.SP00.A", "csvdata").service()
