"""The autoregression, with its order chosen by AIC and its forecasts iterated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.regression import least_squares, nested_aic, with_intercept


@dataclass(frozen=True)
class Autoregression:
    """A fitted autoregression.

    Attributes:
        intercept: The constant term.
        coefficients: On the first lag, the second, and so on.
        variance: Of the residuals, divided by their number.
        latest: The last values of the series, newest first, one for each lag.
    """

    intercept: float
    coefficients: Floats
    variance: float
    latest: Floats

    def forecast(self, steps: int) -> Floats:
        """The expected values 1 to `steps` periods after the data end."""
        return iterate(self.intercept, self.coefficients, self.latest, steps)[0]

    def responses(self, steps: int) -> Floats:
        """The effect of a unit shock after 0 to `steps - 1` periods."""
        return iterate(self.intercept, self.coefficients, self.latest, steps)[1]


def iterate(
    intercept: Floats | float, coefficients: Floats, latest: Floats, steps: int
) -> tuple[Floats, Floats]:
    """`Autoregression`'s forecast and responses. Any axes before the lags hold separate autoregressions."""
    order = coefficients.shape[-1]
    paths = np.zeros((2, *coefficients.shape[:-1], steps + order))  # newest first
    paths[0, ..., steps:], paths[0, ..., :steps] = latest, np.asarray(intercept)[..., None]
    paths[1, ..., steps - 1] = 1.0
    for at in range(steps - 1, -1, -1):
        paths[..., at] += np.vecdot(paths[..., at + 1 : at + 1 + order], coefficients)
    return paths[0, ..., steps - 1 :: -1], paths[1, ..., steps - 1 :: -1]


def autoregression(series: ArrayLike, *, lags: int | None = None, max_lags: int = 12) -> Autoregression:
    """Estimate y(t) = c + a(1) * y(t-1) + ... + a(p) * y(t-p) + e(t) by least squares.

    Args:
        series: y, without gaps.
        lags: p. If None, the orders from 0 are compared by AIC on one common sample, and the best is fitted
            again on all the rows that it can use.
        max_lags (default 12): The highest order compared.

    Returns:
        The fitted model.

    Example:
        >>> autoregression([1, 3, 7, 15, 31], lags=1).forecast(2).round(6).tolist()
        [63.0, 127.0]
    """
    values = np.asarray(series, dtype=float)
    longest = max_lags if lags is None else lags
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("the series must be one-dimensional, with no missing or infinite value")
    if len(values) < 2 * longest + 2:
        raise ValueError(f"{longest} lags need {2 * longest + 2} values, and the series has {len(values)}")
    if lags is None:
        rows = lag_matrix(values, max_lags + 1)
        lags = int(nested_aic(with_intercept(rows[:, 1:]), rows[:, 0]).argmin())
    rows = lag_matrix(values, lags + 1)
    fit = least_squares(with_intercept(rows[:, 1:]), rows[:, 0])
    return Autoregression(
        intercept=float(fit.coefficients[0]),
        coefficients=fit.coefficients[1:],
        variance=float(np.mean(fit.residuals**2)),
        latest=values[::-1][:lags],
    )
