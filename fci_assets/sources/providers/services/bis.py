"""The Bank for International Settlements. Its dataflows differ in version, and ~ is each one's latest."""

from fci_assets.sources.providers.sdmx import Dialect

SERVICE = Dialect(
    "https://stats.bis.org/api/v2", "WS_SPP/Q.ZA.N.628", "csv", path="data/dataflow/BIS/{flow}/~/{codes}"
).service()
