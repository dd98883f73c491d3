"""An invented economy with one cycle, which its monthly series lead, follow or ignore."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

MONTHS = pd.period_range("2000-01", periods=240, freq="M", name="month")


def economy():
    """The candidates, and growth by quarter. Only `orders` knows the cycle's future well."""
    generator = np.random.default_rng(0)
    cycle = lfilter([1], [1, -0.8], generator.normal(size=len(MONTHS) + 24))

    def seen(lead, noise):
        return cycle[12 + lead :][: len(MONTHS)] + noise * generator.normal(size=len(MONTHS))

    candidates = pd.DataFrame(
        {
            "output": seen(0, 0.2),
            "jobless": 5 - 3 * seen(0, 1),
            "sales": seen(0, 1.5),
            "orders": seen(6, 0.05),
            "permits": seen(3, 2),
            "shares": seen(3, 2.5),
            "loans": seen(-6, 0.5),
            "weather": generator.normal(size=len(MONTHS)),
        },
        MONTHS,
    )
    return candidates, pd.Series(seen(0, 0.1), MONTHS).groupby(MONTHS.asfreq("Q")).mean()
