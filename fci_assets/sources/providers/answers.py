"""What a provider hands back, and how the wanted series are picked from a reply."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from fci_assets.errors import DataError, suggestion
from fci_assets.sources.formats import faults
from fci_assets.sources.read import read_series, unpack
from fci_assets.sources.series import RawFile, Series
from fci_assets.spec.source import Source
from fci_assets.wording import some

USE_A_BROWSER = "It may refuse programs; save the file from a browser and use --data"


@dataclass(frozen=True)
class Answer:
    files: Sequence[RawFile]
    series: Sequence[Series]
    notes: Sequence[str]
    faults: Mapping[str, str] = field(default_factory=dict)
    """Why some keys of a batch have no series, where asking again would not help."""

    def under_key(self, key: str, provider: str | None) -> Self:
        """The one series that it holds, in all its vintages, under the key as the spec wrote it."""
        chosen = [series for series in self.series if series.key == key] or self.series
        return replace(self, series=chosen).under_keys([key], provider, lambda key, series: True)

    def under_keys(
        self, keys: Sequence[str], provider: str | None, fits: Callable[[str, Series], bool]
    ) -> Self:
        """The series that fits each key, under that key. One that none fits is left out."""
        found, unclear = [], {}
        for key in keys:
            chosen = [series for series in self.series if fits(key, series)]
            if len(names := list(dict.fromkeys(series.key for series in chosen))) > 1:
                unclear[key] = (
                    f"the key fits {len(names)} series ({some(names)}). Give the codes that choose one."
                )
            else:
                found += [replace(series, key=key, aliases=(), provider=provider) for series in chosen]
        return replace(self, series=found, faults=unclear)

    def under_codes(self, codes: Mapping[str, str], provider: str | None) -> Self:
        """For each key, the series that the reply names by that key's code."""
        answer = self.under_keys(
            list(codes), provider, lambda key, series: series.key.casefold() == codes[key].casefold()
        )
        held, found = [series.key for series in self.series], {series.key for series in answer.series}
        lacking = {
            key: f"the reply holds {some(held)}, not this series.{suggestion(code, held)}"
            for key, code in codes.items()
            if key not in found
        }
        return replace(answer, faults=lacking | dict(answer.faults))


def read_reply(raw: RawFile, source: Source) -> Answer:
    notes: list[str] = []
    found = [series for member in unpack(raw) for series in read_series(member, source, notes=notes)]
    return Answer([raw], found, notes)


def refuse_web_page(raw: RawFile, advice: str = "") -> None:
    if faults.is_web_page(raw.content):
        cause = f"the service sent a web page (HTML), not data: {faults.complaint(raw.content)}."
        raise DataError(f"{cause} {advice}." if advice else cause)
