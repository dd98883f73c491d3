"""LM tests that the residuals' covariance matrix is constant (Eklund 2007, section 5.3 and table A5).

Under the alternative the correlations stay fixed, and each equation's variance moves with its own drivers.
"""

import numpy as np
from scipy.special import chdtrc

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.var import Verdict


def constancy_against_arch(residuals: Floats, order: int) -> Verdict:
    """Test a constant covariance matrix against ARCH, by the LM test of Eklund (2007, section 5.3).

        variance(i, t) = f(a(i) + b(i, 1) * e(i, t-1)^2 + ... + b(i, order) * e(i, t-order)^2)

    Args:
        residuals: e, months by equations.
        order: The number of lagged squares.

    Returns:
        One test that every b is zero: chi-squared, with equations * order degrees of freedom.
    """
    drivers = np.stack([lag_matrix(column[:-1] ** 2, order) for column in residuals.T], axis=1)
    return _score_test(residuals[order:], drivers)


def constancy_against_transition(residuals: Floats) -> Verdict:
    """Test a constant covariance matrix against a smooth transition in time (Eklund 2007, section 5.3).

    To the first order, variance(i, t) = f(a(i) + b(i) * t).

    Args:
        residuals: Months by equations.

    Returns:
        One LM test that every b is zero: chi-squared, with a degree of freedom for each equation.
    """
    time = np.linspace(0, 1, len(residuals))
    return _score_test(residuals, np.broadcast_to(time[:, None, None], (*residuals.shape, 1)))


def _score_test(residuals: Floats, drivers: Floats) -> Verdict:
    """`drivers` is rows by equations by terms. Centred, they are orthogonal to the constant parameters.

    With standardised residuals z and their correlations P, the normal likelihood's score for equation i's
    log variance is (z_i (P^-1 z)_i - 1) / 2. The scores' covariance is (I + P * P^-1) / 4, by elements.
    """
    rows, size, terms = drivers.shape
    standard = residuals / np.sqrt((residuals**2).mean(axis=0))
    correlations = standard.T @ standard / rows
    inverse = np.linalg.inv(correlations)
    centred = (drivers - drivers.mean(axis=0)).reshape(rows, -1)
    score = (centred * np.repeat(standard * (standard @ inverse) - 1, terms, axis=1)).sum(axis=0)
    information = (
        centred.T @ centred * np.kron(np.eye(size) + correlations * inverse, np.ones((terms, terms)))
    )
    statistic = np.asarray(score @ np.linalg.solve(information, score))
    return Verdict(statistic, chdtrc(size * terms, statistic))
