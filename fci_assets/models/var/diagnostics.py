"""Tests on residuals, which run rows by equations. Only the portmanteau test is of the whole system."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from fci_assets.models.arrays import Floats, lag_matrix, z_scores
from fci_assets.models.regression import least_squares


@dataclass(frozen=True)
class Verdict:
    """A test's result. The arrays have an entry for each equation, or for whatever else is tested."""

    statistic: Floats
    p_value: Floats


def jarque_bera(skewness: Floats | float, kurtosis: Floats | float, rows: int) -> Verdict:
    """Jarque and Bera's (1980) statistic from its moments. A normal variable's kurtosis is 3."""
    statistic = np.asarray(rows / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4))
    return Verdict(statistic, chdtrc(2, statistic))


def normality_test(residuals: Floats) -> Verdict:
    """Jarque and Bera's test of each column."""
    standard = z_scores(residuals)
    return jarque_bera((standard**3).mean(axis=0), (standard**4).mean(axis=0), len(residuals))


def autocorrelation_test(residuals: Floats, order: int, *, design: Floats | None = None) -> Verdict:
    """The F test that a residual's own `order` lags do not explain it.

    With `design`, the regressors that left these residuals, it is Breusch and Godfrey's test, in which lags
    before the sample are zero. Without, each residual is regressed on a constant and its lags alone.
    """
    if design is None:
        design = np.ones((len(residuals) - order, 1))
    else:
        residuals = np.vstack([np.zeros((order, residuals.shape[1])), residuals])
    freedom = len(design) - design.shape[1] - order
    if freedom < 1:
        raise ValueError(f"{len(design)} rows are too few to test {order} lags of the residuals")
    gain = np.array([_misfit_ratio(column, order, design) for column in residuals.T])
    statistic = (gain - 1) * freedom / order
    return Verdict(statistic, fdtrc(order, freedom, statistic))


def arch_test(residuals: Floats, order: int) -> Verdict:
    """Engle's (1982) LM test that a squared residual's own `order` lags do not explain it."""
    constant = np.ones((len(residuals) - order, 1))
    gain = np.array([_misfit_ratio(column**2, order, constant) for column in residuals.T])
    statistic = len(constant) * (1 - 1 / gain)
    return Verdict(statistic, chdtrc(order, statistic))


def portmanteau_test(residuals: Floats, order: int, *, lags: int) -> Verdict:
    """The adjusted test of no autocorrelation up to `order` in a VAR(`lags`) (Lütkepohl 2005, 4.4.3)."""
    if order <= lags:
        raise ValueError(f"the portmanteau test's order ({order}) must exceed the VAR's lags ({lags})")
    rows, size = residuals.shape
    white = np.linalg.qr(residuals - residuals.mean(axis=0)).Q
    terms = [((white[lag:].T @ white[:-lag]) ** 2).sum() / (rows - lag) for lag in range(1, order + 1)]
    statistic = np.asarray(rows**2 * sum(terms))
    return Verdict(statistic, chdtrc(size**2 * (order - lags), statistic))


def _misfit_ratio(series: Floats, order: int, design: Floats) -> float:
    """The sum of squared errors on `design` alone, over that with the series' own lags added."""
    outcome, lagged = series[order:], lag_matrix(series[:-1], order)
    short = least_squares(design, outcome).residuals
    long = least_squares(np.column_stack([design, lagged]), outcome).residuals
    return float(short @ short / (long @ long))
