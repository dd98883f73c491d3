"""Periods missing inside a series."""

import numpy as np

from fci_assets.periods import MONTHS_IN, first_day, month_number, month_numbers, period_label
from fci_assets.pipeline.vintage import KnownSeries
from fci_assets.spec.model import Spec


def unexplained_gaps(spec: Spec, series: KnownSeries) -> list[str]:
    """Those from a year before the index starts that the spec does not list. Days count by whole months."""
    step = MONTHS_IN[series.frequency] or 1
    months = month_numbers(series.periods)
    missing = np.setdiff1d(np.arange(months[0], months[-1], step), months)
    since = month_number(spec.index.start) - 12 if spec.index.start else months[0]
    explained = {month_number(month) // step * step for month in series.options.gaps}
    frequency = series.frequency if step > 1 else "monthly"
    return [
        period_label(first_day(m), frequency) for m in missing.tolist() if m >= since and m not in explained
    ]
