"""The frequency that a run of dates shows."""

import numpy as np

from fci_assets.periods import Days, Frequency, first_days, month_numbers

_EDGE_OF_MONTH = 5
"""The first or last business day of a month lies within this many days of its edge."""


def inferred_frequency(days: Days) -> Frequency:
    """The coarsest frequency that these distinct, ascending days keep to."""
    gaps = np.diff(days).astype(np.int64)
    if not len(gaps):
        return "daily"
    if gaps.min() >= 20:
        months = month_numbers(days)
        steps = np.diff(months)
        if steps.all() and (_keep_their_place(days) or (len(steps) >= 5 and (steps == steps[0]).all())):
            step = np.gcd.reduce(steps)
            return "annual" if step % 12 == 0 else "quarterly" if step % 3 == 0 else "monthly"
    # A holiday moves a weekly date now and then.
    if gaps.min() >= 3 and np.median(gaps) == 7 and (gaps % 7 == 0).mean() >= 0.75:
        return "weekly"
    return "daily"


def _keep_their_place(days: Days) -> bool:
    """Whether all days lie at about the same place in their months."""
    months = month_numbers(days)
    since_start = (days - first_days(months)).astype(np.int64)
    until_end = (first_days(months + 1) - days).astype(np.int64)
    return bool(min(np.ptp(since_start), np.ptp(until_end)) <= _EDGE_OF_MONTH)
