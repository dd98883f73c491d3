"""The output gap as it could be measured in each month (Byrne, Korobilis and Ribeiro 2014, section 3.1)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded

from fci_assets.models.arrays import Floats
from fci_assets.models.var.dynamics import largest_root
from fci_assets.models.var.linear import choose_lags, fit_var

FIRST_WINDOW = 36
MAX_LAGS = 12
MONTHS_FOR_EACH_LAG = 8


def output_gap(
    output: ArrayLike, prices: ArrayLike, *, smoothing: float = 14_400, padding: int = 36
) -> Floats:
    """Measure the output gap as the last value of the Hodrick-Prescott cycle, taken afresh in each month.

    The cycle c minimises sum(c^2) + smoothing * sum(d^2), where d holds the second differences of output - c.

    Args:
        output: By month, in logs and without gaps.
        prices: Likewise.
        smoothing (default 14400): The filter's lambda.
        padding (default 36): The filter is unreliable at the ends of a sample, so each is first extended by
            so many months of forecasts and backcasts, from a VAR in output growth and the change in
            inflation.

    Returns:
        The gap in each month, in the units of `output`. The first 36 are all those of the estimate made in
        the last of them.
    """
    level, price = np.asarray(output, dtype=float), np.asarray(prices, dtype=float)
    if level.ndim != 1 or level.shape != price.shape or not np.isfinite(level + price).all():
        raise ValueError("output and prices must be equally long, with no missing or infinite value")
    if len(level) < FIRST_WINDOW:
        raise ValueError(f"an output gap needs {FIRST_WINDOW} months, and there are {len(level)}")
    changes = np.column_stack([np.diff(level)[1:], np.diff(price, 2)])

    def cycle(months: int) -> Floats:
        known = changes[: months - 2]
        lags = choose_lags(known, min(MAX_LAGS, months // MONTHS_FOR_EACH_LAG), criterion="aic")
        before = level[0] - _growth(known[::-1], lags, padding + 1)[1:].cumsum()[::-1]
        after = level[months - 1] + _growth(known, lags, padding).cumsum()
        padded = np.concatenate([before, level[:months], after])
        return hp_cycle(padded, smoothing)[padding : padding + months]

    later = [cycle(months)[-1] for months in range(FIRST_WINDOW + 1, len(level) + 1)]
    return np.append(cycle(FIRST_WINDOW), later)


def hp_cycle(values: Floats, smoothing: float) -> Floats:
    """With D the second difference, the cycle is D'(I / smoothing + DD')^-1 D `values`, a banded system.

    statsmodels' `hpfilter` solves for the trend, and loses some digits of the cycle in taking it off.
    """
    bands = np.repeat([[1.0], [-4.0], [6.0 + 1 / smoothing]], len(values) - 2, axis=1)
    return np.convolve(solveh_banded(bands, np.diff(values, 2)), [1.0, -2.0, 1.0])


def _growth(changes: Floats, lags: int, steps: int) -> Floats:
    """The forecast of the first variable. A VAR that would explode gives way to the mean."""
    model = fit_var(changes, lags)
    if largest_root(model.coefficients) >= 1:
        return np.full(steps, changes[:, 0].mean())
    return model.forecast(steps)[:, 0]
