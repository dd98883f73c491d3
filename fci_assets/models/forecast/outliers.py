"""The treatment that keeps a few wild months, such as those of spring 2020, from deciding every estimate."""

from dataclasses import replace

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.interface import History

NORMAL_DECILE_RANGE = 2.5631
LEEWAY_OF_LEVELS = 2
"""An index and its blocks are skewed, and crises are what they measure, so their limit is this much wider."""


def tame_outliers(history: History, limit: float) -> History:
    """Pull each monthly change of the target back to within `limit` robust standard deviations of the median.

    No date is named, so the rule needs no hindsight. Months inside the limit stay exactly as they are.
    """
    if len(history.target) < 2:
        return history
    wide = LEEWAY_OF_LEVELS * limit
    if history.change:
        changes = np.diff(history.target)
        tamed = history.target + np.append(0.0, np.cumsum(_clipped(changes, limit) - changes))
    else:
        tamed = _clipped(history.target, wide)
    leading, candidates = _clipped(history.leading, wide), _clipped(history.candidates, wide)
    return replace(history, tamed=tamed, leading=leading, candidates=candidates)


def _clipped(values: Floats, limit: float) -> Floats:
    """Column by column. One that is nearly always the same has no scale to judge by, and is left alone."""
    ordered, tenth = values.T.copy(), len(values) // 10
    ordered.sort()
    ordered = ordered.T
    reach = limit / NORMAL_DECILE_RANGE * (ordered[-1 - tenth] - ordered[tenth])
    reach = np.where(reach > 1e-9 * (ordered[-1] - ordered[0]), reach, np.inf)
    median = ordered[len(values) // 2]
    clipped: Floats = np.minimum(np.maximum(values, median - reach), median + reach)
    return clipped
