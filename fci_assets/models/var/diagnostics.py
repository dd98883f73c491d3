"""Tests on residuals, which run rows by equations. Only the portmanteau test is of the whole system."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from fci_assets.models.arrays import Floats, lag_matrix


@dataclass(frozen=True)
class Verdict:
    """A test's result. The arrays have an entry for each equation, or for whatever else is tested.

    Attributes:
        statistic: Its value in the sample.
        p_value: The chance of one as large if the null hypothesis holds.
    """

    statistic: Floats
    p_value: Floats


def by_equation(results: Iterable[Sequence[float]]) -> Verdict:
    """Collect one result for each equation, each of which starts with its statistic and p-value."""
    statistic, p_value = np.array([result[:2] for result in results], dtype=float).T
    return Verdict(statistic, p_value)


def normality_test(residuals: Floats) -> Verdict:
    """Test for normality, by Jarque and Bera's (1980) rows / 6 * (skewness^2 + (kurtosis - 3)^2 / 4).

    Args:
        residuals: Rows by equations.

    Returns:
        The test of each equation: chi-squared, with 2 degrees of freedom.
    """
    from scipy.stats import jarque_bera

    result = jarque_bera(residuals, axis=0)
    return Verdict(np.asarray(result.statistic), np.asarray(result.pvalue))


def autocorrelation_test(residuals: Floats, order: int, *, design: Floats | None = None) -> Verdict:
    """Test that every r is zero in e(t) = x(t)' b + r(1) * e(t-1) + ... + r(order) * e(t-order) + v(t).

    Args:
        residuals: e, rows by equations.
        order: The number of lags.
        design: x, the regressors that left these residuals. That makes it Breusch and Godfrey's test, in
            which lags before the sample are zero. If None, x is a constant, and the first rows serve only as
            lags.

    Returns:
        The F test of each equation.
    """
    from statsmodels.regression.linear_model import OLS

    if design is None:
        design = np.ones((len(residuals) - order, 1))
    else:
        residuals = np.vstack([np.zeros((order, residuals.shape[1])), residuals])
    if len(design) <= design.shape[1] + order:
        raise ValueError(f"{len(design)} rows are too few to test {order} lags of the residuals")
    basis = np.linalg.qr(design).Q  # with the scaling below, no variable's units can cost precision
    tested = np.eye(order, design.shape[1] + order)
    tests = (
        OLS(x[order:], np.column_stack([lag_matrix(x[:-1], order), basis])).fit().f_test(tested)
        for x in (residuals / residuals.std(axis=0)).T
    )
    return by_equation((test.fvalue, test.pvalue) for test in tests)


def arch_test(residuals: Floats, order: int) -> Verdict:
    """Test for ARCH, by Engle's (1982) rows * R^2 of a squared residual on a constant and its own lags.

    Args:
        residuals: Rows by equations.
        order: The number of lags.

    Returns:
        The test of each equation: chi-squared, with `order` degrees of freedom.
    """
    from statsmodels.stats.diagnostic import het_arch

    return by_equation(het_arch(x, order, result_object=False) for x in (residuals / residuals.std(axis=0)).T)


def portmanteau_test(residuals: Floats, order: int, *, lags: int) -> Verdict:
    """Test a VAR's residuals together for autocorrelation, in the adjusted form (Lütkepohl 2005, 4.4.3).

    With C their autocovariances, the statistic is T^2 * sum of tr(C(h)' C(0)^-1 C(h) C(0)^-1) / (T - h).

    Args:
        residuals: T rows by K equations.
        order: The largest h.
        lags: The VAR's, fewer than `order`.

    Returns:
        One test: chi-squared, with K^2 * (order - lags) degrees of freedom.
    """
    if order <= lags:
        raise ValueError(f"the portmanteau test's order ({order}) must exceed the VAR's lags ({lags})")
    rows, size = residuals.shape
    white = np.linalg.qr(residuals - residuals.mean(axis=0)).Q
    terms = [((white[lag:].T @ white[:-lag]) ** 2).sum() / (rows - lag) for lag in range(1, order + 1)]
    statistic = np.asarray(rows**2 * sum(terms))
    return Verdict(statistic, chdtrc(size**2 * (order - lags), statistic))
