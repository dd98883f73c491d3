"""What the SDMX services share. They differ only in the address and in how one asks for CSV."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import quote

from fci_assets.errors import DataError
from fci_assets.sources.providers.answers import Answer, read_reply
from fci_assets.sources.providers.service import Keys, Service, grouped
from fci_assets.sources.providers.web import Manners, Web
from fci_assets.sources.series import Series
from fci_assets.spec.source import Source

_MOST_KEYS = 150
"""In one request, which keeps its address short."""
_FREQUENCIES = set("ASHQMWBD")
_CODE = re.compile(r"[\w@$-]+")


@dataclass(frozen=True)
class Dialect:
    url: str
    example: str
    format: str | None
    path: str = "data/{flow}/{codes}"
    accept: str = "*/*"

    def service(self, manners: Manners | None = None, *, splits: bool = True) -> Service:
        return Service(partial(_fetch, self), manners or Manners(), batches, splits)


def _flow_and_codes(key: str) -> tuple[str, list[str]]:
    """The dataflow ends at the slash, or else at the first point."""
    flow, _, codes = key.partition("/" if "/" in key else ".")
    return flow, codes.split(".")


def _joined(keys: Keys) -> list[str]:
    """For each dimension, the codes that the keys have in it, as in "DE+FR"."""
    columns = zip(*(_flow_and_codes(key)[1] for key in keys), strict=True)
    return ["+".join(sorted(set(column))) for column in columns]


def batches(keys: Sequence[str]) -> list[Keys]:
    """Keys that differ in one dimension share a request, and so do such requests. None asks for more."""
    found = []
    for alike in grouped(keys, lambda key: (_flow_and_codes(key)[0], len(_flow_and_codes(key)[1]))):
        best: list[Keys] = [(key,) for key in alike]
        dimensions = range(len(_joined(alike)))
        while len(fewer := min((_merged(best, at) for at in dimensions), key=len)) < len(best):
            best = fewer
        found += [batch[at : at + _MOST_KEYS] for batch in best for at in range(0, len(batch), _MOST_KEYS)]
    return found


def _merged(requests: list[Keys], dimension: int) -> list[Keys]:
    """A wildcard is never joined with a code, nor one frequency with another."""
    merged: dict[tuple[str, ...], Keys] = {}
    for keys in requests:
        codes, own = _joined(keys), [_flow_and_codes(key)[1][dimension] for key in keys]
        if all(_CODE.fullmatch(code) and code not in _FREQUENCIES for code in own):
            codes[dimension] = "+"
        merged[tuple(codes)] = (*merged.get(tuple(codes), ()), *keys)
    return list(merged.values())


def _codes_of(series: Series) -> list[str]:
    """As far as its reader could tell dimensions from attributes, which follow them."""
    with_flow = (name.partition("/")[2] for name in series.aliases if "/" in name)
    return next(with_flow, series.key).split(".")


def fits(key: str, series: Series) -> bool:
    """Whether a series in a reply is one that the key asks for. An empty code fits any."""
    flow, codes = _flow_and_codes(key)
    flows = {name.partition("/")[0].casefold() for name in series.aliases if "/" in name}
    if flows and flows.isdisjoint(flow.casefold().split(",")):
        return False
    pairs = zip(codes, _codes_of(series), strict=False)
    return all(wanted in ("", "*") or code in wanted.split("+") for wanted, code in pairs)


def _fetch(dialect: Dialect, web: Web, source: Source, keys: Keys) -> Answer:
    flow, joined = _flow_and_codes(keys[0])[0], _joined(keys)
    codes = ".".join(joined)
    if not re.fullmatch(r"\w[\w.,@-]*", flow) or not re.search(r"\w", codes) or "/" in codes:
        raise DataError(f"a key is a dataflow and its codes, as in {dialect.example}.")
    url = f"{web.base(dialect.url)}/{dialect.path.format(flow=flow, codes=quote(codes, safe='+@$*'))}"
    params = {"format": dialect.format, "startPeriod": source.since}
    answer = read_reply(web.fetch(f"{flow}.{codes}.csv", url, params=params, accept=dialect.accept), source)
    if len(keys) == 1:
        # Where the reply names its series in some other way, no key fits, and the service's choice stands.
        fitting = [series for series in answer.series if fits(keys[0], series)] or answer.series
        return replace(answer, series=fitting).under_key(keys[0], source.provider)
    last_joined = max((at for at, code in enumerate(joined) if "+" in code), default=0)
    if any(len(_codes_of(series)) <= last_joined for series in answer.series):
        raise DataError("the reply does not tell its series apart. Give each a source of its own.")
    return answer.under_keys(keys, source.provider, fits)
