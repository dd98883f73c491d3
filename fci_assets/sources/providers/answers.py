"""What a provider hands back, and how the wanted series is picked from a reply."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fci_assets.errors import DataError
from fci_assets.sources.formats import faults
from fci_assets.sources.read import read_series, unpack
from fci_assets.sources.series import RawFile, Series
from fci_assets.spec.source import Source
from fci_assets.wording import some


class Answer(NamedTuple):
    files: Sequence[RawFile]
    series: Sequence[Series]
    notes: Sequence[str]

    def under_key(self, key: str, provider: str | None) -> "Answer":
        """The one series that it holds, in all its vintages, under the key as the spec wrote it."""
        chosen = [series for series in self.series if series.key == key] or self.series
        keys = list(dict.fromkeys(series.key for series in chosen))
        if len(keys) > 1:
            raise DataError(
                f"the key fits {len(keys)} series ({some(keys)}). Give the codes that choose one."
            )
        return self._replace(series=[replace(s, key=key, aliases=(), provider=provider) for s in chosen])


def read_reply(raw: RawFile, source: Source) -> Answer:
    notes: list[str] = []
    found = [series for member in unpack(raw) for series in read_series(member, source, notes=notes)]
    return Answer([raw], found, notes)


def refuse_web_page(raw: RawFile, advice: str = "") -> None:
    if faults.is_web_page(raw.content):
        cause = f"the service sent a web page (HTML), not data: {faults.complaint(raw.content)}."
        raise DataError(f"{cause} {advice}".strip())
