"""Tests on each equation of a VECX*, and of the weak exogeneity that it assumes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.regression import least_squares, unscaled_covariance, with_intercept
from fci_assets.models.var.cointegration.estimate import Vecx
from fci_assets.models.var.diagnostics import Verdict, autocorrelation_test, by_equation, normality_test


@dataclass(frozen=True)
class Regressions:
    """Equations with the same regressors, which run down the rows."""

    coefficients: Floats
    standard_errors: Floats
    adjusted_r2: Floats


@dataclass(frozen=True)
class ExogeneityTest(Verdict):
    """The F tests of weak exogeneity, one for each exogenous variable.

    Attributes:
        statistic: Its value in the sample.
        p_value: A small one says that the variable adjusts to the relations.
        degrees_of_freedom: Of the numerator and the denominator.
    """

    degrees_of_freedom: tuple[int, int]


def summarise(design: Floats, outcomes: Floats) -> Regressions:
    """For a VECX*, pass its `regressors` and `design.changes`: beta converges fast, and counts as known."""
    fit = least_squares(design, outcomes)
    variance = (fit.residuals**2).sum(axis=0) / (len(design) - design.shape[1])
    errors = np.sqrt(np.outer(unscaled_covariance(design).diagonal(), variance))
    return Regressions(fit.coefficients, errors, 1 - variance / outcomes.var(axis=0, ddof=1))


def residual_tests(model: Vecx, *, order: int = 4) -> dict[str, Verdict]:
    """Run the four tests of de Waal's (2013) Table 2.7 on each equation.

    Args:
        model: From `fit_vecx`.
        order (default 4): The lags in the test of serial correlation.

    Returns:
        `serial_correlation`, Breusch and Godfrey's F test; `functional_form`, Ramsey's rows * R^2 with the
        squared fit; `normality`, Jarque and Bera's; and `heteroscedasticity`, rows * R^2 of the squared
        residuals on the squared fit.
    """
    from statsmodels.stats.diagnostic import het_breuschpagan

    design, residuals = model.regressors, model.residuals
    pairs = list(zip((model.design.changes - residuals).T ** 2, residuals.T, strict=True))
    form = np.array([_explained(np.column_stack([design, fit]), error) for fit, error in pairs])
    spread = (het_breuschpagan(error, with_intercept(fit / (fit.mean() or 1))) for fit, error in pairs)
    return {
        "serial_correlation": autocorrelation_test(residuals, order, design=design),
        "functional_form": Verdict(model.rows * form, chdtrc(1, model.rows * form)),
        "normality": normality_test(residuals),
        "heteroscedasticity": by_equation(spread),
    }


def weak_exogeneity_test(model: Vecx, *, foreign: Floats | None = None) -> ExogeneityTest:
    """Test that the relations do not explain an exogenous variable's change (de Waal 2013, section 3.4.2).

        dx(t) = c + g' beta' z(t-1) + p lags of the endogenous changes + 2 of the foreign ones + e(t)

    Args:
        model: From `fit_vecx`, with a rank of 1 or more.
        foreign: Periods by foreign variables, in levels. If None, the model's exogenous ones.

    Returns:
        For each exogenous variable, the F test that g is zero.
    """
    if not model.rank:
        raise ValueError("a model without a cointegrating relation has nothing to test")
    own_lags, foreign_lags = model.form.lags[0], 2
    own, exogenous = np.hsplit(np.diff(model.values, axis=0), [model.size])
    abroad = exogenous if foreign is None else np.diff(foreign, axis=0)
    periods = len(model.values)
    fitted = model.form.fitted(periods, max(model.form.skipped, own_lags + 1, foreign_lags + 1))
    rows, at = len(fitted), fitted - periods
    given = with_intercept(lag_matrix(own[:-1], own_lags)[at], lag_matrix(abroad[:-1], foreign_lags)[at])
    full = np.column_stack([given, model.regressors[-rows:, : model.rank]])
    freedom = rows - full.shape[1]
    if freedom < 1:
        raise ValueError(
            f"{rows} periods are too few to test weak exogeneity with {full.shape[1]} regressors"
        )
    left = np.array([[1 - _explained(d, change) for change in exogenous[at].T] for d in (given, full)])
    statistic = (left[0] / left[1] - 1) * freedom / model.rank
    return ExogeneityTest(statistic, fdtrc(model.rank, freedom, statistic), (model.rank, freedom))


def _explained(design: Floats, outcome: Floats) -> float:
    residuals = least_squares(design, outcome).residuals
    return float(1 - residuals @ residuals / (outcome @ outcome))
