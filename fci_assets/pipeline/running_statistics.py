"""A month's value against those before it. None of these reads a later month."""

import numpy as np
import pandas as pd

from fci_assets.models.arrays import Floats

RUNNING = ("rank", "running_max", "rolling_sd", "zscore")
FEWEST_MONTHS = 12
"""That a rank or a deviation needs, where no window is given."""


def running(statistic: str, values: Floats, months: int) -> Floats:
    """Over a window of `months`, which must be complete. With 0, over all the values so far."""
    series = pd.Series(values)
    so_far = series.expanding(1 if statistic == "running_max" else FEWEST_MONTHS)
    window = series.rolling(months) if months else so_far
    match statistic:
        case "rank":
            result = window.rank(pct=True)
        case "running_max":
            result = window.max()
        case "rolling_sd":
            result = window.std()
        case _:
            deviation = window.std()
            result = (series - window.mean()) / deviation.where(deviation > 0)
    return np.where(np.isnan(values), np.nan, result)
