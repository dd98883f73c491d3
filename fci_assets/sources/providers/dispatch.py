"""Downloading a source's series, several at a time. A failure is reported, never raised."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from fci_assets.errors import DataError
from fci_assets.sources.credentials import hidden
from fci_assets.sources.providers import database, fred, pxweb, sarb, sdmx, whole_files
from fci_assets.sources.providers.answers import Answer
from fci_assets.sources.providers.services import SERVICES
from fci_assets.sources.providers.web import Web
from fci_assets.sources.series import RawFile, Series
from fci_assets.spec.source import Source

_BY_KEY: dict[str, Callable[[Web, Source, str], Answer]] = {
    "fred": fred.fetch,
    "sarb": sarb.fetch,
    "statistics_iceland": pxweb.fetch,
    **dict.fromkeys(sdmx.DIALECTS, sdmx.fetch),
}


@dataclass(frozen=True)
class Download:
    keys: tuple[str, ...]
    """The wanted keys that this answers for."""
    files: tuple[RawFile, ...] = ()
    series: tuple[Series, ...] = ()
    notes: tuple[str, ...] = ()
    error: str | None = None
    """Names the source, the key and the cause. A failed download has no files and no series."""


def download(source: Source, keys: Sequence[str]) -> list[Download]:
    """One download for each key, in their order, or one for all if the source is a single file or table."""
    if source.provider is None:
        raise ValueError("files are read, not downloaded")
    wanted = tuple(dict.fromkeys(keys))
    if source.provider == "duckdb":
        return [_attempt(source, wanted, lambda: database.fetch(source))]
    try:
        web = Web(source)
    except DataError as error:
        return [_failure(source, wanted, error)]
    with closing(web):
        if source.lists_its_series:
            return [_attempt(source, wanted, lambda: whole_files.fetch(web, source))]
        fetch = _BY_KEY[source.provider]
        with ThreadPoolExecutor(SERVICES[source.provider].at_once) as pool:
            return list(
                pool.map(lambda key: _attempt(source, (key,), lambda: fetch(web, source, key)), wanted)
            )


def _attempt(source: Source, keys: tuple[str, ...], fetch: Callable[[], Answer]) -> Download:
    try:
        files, found, notes = fetch()
        if all(np.isnan(series.values).all() for series in found):
            raise DataError("the reply lists periods, but every value is missing.")
    except DataError as error:
        return _failure(source, keys, error)
    return Download(keys, tuple(files), tuple(found), tuple(notes))


def _failure(source: Source, keys: tuple[str, ...], error: DataError) -> Download:
    subject = source.label if source.lists_its_series else f"{source.label}, series {', '.join(keys)}"
    return Download(keys, error=hidden(f"{subject}: {error}"))
