"""The SDMX services. They differ only in the path and in how one asks for CSV."""

import re
from dataclasses import dataclass
from urllib.parse import quote

from fci_assets.errors import DataError
from fci_assets.sources.providers.answers import Answer, read_reply
from fci_assets.sources.providers.services import base_url
from fci_assets.sources.providers.web import Web
from fci_assets.sources.series import Series
from fci_assets.spec.source import Source


@dataclass(frozen=True)
class Dialect:
    example: str
    format: str | None
    path: str = "data/{flow}/{codes}"
    accept: str = "*/*"


DIALECTS = {
    "ecb": Dialect("EXR.M.USD.EUR.SP00.A", "csvdata"),
    "bundesbank": Dialect("BBEX3.D.USD.EUR.BB.AC.000", "sdmx_csv"),
    "oecd": Dialect("OECD.SDD.STES,DSD_STES@DF_FINMARK,4.0/DEU.M.SHARE......", "csvfile"),
    "bis": Dialect("WS_SPP/Q.ZA.N.628", "csv", path="data/dataflow/BIS/{flow}/1.0/{codes}"),
    "eurostat": Dialect("irt_lt_mcby_m/M.MCBY.DE", "SDMX-CSV"),
    "imf": Dialect(
        "IMF.STA,IMTS/DEU.XG_FOB_USD.FRA.M", None, accept="application/vnd.sdmx.data+csv;version=1.0.0"
    ),
}


def _flow_and_codes(key: str) -> tuple[str, str]:
    """The dataflow ends at the slash, or else at the first point."""
    flow, _, codes = key.partition("/" if "/" in key else ".")
    return flow, codes


def fits(key: str, series: Series) -> bool:
    """Whether a series in a reply is one that the key asks for. An empty code fits any."""
    flow, codes = _flow_and_codes(key)
    names = [series.key, *series.aliases]
    flows = {name.partition("/")[0].casefold() for name in names if "/" in name}
    if flows and flows.isdisjoint(flow.casefold().split(",")):
        return False
    choices = (
        r"[^.]+" if code in ("", "*") else "|".join(map(re.escape, code.split("+")))
        for code in codes.split(".")
    )
    pattern = re.compile(r"\.".join(f"(?:{choice})" for choice in choices))
    return any(map(pattern.fullmatch, names))


def fetch(web: Web, source: Source, key: str) -> Answer:
    dialect = DIALECTS[str(source.provider)]
    flow, codes = _flow_and_codes(key)
    if not re.fullmatch(r"\w[\w.,@-]*", flow) or not re.search(r"\w", codes) or "/" in codes:
        raise DataError(f"a key is a dataflow and its codes, as in {dialect.example}.")
    path = dialect.path.format(flow=flow, codes=quote(codes, safe="+@$*"))
    params = {"format": dialect.format} if dialect.format else None
    raw = web.fetch(f"{flow}.{codes}.csv", f"{base_url(source)}/{path}", params=params, accept=dialect.accept)
    answer = read_reply(raw, source)
    # Where attributes cannot be told from dimensions, no key fits, and the service's own choice stands.
    fitting = [series for series in answer.series if fits(key, series)] or answer.series
    return answer._replace(series=fitting).under_key(key, source.provider)
