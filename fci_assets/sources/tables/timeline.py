"""Dated values become series: sorted, at their own frequency, with one value for each period."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats
from fci_assets.periods import MONTHS_IN, Days, Frequency, period_label, period_starts
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables.dates import FREQUENCIES, Dates
from fci_assets.sources.tables.frequency import inferred_frequency
from fci_assets.sources.tables.grid import Positions

_VALUES_TO_SHOW_A_RHYTHM = 4
_MOST_VINTAGES = 1000
_NEWEST_VINTAGES = 60


class Timeline:
    """The periods of some rows of a table, shared by every column of those rows."""

    def __init__(self, dates: Dates, rows: Positions, place: Callable[[int], str], attempt: Attempt) -> None:
        self._reading = attempt
        self._place = place
        rows = self._of_one_spelling(dates, rows)
        self._rows = rows[np.argsort(dates.days[rows].view(np.int64), kind="stable")]
        self._days = dates.days[self._rows]
        self._spelled: Frequency = FREQUENCIES[dates.spelled[rows[0]]]
        self._periods: dict[Frequency, tuple[Days, Positions]] = {}

    def _of_one_spelling(self, dates: Dates, rows: Positions) -> Positions:
        spelled = dates.spelled[rows]
        if (spelled == spelled[0]).all():
            return rows
        wanted = self._reading.options.frequency
        if wanted and (chosen := spelled == FREQUENCIES.index(wanted)).any():
            others = rows[~chosen]
            self._reading.assume(
                f"rows that are not {wanted} are left out ({len(others):,})", self._place(others[0])
            )
            return rows[np.flatnonzero(chosen)]
        usual = int(np.bincount(spelled).argmax())
        odd = int(np.argmax(spelled != usual))
        raise self._reading.refusal(
            f"this period is {FREQUENCIES[spelled[odd]]}, and others are {FREQUENCIES[usual]}. "
            "Write them alike, or set frequency to read only one kind",
            self._place(rows[odd]),
        )

    @cached_property
    def frequency(self) -> Frequency:
        """That of the rows, whichever of them have values."""
        if self._spelled != "daily":
            return self._spelled
        days = self._grouped("daily")[0]
        inferred = inferred_frequency(days)
        wanted = self._reading.options.frequency
        # The option settles what a few or irregular dates leave open. It does not overrule a clear rhythm.
        return (
            wanted if wanted and (inferred == "daily" or len(days) < _VALUES_TO_SHOW_A_RHYTHM) else inferred
        )

    def series(self, key: str, column: Floats, *, may_be_coarser: bool = True) -> Series:
        values = column[self._rows]
        frequency = self._frequency_of(values) if may_be_coarser else self.frequency
        periods = self._grouped(frequency)[0]
        if len(periods) < len(values):
            values = self._one_per_period(key, values, frequency)
        return Series(key, frequency, periods, values)

    def _frequency_of(self, values: Floats) -> Frequency:
        """A column that is filled only in every third month of a monthly table is quarterly."""
        known = ~np.isnan(values)
        frequency = self.frequency
        if known.all() or frequency == self._reading.options.frequency:
            return frequency
        days = self._days[known]
        shortest = max(31 * MONTHS_IN[frequency], 2)
        if len(days) < _VALUES_TO_SHOW_A_RHYTHM or np.diff(days.view(np.int64)).min() <= shortest:
            return frequency
        return max(frequency, inferred_frequency(days), key=FREQUENCIES.index)

    def _grouped(self, frequency: Frequency) -> tuple[Days, Positions]:
        """The distinct periods, and where the rows of each begin."""
        if frequency not in self._periods:
            starts = period_starts(self._days, frequency)
            firsts = np.flatnonzero(np.r_[True, starts[1:] != starts[:-1]])
            self._periods[frequency] = starts[firsts], firsts
        return self._periods[frequency]

    def _slots(self, frequency: Frequency) -> Positions:
        """The position of each row's period among the distinct ones."""
        firsts = self._grouped(frequency)[1]
        return np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(self._rows)))

    def _one_per_period(self, key: str, values: Floats, frequency: Frequency) -> Floats:
        periods, firsts = self._grouped(frequency)
        lowest, highest = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        clashes = np.flatnonzero(lowest < highest)
        if not len(clashes):
            return lowest
        slots = self._slots(frequency)
        if (rule := self._reading.options.duplicates) != "refuse":
            return np.asarray(pd.Series(values).groupby(slots).agg(rule), dtype=float)
        clashing = np.flatnonzero((slots == clashes[0]) & ~np.isnan(values))
        first, second = clashing[0], clashing[np.argmax(values[clashing] != values[clashing[0]])]
        raise self._reading.refusal(
            f"{key} has two values for {period_label(periods[clashes[0]], frequency)}: {values[second]:.15g} "
            f"here, and {values[first]:.15g} in {self._place(self._rows[first]).split(', column')[0]}. "
            'Set duplicates = "first", "last" or "mean", or key_columns if they are different series',
            self._place(self._rows[second]),
        )

    def snapshots(self, key: str, column: Floats, known_from: Days, known_until: Days) -> Iterator[Series]:
        """The whole series as it stood on each day on which it changed. Both bounds are inclusive."""
        values, since, until = column[self._rows], known_from[self._rows], known_until[self._rows]
        periods, slots = self._grouped(self.frequency)[0], self._slots(self.frequency)
        self._check_one_value_per_vintage(key, slots, since, values)
        by_arrival = np.argsort(since, kind="stable")
        arrivals = since[by_arrival]
        lapses = until[until < since.max()] + np.timedelta64(1, "D")
        current = np.full(len(periods), -1)
        arrived = 0
        for vintage in self._thinned(np.union1d(since, lapses), key):
            new = by_arrival[arrived : (arrived := int(np.searchsorted(arrivals, vintage, side="right")))]
            current[slots[new]] = new
            listed = current >= 0
            rows = current[listed]
            day: date = vintage.item()
            standing = np.where(until[rows] >= vintage, values[rows], np.nan)
            yield Series(key, self.frequency, periods[listed], standing, vintage=day)

    def _check_one_value_per_vintage(self, key: str, slots: Positions, since: Days, values: Floats) -> None:
        frame = pd.DataFrame(
            {"slot": slots, "since": since.view(np.int64), "value": values}
        ).drop_duplicates()
        twice = frame.index[frame.duplicated(["slot", "since"])]
        if len(twice):
            cause = (
                f"{key} has two values for one period in one vintage. Set key_columns if they are two series"
            )
            raise self._reading.refusal(cause, self._place(self._rows[twice[0]]))

    def _thinned(self, vintages: Days, key: str) -> Days:
        """A daily series has a vintage for every day. Each month's last serves a monthly release."""
        if len(vintages) <= _MOST_VINTAGES:
            return vintages
        months = period_starts(vintages, "monthly")
        kept = np.r_[months[1:] != months[:-1], True]
        kept[-_NEWEST_VINTAGES:] = True
        self._reading.note(f"of {len(vintages):,} vintages of {key}, older ones are kept at month ends only")
        return vintages[kept]
