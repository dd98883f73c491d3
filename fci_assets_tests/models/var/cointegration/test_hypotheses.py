import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, linear_reset
from statsmodels.tsa.ardl import UECM
from statsmodels.tsa.coint_tables import c_sjt

from fci_assets.models.var.cointegration import (
    Form,
    bounds_test,
    fit_vecx,
    rank_tests,
    residual_tests,
    weak_exogeneity_test,
    weighted_symmetric_adf,
)
from fci_assets.models.var.cointegration.constancy import CONSTANCY_TESTS, constancy_statistics
from fci_assets_tests.models.var.cointegrated import small_economy

DATA = small_economy()


def walks(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).cumsum(axis=0)


def test_simulated_critical_values_are_within_3_per_cent_of_table_2_6():
    # They depend on the model's shape alone: 123 quarters from 1979Q2, with a break in 1992Q1.
    form = Form((2, 1), breaks=(np.arange(123) >= 51).astype(float))
    tests = rank_tests(fit_vecx(walks(123, 5), walks(123, 4, seed=1), rank=3, form=form), exogenous_trends=2)
    assert_allclose(tests.trace.critical(0.95), [135.94, 100.48, 68.97, 43.34, 21.78], rtol=0.03)
    assert_allclose(tests.trace.critical(0.90), [130.02, 95.03, 64.71, 40.08, 19.06], rtol=0.03)
    assert_allclose(tests.max_eigenvalue.critical(0.95), [52.34, 45.42, 37.79, 30.05, 21.78], rtol=0.03)
    assert_allclose(tests.max_eigenvalue.critical(0.90), [49.18, 41.89, 34.81, 27.44, 19.06], rtol=0.03)


def test_limiting_critical_values_are_near_mackinnon_haug_and_michelis():
    tests = rank_tests(fit_vecx(walks(100, 5), rank=0, form=Form(deterministic="constant")), asymptotic=True)
    assert_allclose(tests.trace.critical(), [c_sjt(size, 0)[1] for size in (5, 4, 3, 2, 1)], rtol=0.04)


def test_residual_tests_equal_statsmodels_or_their_closed_form():
    model = fit_vecx(DATA[list("abc")], DATA[list("xw")], rank=2)
    ours, fit = residual_tests(model), sm.OLS(model.design.changes[:, 1], model.regressors).fit()
    reset = linear_reset(fit, power=2, use_f=True)
    assert ours["serial_correlation"].statistic[1] == pytest.approx(
        acorr_breusch_godfrey(fit, 4, result_object=False)[2]
    )
    assert ours["functional_form"].statistic[1] == pytest.approx(
        model.rows * reset.fvalue / (reset.fvalue + reset.df_denom)
    )
    assert ours["heteroscedasticity"].statistic[1] == pytest.approx(
        model.rows * np.corrcoef(fit.resid**2, fit.fittedvalues**2)[0, 1] ** 2
    )


def test_weak_exogeneity_is_rejected_only_for_a_variable_that_adjusts():
    data = small_economy(600)
    right = weak_exogeneity_test(fit_vecx(data[list("abc")], data[list("xw")], rank=2))
    wrong = weak_exogeneity_test(fit_vecx(data[list("ab")], data[list("cxw")], rank=2))
    assert right.p_value.min() > 0.01
    assert wrong.p_value[0] < 0.01


def test_the_weak_exogeneity_statistic_is_statsmodels_f_test():
    model, changes = fit_vecx(DATA[list("abc")], DATA[list("xw")], rank=2), DATA[list("abcxw")].diff()
    relations = (DATA[list("abcxw")].assign(t=range(1, 161)) @ model.beta).shift()
    design = sm.add_constant(np.hstack([relations, changes.shift(1), changes.shift(2)]), prepend=False)
    expected = sm.OLS(changes["w"][3:], design[3:]).fit().f_test(np.eye(13)[:2])
    test = weak_exogeneity_test(model)
    assert (test.statistic[1], test.p_value[1]) == pytest.approx((expected.fvalue, expected.pvalue))


def regression():
    y = np.diff(DATA["a"])
    design = np.column_stack([np.ones(159), np.diff(DATA["x"]), (DATA["a"] - 0.8 * DATA["x"])[:-1]])
    residuals = sm.OLS(y, design).fit().resid
    return (
        design,
        residuals,
        dict(zip(CONSTANCY_TESTS, constancy_statistics(design, residuals[:, None])[:, 0], strict=True)),
    )


def test_constancy_statistics_equal_strucchange():
    # R 4.2.2, strucchange 1.5-3: sctest(Fstats(from = 39, to = 120)), efp(type = "OLS-CUSUM")
    # and gefp(fit = lm).
    expected = {"qlr": 4.5740596041, "mw": 1.7078105471, "apw": 0.99719483717}
    expected |= {"pk_sup": 0.56479213752, "pk_msq": 0.082652472606, "robust_nyblom": 0.32909531554}
    ours = regression()[2]
    assert {name: ours[name] for name in expected} == pytest.approx(expected)


def test_the_other_constancy_statistics_equal_their_definitions():
    design, residuals, ours = regression()
    walds = []
    for date in range(39, 121):
        gap, variance = 0, 0
        for sign, part in ((1, slice(date)), (-1, slice(date, None))):
            inverse = np.linalg.pinv(design[part])
            gap, variance = (
                gap + sign * inverse @ residuals[part],
                variance + inverse * residuals[part] ** 2 @ inverse.T,
            )
        walds.append(gap @ np.linalg.solve(variance, gap))
    sums = np.cumsum(design * residuals[:, None], axis=0)
    nyblom = np.trace(np.linalg.solve(design.T @ design, sums.T @ sums)) / 159 / (residuals @ residuals / 156)
    expected = max(walds), np.mean(walds), np.log(np.mean(np.exp(np.array(walds) / 2))), nyblom
    assert [ours[name] for name in ("robust_qlr", "robust_mw", "robust_apw", "nyblom")] == pytest.approx(
        expected
    )


def test_the_bounds_test_equals_statsmodels_error_correction_model():
    test = bounds_test(DATA["a"], DATA[["x", "w"]], lags=(2, 2, 1), draws=10)
    fit = UECM(DATA["a"], 2, DATA[["x", "w"]], {"x": 2, "w": 1}).fit()
    assert test.f == pytest.approx(fit.f_test(np.eye(len(fit.params))[1:4]).fvalue)
    assert test.t == pytest.approx(fit.tvalues["a.L1"])
    assert_allclose(test.long_run, -fit.ci_params[["x", "w", "const"]])
    assert_allclose(test.long_run_errors, fit.ci_bse[["x", "w", "const"]])


@pytest.mark.parametrize(
    ("options", "f", "t"),
    [
        ({}, [4.04, 4.78], [-2.57, -2.91]),
        ({"deterministic": "trend"}, [5.59, 6.26], [-3.13, -3.40]),
    ],
)
def test_simulated_bounds_are_near_those_of_table_2_5(options, f, t):
    test = bounds_test(walks(123), walks(123, seed=1), **options)
    assert_allclose(test.f_bounds(0.9), f, rtol=0.04)
    assert_allclose(test.t_bounds(0.9), t, rtol=0.04)


def test_the_bounds_test_finds_the_true_relation_and_no_other():
    true, false = (bounds_test(DATA["a"], DATA[name], draws=500) for name in ("x", "w"))
    assert true.f > true.f_bounds()[1]
    assert false.f < false.f_bounds()[1]
    assert true.long_run[0] == pytest.approx(0.8, abs=0.06)


def test_the_weighted_symmetric_statistic_is_the_closed_form_of_a_first_order_autoregression():
    y = walks(80) - walks(80).mean()
    denominator = (y[1:-1] ** 2).sum() + (y**2).sum() / 80
    rho, weights = (y[1:] @ y[:-1]) / denominator, np.arange(1, 80) / 80
    misfit = weights @ (y[1:] - rho * y[:-1]) ** 2 + (1 - weights) @ (y[:-1] - rho * y[1:]) ** 2
    expected = (rho - 1) * np.sqrt(denominator / (misfit / 78))
    assert weighted_symmetric_adf(walks(80), lags=0).statistic == pytest.approx(expected)


def test_the_unit_root_test_holds_its_size_and_has_power():
    verdicts = [weighted_symmetric_adf(walk, trend=True) for walk in walks(120, 300).T]
    assert 0.02 < np.mean([test.statistic < test.critical_05 for test in verdicts]) < 0.10
    assert weighted_symmetric_adf((DATA["a"] - 0.8 * DATA["x"])[:120], trend=True).p_value < 0.05
    with pytest.raises(ValueError, match="straight line"):
        weighted_symmetric_adf(np.arange(50.0), trend=True)
