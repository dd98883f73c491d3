"""Downloading a source's series, in as few requests as it allows. A failure is reported, never raised."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fci_assets.errors import DataError
from fci_assets.sources.credentials import hidden
from fci_assets.sources.providers.answers import Answer
from fci_assets.sources.providers.service import Keys, Service, one_by_one
from fci_assets.sources.providers.services import service_of
from fci_assets.sources.providers.web import Web
from fci_assets.sources.series import RawFile, Series
from fci_assets.spec.source import Source


@dataclass(frozen=True)
class Download:
    keys: Keys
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
    wanted, service = tuple(dict.fromkeys(keys)), service_of(source)
    with closing(Web(source, service.manners)) as web:
        if source.lists_its_series:
            try:
                return [_download(source, wanted, service.fetch(web, source, wanted))]
            except DataError as error:
                return [failure(source, wanted, error)]
        with ThreadPoolExecutor(service.at_once) as pool:
            batches = pool.map(partial(_batch, service, web, source), service.batches(wanted))
            by_key = {key: each for batch in batches for key, each in batch.items()}
    return [by_key[key] for key in wanted]


def failure(source: Source, keys: Keys, cause: object) -> Download:
    subject = source.label if source.lists_its_series else f"{source.label}, series {', '.join(keys)}"
    return Download(keys, error=hidden(f"{subject}: {cause}"))


def _batch(service: Service, web: Web, source: Source, keys: Keys) -> dict[str, Download]:
    """What a reply lacks is asked for again: a service may cut a long list short, and says why only then."""
    results, cause = {}, "the reply does not hold this series."
    try:
        answer = service.fetch(web, source, keys)
    except DataError as error:
        cause = str(error)
    else:
        for key in keys:
            if key in answer.faults:
                results[key] = failure(source, (key,), answer.faults[key])
            elif own := [_since(series, source.since) for series in answer.series if series.key == key]:
                results[key] = _download(source, (key,), replace(answer, series=own))
    lacking = [key for key in keys if key not in results]
    if results:
        again = service.batches(lacking)
    else:
        again = one_by_one(keys) if service.splits and len(keys) > 1 else []
    for batch in again:
        results |= _batch(service, web, source, batch)
    return {key: results.get(key) or failure(source, (key,), cause) for key in keys}


def _download(source: Source, keys: Keys, answer: Answer) -> Download:
    if all(np.isnan(series.values).all() for series in answer.series):
        span = f" from {source.since} on" if source.since else ""
        return failure(source, keys, f"the reply lists periods, but every value{span} is missing.")
    return Download(keys, tuple(answer.files), tuple(answer.series), tuple(answer.notes))


def _since(series: Series, year: int | None) -> Series:
    """Not every service can be asked for less than the whole history."""
    kept = series.periods >= np.datetime64(f"{year or 1:04}-01-01")
    return series if kept.all() else replace(series, periods=series.periods[kept], values=series.values[kept])
