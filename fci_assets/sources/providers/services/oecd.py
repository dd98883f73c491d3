"""The OECD. It allows so few requests that a failed batch is not tried key by key."""

from fci_assets.sources.providers.pacing import Rate
from fci_assets.sources.providers.sdmx import Dialect
from fci_assets.sources.providers.web import Manners

_MANNERS = Manners(
    Rate(60, 3600),
    if_refused="At the OECD this can mean that the key has too many or too few codes: count its points",
)
SERVICE = Dialect(
    "https://sdmx.oecd.org/public/rest", "OECD.SDD.STES,DSD_STES@DF_FINMARK,4.0/DEU.M.SHARE......", "csvfile"
).service(_MANNERS, splits=False)
