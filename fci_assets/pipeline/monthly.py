"""Bringing one series onto the monthly calendar: days are aggregated, quarters interpolated, gaps filled."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats
from fci_assets.models.index import cubic_convolution, extend_by_ar1
from fci_assets.periods import MONTHS_IN, Days, first_days, month_number, month_numbers
from fci_assets.pipeline.signal import EDGE, HOLE, Signal
from fci_assets.pipeline.vintage import KnownSeries

OVERDUE_MONTHS = 6
LONGEST_HOLE_MONTHS = 6
# Days that reach into a month's last week make it complete; holidays and weekly series stop that early.
WEEK = np.timedelta64(7, "D")


@dataclass(frozen=True)
class Regular:
    """Values one month, quarter or year apart. Holes are NaN."""

    months: NDArray[np.int64]
    """The month in which each value sits."""
    step: int
    values: Floats
    usable_from: NDArray[np.int64]
    """For each value, the first index month whose release could have used it."""
    fill_until: NDArray[np.int64]
    """If that value is the last, the last index month in which the series is not six months overdue."""
    logs: bool
    """Whether the edge is filled in log differences."""
    limits: tuple[float, float]
    """What a filled value may not leave."""

    @classmethod
    def of(
        cls,
        starts: NDArray[np.int64],
        values: Floats,
        inputs: list[KnownSeries],
        *,
        logs: bool = False,
        limits: tuple[float, float] = (-np.inf, np.inf),
    ) -> Self:
        """From the first months of periods, with the calendar of the series that the values come from."""
        step = MONTHS_IN[inputs[0].frequency] or 1
        periods = np.arange(starts[0], starts[-1] + 1, step) if len(starts) else starts
        spaced = np.full(len(periods), np.nan)
        spaced[np.searchsorted(periods, starts)] = values
        months = periods + (inputs[0].options.quarter_month if step == 3 else step) - 1
        lag = np.timedelta64(max(series.options.lag_days for series in inputs) - 1, "D")
        out, next_due = (month_numbers(first_days(periods + n * step) + lag) for n in (1, 2))
        # The release of month m is made in month m + 1, and by its last day at the latest.
        fill_until = np.maximum(next_due + OVERDUE_MONTHS - 2, months)
        for series in inputs:
            if series.options.end:
                fill_until = np.maximum(np.minimum(fill_until, month_number(series.options.end)), months)
        positive = logs and bool((spaced[~np.isnan(spaced)] > 0).all())
        return cls(months, step, spaced, np.maximum(months, out - 1), fill_until, positive, limits)

    def on(self, first: int, last: int, origin: int | None = None) -> Signal:
        """On the months `first` to `last`. With an origin, from the values usable in that month alone."""
        signal = Signal.real(np.full(last - first + 1, np.nan))
        count = (
            len(self.values) if origin is None else np.searchsorted(self.usable_from, origin, side="right")
        )
        known = np.flatnonzero(~np.isnan(self.values[:count]))
        if not len(known):
            return signal
        observed, opens = self.values[known[0] : known[-1] + 1], int(self.months[known[0]])
        knots, holes = self._bridged(observed, known - known[0])
        body = self._monthly(knots)
        state = np.zeros(len(body), np.int8)
        for before, after in holes:
            inside = slice(before * self.step + 1, after * self.step)
            state[inside] = HOLE
            if (after - before - 1) * self.step > LONGEST_HOLE_MONTHS:
                body[inside] = np.nan

        missing = min(last, int(self.fill_until[known[-1]])) - int(self.months[known[-1]])
        if missing > 0:
            ahead = extend_by_ar1(observed, -(-missing // self.step), logs=self.logs)
            edge = self._monthly(np.append(knots[-3:], ahead))[-len(ahead) * self.step :][:missing]
            body, state = np.append(body, edge.clip(*self.limits)), np.append(state, np.full(missing, EDGE))

        begin, end = max(first, opens), min(last + 1, opens + len(body))
        if begin < end:
            signal.values[begin - first : end - first] = body[begin - opens : end - opens]
            signal.state[begin - first : end - first] = state[begin - opens : end - opens]
        return signal

    def _monthly(self, knots: Floats) -> Floats:
        return knots.copy() if self.step == 1 else cubic_convolution(knots, self.step)

    @staticmethod
    def _bridged(observed: Floats, known: NDArray[np.intp]) -> tuple[Floats, list[tuple[int, int]]]:
        """The values with straight lines across the holes, and the known positions either side of each."""
        if len(known) == len(observed):
            return observed, []
        holes = [(int(known[at]), int(known[at + 1])) for at in np.flatnonzero(np.diff(known) > 1)]
        return np.interp(np.arange(len(observed)), known, observed[known]), holes


def by_month(
    days: Days, values: Floats, how: Literal["mean", "last", "sum"], last_month: int
) -> tuple[NDArray[np.int64], Floats]:
    """One value for each month to `last_month`. The final month is left out if its days stop early, and so
    is a first month that starts late, where it would make a sum too small."""
    known = ~np.isnan(values)
    days, values = days[known], values[known]
    months, opens, counts = np.unique(month_numbers(days), return_index=True, return_counts=True)
    if not len(months):
        return months, values
    totals = np.add.reduceat(values, opens)
    aggregated = {"mean": totals / counts, "last": values[opens + counts - 1], "sum": totals}[how]
    keep = months <= last_month
    keep[-1] &= days[-1] + WEEK >= first_days(months[-1:] + 1)[0]
    keep[0] &= how != "sum" or days[0] - WEEK < first_days(months[:1])[0]
    return months[keep], aggregated[keep]
