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
    degrees_of_freedom: tuple[int, int]


def summarise(design: Floats, outcomes: Floats) -> Regressions:
    """For a VECX*, pass its `regressors` and `design.changes`: beta converges fast, and counts as known."""
    fit = least_squares(design, outcomes)
    variance = (fit.residuals**2).sum(axis=0) / (len(design) - design.shape[1])
    errors = np.sqrt(np.outer(unscaled_covariance(design).diagonal(), variance))
    return Regressions(fit.coefficients, errors, 1 - variance / outcomes.var(axis=0, ddof=1))


def residual_tests(model: Vecx, *, order: int = 4) -> dict[str, Verdict]:
    """The four tests of de Waal's Table 2.7, for each equation.

    They are Breusch and Godfrey's (as an F test), Ramsey's with the squared fit, Jarque and Bera's, and the
    regression of squared residuals on the squared fit.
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
    """For each exogenous variable, the F test that the relations do not explain its change (section 3.4.2).

    The regression also has p lags of the endogenous changes, and 2 of the `foreign` ones: by default those of
    the model's own exogenous variables.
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
