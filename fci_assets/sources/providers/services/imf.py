"""The International Monetary Fund."""

from fci_assets.sources.providers.pacing import Rate
from fci_assets.sources.providers.sdmx import Dialect
from fci_assets.sources.providers.web import Manners

SERVICE = Dialect(
    "https://api.imf.org/external/sdmx/2.1",
    "IMF.STA,IMTS/DEU.XG_FOB_USD.FRA.M",
    None,
    accept="application/vnd.sdmx.data+csv;version=1.0.0",
).service(Manners(Rate(10, 5)))
