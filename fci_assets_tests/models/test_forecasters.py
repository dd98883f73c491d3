import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.arima_process import arma_generate_sample

from fci_assets.models.forecast import (
    LEVELS,
    History,
    ar,
    ardl,
    autoregression,
    bma,
    forecast_each,
    rw,
    score_forecasts,
)
from fci_assets.models.forecast.scores import crps


def ar2(seed, rows=300):
    return arma_generate_sample([1, -0.6, 0.25], [1], rows, distrvs=np.random.default_rng(seed).normal) + 1


def history(target, predictor, change=True):
    return History(target, predictor[:, None], predictor[:, None], change)


@pytest.mark.parametrize("seed", range(5))
def test_the_ar_equals_statsmodels(seed):
    series = ar2(seed)
    theirs = ar_select_order(series[1:], 12, ic="aic").model.fit()
    prediction = theirs.get_prediction(299, 310)
    ours = ar(history(series, series, change=False), range(1, 13))
    np.testing.assert_allclose(autoregression(series[1:]).coefficients, theirs.params[1:], atol=1e-10)
    np.testing.assert_allclose(ours.mean, prediction.predicted_mean, atol=1e-10)
    np.testing.assert_allclose(ours.quantiles[:, [0, -1]], prediction.conf_int(0.10), atol=1e-9)


def test_the_ar_of_a_change_equals_an_integrated_model():
    level = ar2(0).cumsum()
    fit = autoregression(np.diff(level))
    drift = fit.intercept / (1 - fit.coefficients.sum())
    model = sm.tsa.ARIMA(level, order=(len(fit.coefficients), 1, 0), trend="t")
    theirs = model.filter([drift, *fit.coefficients, fit.variance]).get_forecast(12)
    ours = ar(history(level, level), range(1, 13))
    np.testing.assert_allclose(ours.quantiles[:, [0, -1]], theirs.conf_int(alpha=0.10) - level[-1], atol=1e-6)


def test_a_noiseless_ar2_is_continued_exactly():
    backwards = [2.0, 1.0]
    for _ in range(18):
        backwards.append((1.2 * backwards[-1] - backwards[-2]) / 0.5)
    np.testing.assert_allclose(autoregression(backwards[::-1], max_lags=4).forecast(3), [1.9, 1.28, 0.586])


@pytest.mark.parametrize("horizon", [1, 6])
def test_the_ardl_equals_a_search_over_statsmodels_regressions(horizon):
    index = pd.Series(ar2(1))
    growth = pd.Series(ar2(2)) - 0.5 * index.shift(2).fillna(0)
    level = growth.cumsum()
    outcome = (level.shift(-horizon) - level).iloc[12:-horizon]
    candidates = []
    for own in range(13):
        for other in range(1, 4):
            lags = [growth.shift(k) for k in range(own)] + [index.shift(k) for k in range(other)]
            design = sm.add_constant(np.column_stack(lags))
            fit = sm.OLS(outcome, design[12:-horizon]).fit()
            candidates.append((fit.aic, design[-1] @ fit.params, np.sqrt(fit.scale)))
    _, mean, deviation = min(candidates)
    ours = ardl(history(level.to_numpy(), index.to_numpy()), [horizon])
    np.testing.assert_allclose(ours.quantiles[0], stats.norm.ppf(LEVELS, mean, deviation), atol=1e-8)


def test_on_pure_random_walks_bma_does_not_beat_the_random_walk():
    rng = np.random.default_rng(0)
    scored = []
    for walk in range(20):
        level, predictor = rng.normal(size=(2, 360)).cumsum(axis=1)
        origins = range(120, 348, 4)
        seen = ((str(walk), t, history(level[: t + 1], predictor[: t + 1])) for t in origins)
        table = forecast_each(seen, {"rw": rw, "bma": bma}, [12]).forecasts
        scored.append(table.assign(outcome=level[table.origin + 12] - level[table.origin]))
    scores = score_forecasts(pd.concat(scored), benchmark="rw")
    assert scores.loc[scores.model == "bma", "theil_u"].mean() > 1


def test_a_failed_model_has_no_rows_and_says_why():
    short = history(ar2(0, 30), ar2(1, 30))
    table = forecast_each([("y", 29, short)], {"rw": rw, "bma": bma}, [1, 12])
    assert set(table.forecasts.model) == {"rw"}
    assert table.failures == {("y", "bma"): "it needs 37 months of history and has 30"}


def test_the_crps_of_a_normal_forecast_equals_its_closed_form():
    z = np.array([-2.0, 0.0, 0.7, 6.0])
    closed = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    np.testing.assert_allclose(crps(z, np.tile(stats.norm.ppf(LEVELS), (4, 1))), closed, rtol=1e-3)


def test_scores_equal_a_calculation_by_hand():
    rows = [("ar", 1, 0.0, 2.0), ("ar", 2, 0.0, -4.0), ("x", 2, -2.0, -4.0), ("x", 3, 0.0, 0.5)]
    table = pd.DataFrame([*rows, ("x", 4, 0.0, np.nan)], columns=["model", "origin", "mean", "outcome"])
    table = table.assign(target="y", horizon=1, q05=-1.0, q25=-0.5, q50=0.0, q75=0.5, q95=1.0)
    x = score_forecasts(table).set_index("model").loc["x"]
    assert (x.n, x.theil_u, x.coverage_90) == (2, 0.5, 0.5)
    assert x.rmse == pytest.approx(np.sqrt(4.25 / 2))
    assert x.pinball_05 == pytest.approx((0.95 * 3 + 0.05 * 1.5) / 2)


def test_the_models_load_without_dagster():
    code = "import sys, fci_assets.models.forecast, fci_assets.models.index; print('dagster' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
