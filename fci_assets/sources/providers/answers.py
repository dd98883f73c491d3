"""What a provider hands back, and how the wanted series is picked from a reply."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fci_assets.errors import DataError
from fci_assets.sources.series import RawFile, Series


class Answer(NamedTuple):
    files: Sequence[RawFile]
    series: Sequence[Series]
    notes: Sequence[str] = ()


def under_key(found: Sequence[Series], key: str, provider: str | None) -> list[Series]:
    """The one series, in all its vintages, that a reply holds, under the key as the spec wrote it."""
    chosen = [series for series in found if series.key == key] or found
    keys = list(dict.fromkeys(series.key for series in chosen))
    if len(keys) > 1:
        listed = ", ".join(keys[:3]) + (", ..." if len(keys) > 3 else "")
        raise DataError(f"the key fits {len(keys)} series ({listed}). Give the codes that choose one.")
    return [replace(series, key=key, aliases=(), provider=provider) for series in chosen]
