"""What was known on a date. Everything after this step sees a `Vintage` and nothing else of the store."""

import hashlib
import re
from dataclasses import dataclass
from datetime import date, timedelta
from fnmatch import fnmatch
from functools import cached_property
from pathlib import PurePath

import numpy as np
from duckdb import DuckDBPyConnection

from fci_assets.models.arrays import Floats
from fci_assets.periods import (
    MONTHS_IN,
    Days,
    Frequency,
    last_day,
    month_number,
    period_ends,
    period_label,
)
from fci_assets.spec.index import DEFAULT_LAG, SeriesOptions
from fci_assets.spec.model import Spec
from fci_assets.spec.source import Source
from fci_assets.store.history import Intervals, Listing, Load, intervals, listings


@dataclass(frozen=True)
class KnownSeries:
    """One series' values as they stood on a vintage's date."""

    name: str
    key: str
    options: SeriesOptions
    frequency: Frequency
    periods: Days
    values: Floats
    assumed: bool
    """Whether some values were dated by their publication lag, for want of a vintage."""
    loads: list[Load]
    """The files that had given it by then, the latest last."""

    @property
    def source(self) -> str:
        return self.loads[-1].source

    @property
    def last_label(self) -> str:
        return period_label(self.periods[-1], self.frequency)

    def overdue_days(self, day: date) -> int:
        """How long the next value has been due. A series that has reached its `end` is never overdue."""
        covered: date = period_ends(self.periods[-1:], self.frequency)[0].item()
        if self.options.end and month_number(covered) >= month_number(self.options.end):
            return 0
        span = MONTHS_IN[self.frequency]
        next_end = last_day(month_number(covered) + span) if span else covered + timedelta(7)
        return max(0, (day - next_end).days - self.options.lag_days)


@dataclass(frozen=True)
class Vintage:
    """A spec's series as they were known on `as_of`, from the store as it stood after `batch`."""

    as_of: date
    batch: int
    series: dict[str, KnownSeries]
    lacking: dict[str, date]
    """Required series whose history had begun, but whose first stored vintage is the later date given."""

    @property
    def last_month(self) -> int:
        """The last month that ended before the as-of date."""
        return month_number(self.as_of) - 1

    @property
    def public_series(self) -> list[str]:
        return [name for name, series in self.series.items() if not series.options.private]

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        for name, series in self.series.items():
            digest.update(f"{name} {series.frequency} {len(series.values)}".encode())
            digest.update(series.periods.tobytes() + series.values.tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class _StoredSeries:
    key: str
    options: SeriesOptions
    listing: Listing
    intervals: Intervals


@dataclass(frozen=True)
class Archive:
    """Every vintage of a spec's series, as the store stood after one batch."""

    batch: int
    series: dict[str, _StoredSeries]

    @classmethod
    def read(cls, db: DuckDBPyConnection, spec: Spec, batch: int) -> "Archive":
        stored = stored_series(db, spec, batch)
        options = {name: options_of(spec, name, listing.loads[-1].source) for name, listing in stored.items()}
        rows = intervals(db, {stored[name].series_id: options[name].lag_days for name in stored}, batch)
        return cls(
            batch,
            {
                name: _StoredSeries(spec.key_of(name), options[name], listing, rows[listing.series_id])
                for name, listing in stored.items()
            },
        )

    def as_of(self, day: date) -> Vintage:
        known, lacking = {}, {}
        for name, stored in self.series.items():
            rows, options, frequency = stored.intervals, stored.options, stored.listing.frequency
            until = min(day, last_day(month_number(options.end))) if options.end else day
            chosen = rows.known_on(day) & (rows.periods <= np.datetime64(until))
            if chosen.any():
                loads = [load for load in stored.listing.loads if load.known_from <= day]
                values, assumed = rows.values[chosen], bool(rows.assumed[chosen].any())
                known[name] = KnownSeries(
                    name, stored.key, options, frequency, rows.periods[chosen], values, assumed, loads
                )
            elif len(rows.periods) and not options.optional:
                first_due = period_ends(rows.periods[:1], frequency)[0].item() + timedelta(options.lag_days)
                if first_due <= day:
                    lacking[name] = rows.since.min().item()
        return Vintage(day, self.batch, known, lacking)


def stored_series(db: DuckDBPyConnection, spec: Spec, batch: int) -> dict[str, Listing]:
    return listings(db, spec.id, {name: spec.key_of(name) for name in spec.used_series()}, batch)


def options_of(spec: Spec, name: str, label: str | None) -> SeriesOptions:
    """A series' options, given the label of the source that last had it.

    If that no longer tells which source it is, the most cautious of the candidates' options hold.
    """
    if declared := spec.declared_source(name):
        private = any(
            _speaks_for(source, spec, name, declared, label) for source in spec.sources if source.private
        )
        return spec.options(name, declared.model_copy(update={"private": private}))
    listing = [source for source in spec.sources if source.lists_its_series]
    candidates = [source for source in listing if source.label == label] or listing
    if not candidates:
        return spec.options(name, None)
    slowest = max(candidates, key=lambda source: DEFAULT_LAG if source.lag is None else source.lag)
    flags = {flag: any(getattr(source, flag) for source in candidates) for flag in ("private", "optional")}
    return spec.options(name, slowest.model_copy(update=flags))


def _speaks_for(source: Source, spec: Spec, name: str, declared: Source, file: str | None) -> bool:
    """Whether a source lists a declared series too, or takes in the file that it comes from."""
    if name in source.series:
        return True
    has_it = not source.series or spec.key_of(name) in source.series.values()
    if not (has_it and source.file and declared.file and source.sheet in (None, declared.sheet)):
        return False
    ours, theirs = PurePath(source.file), PurePath(declared.file)
    if theirs.is_relative_to(ours):
        return True
    folders = re.sub(r".\*\*", "*", str(ours.parent))
    shares_folder = (
        ours.parent == theirs.parent or fnmatch(str(theirs.parent), folders) or ours.is_relative_to(theirs)
    )
    return shares_folder and (not file or fnmatch(PurePath(file).name, ours.name))
