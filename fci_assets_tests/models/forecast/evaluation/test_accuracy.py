import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

from fci_assets.models.forecast.evaluation import clark_west, diebold_mariano

T = np.arange(1, 41)
BENCHMARK = np.sin(0.9 * T) + 0.5 * np.cos(T**2)
RIVAL = 0.8 * np.sin(0.9 * T + 0.3) + 0.3 * np.cos(T**2 / 3)


# R 4.2.2, forecast 8.20: dm.test(BENCHMARK, RIVAL, h = horizon, alternative = alternative)
@pytest.mark.parametrize(
    ("horizon", "alternative", "statistic", "p_value"),
    [
        (1, "two-sided", 3.89968788315, 0.000369183886208),
        (4, "two-sided", 3.61991851896, 0.000837163599482),
        (6, "two-sided", 4.28650064671, 0.00011520182554),
        (4, "greater", 3.61991851896, 0.000418581799741),
        (4, "less", 3.61991851896, 0.9995814182),
    ],
)
def test_diebold_mariano_equals_r(horizon, alternative, statistic, p_value):
    test = diebold_mariano(BENCHMARK, RIVAL, horizon=horizon, alternative=alternative)
    assert (test.statistic, test.p_value) == pytest.approx((statistic, p_value), rel=1e-9)


def test_a_negative_variance_is_treated_as_r_treats_it():
    # dm.test(1 + 0.5 * (-1)^t + 0.1 * sin(t), rep(1, 40), h = 2), which warns and goes on with h = 1
    test = diebold_mariano(1 + 0.5 * (-1.0) ** T + 0.1 * np.sin(T), np.ones(40), horizon=2)
    assert (test.statistic, test.p_value, test.lags) == pytest.approx((1.62374631116, 0.112486388681, 0))


@pytest.mark.parametrize(("horizon", "lags"), [(1, 0), (3, 4), (12, 18)])
def test_clark_west_is_a_newey_west_regression_on_a_constant(horizon, lags):
    adjusted = BENCHMARK**2 - RIVAL**2 + (BENCHMARK - RIVAL) ** 2
    fit = OLS(adjusted, np.ones(40)).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    test = clark_west(BENCHMARK, RIVAL, horizon=horizon)
    assert (test.statistic, test.p_value) == pytest.approx((fit.tvalues[0], fit.pvalues[0] / 2))


@pytest.mark.parametrize("test", [diebold_mariano, clark_west])
def test_identical_forecasts_give_no_verdict(test):
    assert np.isnan(test(RIVAL, RIVAL, horizon=3).p_value)


@pytest.mark.parametrize("test", [diebold_mariano, clark_west])
@pytest.mark.parametrize(
    ("errors", "horizon", "message"),
    [(RIVAL[1:], 1, "equally long"), (RIVAL * np.nan, 1, "missing"), (RIVAL, 40, "less than the 40 errors")],
)
def test_unusable_errors_are_refused(test, errors, horizon, message):
    with pytest.raises(ValueError, match=message):
        test(BENCHMARK, errors, horizon=horizon)
