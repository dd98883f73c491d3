"""Where each service is, and how often it may be asked."""

import os
from dataclasses import dataclass

from fci_assets.spec.source import Source

_FRED_MD = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
FRED_WEBSITE = "https://fred.stlouisfed.org"


@dataclass(frozen=True)
class Rate:
    requests: int
    seconds: float


@dataclass(frozen=True)
class Service:
    base_url: str
    rate: Rate | None = None
    at_once: int = 4


SERVICES = {
    "fred": Service("https://api.stlouisfed.org", Rate(120, 60)),
    "fred_md": Service(_FRED_MD),
    "fred_qd": Service(_FRED_MD),
    "ecb": Service("https://data-api.ecb.europa.eu/service"),
    "bundesbank": Service("https://api.statistiken.bundesbank.de/rest"),
    "oecd": Service("https://sdmx.oecd.org/public/rest", Rate(60, 3600)),
    "bis": Service("https://stats.bis.org/api/v2"),
    "eurostat": Service("https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1"),
    "imf": Service("https://api.imf.org/external/sdmx/2.1", Rate(10, 5)),
    # The Reserve Bank states no limit, but cuts off frequent callers.
    "sarb": Service("https://custom.resbank.co.za/SarbWebApi", Rate(2, 1), at_once=1),
    "statistics_iceland": Service("https://px.hagstofa.is/pxen/api/v1/en", Rate(30, 1)),
    "url": Service(""),
}


def base_url(source: Source, default: str | None = None) -> str:
    """The source's own address, or else the environment's, or else the public one."""
    provider = str(source.provider)
    chosen = source.base_url or os.environ.get(f"FCI_{provider.upper()}_URL")
    return (chosen or default or SERVICES[provider].base_url).rstrip("/")
