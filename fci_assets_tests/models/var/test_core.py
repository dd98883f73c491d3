"""The shared VAR core, against statsmodels on its bundled US macro data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.datasets import macrodata
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR

from fci_assets.models import var
from fci_assets.models.resampling import chunks
from fci_assets.models.var.bootstrap import bootstrap_samples
from fci_assets.models.var.linear import regressors

VALUES = 100 * np.log(macrodata.load_pandas().data[["realgdp", "realcons", "realinv", "cpi"]].to_numpy())
OURS, THEIRS = var.fit_var(VALUES, 3), VAR(VALUES).fit(3)


def test_the_estimates_equal_statsmodels():
    assert_allclose(OURS.coefficients, THEIRS.coefs, atol=1e-9)
    assert_allclose(OURS.intercept, THEIRS.intercept, atol=1e-7)
    assert_allclose(OURS.residuals, THEIRS.resid, atol=1e-8)
    assert_allclose(OURS.covariance, THEIRS.sigma_u, rtol=1e-9)


def test_the_lag_criteria_equal_statsmodels():
    theirs = VAR(VALUES).select_order(8)
    for name, criterion in var.lag_criteria(VALUES, 8).items():
        assert_allclose(criterion, theirs.ics[name][1:], atol=1e-9)
        assert var.choose_lags(VALUES, 8, criterion=name) == theirs.selected_orders[name]


def test_the_roots_equal_statsmodels():
    assert_allclose(np.abs(var.roots(OURS.coefficients)), np.sort(1 / np.abs(THEIRS.roots))[::-1], atol=1e-8)
    assert var.largest_root(np.array([[[1.2]], [[-0.5]]])) == pytest.approx(np.sqrt(0.5))


def test_responses_variance_shares_and_forecasts_equal_statsmodels():
    responses = var.impulse_responses(OURS.coefficients, OURS.cholesky, 24)
    assert_allclose(var.moving_average(OURS.coefficients, 24), THEIRS.ma_rep(24), atol=1e-8)
    assert_allclose(responses, THEIRS.orth_ma_rep(24), atol=1e-8)
    assert_allclose(var.variance_shares(responses), THEIRS.fevd(25).decomp.swapaxes(0, 1), atol=1e-9)
    forecast = var.simulate(OURS.coefficients, VALUES, np.tile(OURS.intercept, (12, 1)))
    assert_allclose(forecast, THEIRS.forecast(VALUES, 12), rtol=1e-10)


@pytest.mark.parametrize("shock", range(4))
def test_a_generalised_shock_is_the_orthogonal_one_with_its_variable_first(shock):
    order = np.roll(np.arange(4), -shock)
    theirs = VAR(VALUES[:, order]).fit(3)
    responses = var.impulse_responses(OURS.coefficients, var.generalised_impact(OURS.covariance), 12)
    shares = var.generalised_variance_shares(var.moving_average(OURS.coefficients, 12), OURS.covariance)
    assert_allclose(responses[:, order, shock], theirs.orth_ma_rep(12)[:, :, 0], atol=1e-8)
    assert_allclose(shares[:, order, shock], theirs.fevd(13).decomp[:, :, 0].T, atol=1e-9)


def test_each_bootstrap_fit_equals_statsmodels_on_its_sample():
    fits = var.bootstrap_fits(OURS, 3, np.random.default_rng(0))
    responses = var.impulse_responses(fits.coefficients, fits.cholesky, 12)
    forecasts = var.simulate(fits.coefficients, VALUES, np.repeat(fits.intercept[:, None], 5, axis=1))
    for sample, response, forecast in zip(fits.values, responses, forecasts, strict=True):
        theirs = VAR(sample).fit(3)
        assert_allclose(response, theirs.orth_ma_rep(12), atol=1e-7)
        assert_allclose(forecast, theirs.forecast(VALUES, 5), rtol=1e-8)


def test_a_bootstrap_sample_is_driven_by_whole_rows_of_the_residuals():
    sample = bootstrap_samples(OURS, 1, np.random.default_rng(0))[0]
    shocks = sample[3:] - regressors(sample, 3) @ THEIRS.params
    assert np.abs(shocks[:, None] - OURS.residuals).max(axis=2).min(axis=1).max() < 1e-6


def test_bootstrap_bands_are_as_wide_as_the_asymptotic_ones():
    growth = np.diff(VALUES, axis=0)
    fits = var.bootstrap_fits(var.fit_var(growth, 1), 2000, np.random.default_rng(1))
    lower, upper = var.bands(fits.coefficients[:, 0], 0.95)
    assert_allclose(upper - lower, 2 * 1.96 * VAR(growth).fit(1).stderr[1:].T, rtol=0.2)


def test_skipped_months_have_no_influence():
    skip = np.isin(np.arange(len(VALUES)), [50, 51, 202])
    spoilt = np.where(skip[:, None], 1e4, VALUES)
    rows = np.setdiff1d(np.arange(3, 202), range(50, 55)) - 3
    theirs = OLS(VALUES[3:, 1][rows], regressors(VALUES, 3)[rows]).fit()
    assert_allclose(var.fit_var(spoilt, 3, skip=skip).residuals[:, 1], theirs.resid, atol=1e-8)
    assert_allclose(
        var.lag_criteria(spoilt, 4, skip=skip)["bic"], var.lag_criteria(VALUES, 4, skip=skip)["bic"]
    )


def test_chunks_cover_the_work_with_streams_of_their_own():
    parts = chunks(250, 100, seed=1) + chunks(100, 100, seed=1, stream=1)
    assert [(part.start, part.count) for part in parts[:3]] == [(0, 100), (100, 100), (200, 50)]
    assert len({part.generator().random() for part in parts + parts}) == 4


def misfit(outcome, *regressors):
    return np.linalg.lstsq(np.column_stack(regressors), outcome)[1].item()


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_the_residual_tests_are_their_textbook_formulas_in_any_unit(unit):
    residuals, design = unit * OURS.residuals, regressors(unit * VALUES, 3)
    for i, e in enumerate(OURS.residuals.T):
        n, z, x = len(e), (e - e.mean()) / e.std(), regressors(VALUES, 3)
        lagged, ones = np.column_stack([np.r_[np.zeros(k), e[:-k]] for k in (1, 2, 3, 4)]), np.ones(n - 4)
        normal = n / 6 * (np.mean(z**3) ** 2 + (np.mean(z**4) - 3) ** 2 / 4)
        arch = (n - 4) * (1 - misfit(e[4:] ** 2, ones, lagged[4:] ** 2) / misfit(e[4:] ** 2, ones))
        own = (misfit(e[4:], ones) / misfit(e[4:], ones, lagged[4:]) - 1) * (n - 9) / 4
        godfrey = (misfit(e, x) / misfit(e, x, lagged) - 1) * (n - 17) / 4
        for ours, statistic, law in [
            (var.normality_test(residuals), normal, stats.chi2(2)),
            (var.arch_test(residuals, 4), arch, stats.chi2(4)),
            (var.autocorrelation_test(residuals, 4), own, stats.f(4, n - 9)),
            (var.autocorrelation_test(residuals, 4, design=design), godfrey, stats.f(4, n - 17)),
        ]:
            assert_allclose([ours.statistic[i], ours.p_value[i]], [statistic, law.sf(statistic)], rtol=1e-6)


def test_the_portmanteau_test_equals_statsmodels():
    residuals = OURS.residuals
    ours, theirs = var.portmanteau_test(residuals, 12, lags=3), THEIRS.test_whiteness(12, adjusted=True)
    assert_allclose([ours.statistic, ours.p_value], [theirs.test_statistic, theirs.pvalue], rtol=1e-6)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (VALUES[:15], "need at least 20 rows, not 15"),
        (np.column_stack([VALUES, np.ones(len(VALUES))]), "variable 5 never changes"),
        (np.column_stack([VALUES, VALUES[:, 0] - VALUES[:, 1]]), "exact combination"),
        (np.where(VALUES > 940, np.nan, VALUES), "missing"),
    ],
)
def test_data_that_cannot_support_a_var_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        var.fit_var(values, 3)
