"""Downloading those vintages of FRED-MD or FRED-QD that a run's as-of dates need."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from fci_assets.errors import DataError, UsageError
from fci_assets.periods import MONTHS_IN, last_day, month_label, month_number, period_label
from fci_assets.sources.attempt import Assumption
from fci_assets.sources.providers.vintage_site import SERVICE, Link, Listed, files_of, listed
from fci_assets.sources.providers.web import Web
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source
from fci_assets.wording import some

MONTHS_BEHIND = 2
"""A month's vintage is out by the start of the next, and may be a month late."""
_EARLIER_ARCHIVED = 12
"""Some archived vintages lack a series for months on end, which the year before then supplies."""


class VintageFile(NamedTuple):
    raw: RawFile
    vintage: date | None
    is_last: bool = True
    """Whether it is the one that stood on the last as-of date."""
    notes: tuple[str, ...] = ()


@dataclass
class Vintages:
    """The vintages that stood from `first` to `last`."""

    source: Source
    first: date
    last: date
    today: date
    stored: date | None
    """The newest vintage that earlier runs have loaded."""
    cache: Path | None
    step: Callable[[str], object]
    progress: Callable[[int, int], object]
    too_old: str | None = field(default=None, init=False)
    """Once the files have come: how they are older than they should be."""

    def files(self) -> Generator[VintageFile, None, None]:
        with closing(Web(self.source, SERVICE.manners)) as web:
            try:
                site = listed(web, self.source)
            except DataError as error:
                yield self._current(web, f"The list of vintages could not be read: {error}")
                return
            if self.source.vintages:
                yield from self._dated(web, site)
            else:
                [(month, raw)] = files_of(web, site.loose[max(site.loose)], None)
                self._judge_age(month)
                yield VintageFile(raw, None)

    def _known_from(self, month: int) -> date:
        """The end of its month, or today if it has been seen before then."""
        return min(last_day(month), self.today)

    def _standing_on(self, day: date, site: Listed) -> int | None:
        known = (m for m in site.months if m <= month_number(day) and self._known_from(m) <= day)
        return max(known, default=None)

    def _dated(self, web: Web, site: Listed) -> Iterator[VintageFile]:
        """Only the site's newest file is downloaded every time."""
        links, wanted = self._plan(site)
        arrived: set[int] = set()
        for link in links:
            is_archive = len(link.months) > 1
            if is_archive:
                self.step(f"Fetching {link.name}, in MB")
            cache = None if link.months[0] == site.months[-1] else self.cache
            files = files_of(web, link, cache, self.progress if is_archive else None)
            for count, (month, raw) in enumerate(files):
                if is_archive and not count:
                    self.step(f"Reading the vintages of {self.source.label}")
                if month in wanted and month not in arrived:
                    arrived.add(month)
                    self.progress(len(arrived), len(wanted))
                    yield VintageFile(raw, self._known_from(month), month == wanted[-1])
        if wanted and not arrived:
            raise DataError(f"its archives have no vintage for {month_label(wanted[-1])}.")
        if arrived:
            span = range(max(month_number(self.first), wanted[0]), max(arrived))
            if gaps := [month_label(month) for month in span if month not in arrived]:
                self.too_old = f"The site of {self.source.label} has no vintage for {some(gaps)}."
            self._judge_age(max(arrived))

    def _plan(self, site: Listed) -> tuple[list[Link], range]:
        """The links to follow, the better first where two have a month, and the months to take from them."""
        loose, earliest = site.loose, site.months[0]
        first, last = self._standing_on(self.first, site), self._standing_on(self.last, site)
        if first is None and not self.source.optional:
            raise UsageError(
                f"{self.source.label}: its first vintage is {month_label(earliest)}, so nothing was known on "
                f"{self.first}. Start later, or set vintages = false in the source to date today's revised "
                "values by their lags."
            )
        if last is None:
            return [], range(0)
        if first == last and last in loose:
            return [loose[last]], loose[last].months
        first = earliest if first is None else first
        if any(first in archive.months for archive in site.archives):
            first = max(first - _EARLIER_ARCHIVED, earliest)
        wanted = range(first, last + 1)
        archives = [archive for archive in site.archives if set(archive.months) & set(wanted)]
        archived = {month for archive in archives for month in archive.months}
        singles = [loose[m] for m in wanted if m in loose and (loose[m].is_revised or m not in archived)]
        return [*singles, *archives], wanted

    def _judge_age(self, month: int) -> None:
        if month_number(self.last) - month > MONTHS_BEHIND:
            self.too_old = (
                f"The newest vintage of {self.source.label} that could be had for {self.last} is "
                f"{month_label(month)}. If a browser finds a later one, give it with --data."
            )

    def _current(self, web: Web, why: str) -> VintageFile:
        """The file without a date, whose last period tells its age. It must not undo a stored vintage."""
        answer = SERVICE.fetch(web, self.source, ())
        series = max(answer.series, key=lambda each: month_number(each.periods[-1]))
        month, span = month_number(series.periods[-1]), MONTHS_IN[series.frequency]
        ends = f"current.csv ends in {period_label(series.periods[-1], series.frequency)}"
        if self.stored and (month + span <= month_number(self.stored) or self.first < self.today):
            raise DataError(f"{why} And {ends}, which adds nothing to the vintage stored for {self.stored}.")
        if month_number(self.last) - (month + 2 * span - 1) > MONTHS_BEHIND:
            self.too_old = (
                f"{self.source.label}: {ends}. {why} Save the newest file from a browser, and use --data."
            )
        note = Assumption(f"{self.source.label}: current.csv has no vintage, so its lags date it. {why}")
        return VintageFile(answer.files[0], None, notes=(note,) * self.source.vintages)
