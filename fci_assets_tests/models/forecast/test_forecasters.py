import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.arima_process import arma_generate_sample

from fci_assets.models.arrays import padded_lag_matrix
from fci_assets.models.forecast import (
    LEVELS,
    Averaging,
    Ensemble,
    History,
    ar,
    ardl,
    autoregression,
    bma,
    forecast_each,
    quantile,
    rw,
    score_forecasts,
)
from fci_assets.models.forecast.distribution import GRID, TO_GRID, probability_below
from fci_assets.models.forecast.kernels.lags import choose_quickly
from fci_assets.models.forecast.lag_choice import Candidates, choose_plainly
from fci_assets.models.forecast.scores import crps, pinball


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
    np.testing.assert_allclose(ours.mean[0], prediction.predicted_mean, atol=1e-10)
    np.testing.assert_allclose(ours.quantiles[0][:, [0, -1]], prediction.conf_int(0.10), atol=1e-9)


def test_the_ar_of_a_change_equals_an_integrated_model():
    level = ar2(0).cumsum()
    fit = autoregression(np.diff(level))
    drift = fit.intercept / (1 - fit.coefficients.sum())
    model = sm.tsa.ARIMA(level, order=(len(fit.coefficients), 1, 0), trend="t")
    theirs = model.filter([drift, *fit.coefficients, fit.variance]).get_forecast(12)
    ours = ar(history(level, level), range(1, 13))
    np.testing.assert_allclose(
        ours.quantiles[0][:, [0, -1]], theirs.conf_int(alpha=0.10) - level[-1], atol=1e-6
    )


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
    np.testing.assert_allclose(ours.quantiles[0, 0], stats.norm.ppf(LEVELS, mean, deviation), atol=1e-8)


def test_on_pure_random_walks_bma_does_not_beat_the_random_walk():
    rng = np.random.default_rng(0)
    scored = []
    for walk in range(20):
        level, predictor = rng.normal(size=(2, 360)).cumsum(axis=1)
        origins = range(120, 348, 4)
        seen = ((str(walk), t, history(level[: t + 1], predictor[: t + 1])) for t in origins)
        table = forecast_each(seen, Ensemble({"rw": rw, "bma": bma}), [12]).forecasts
        scored.append(table.assign(outcome=level[table.origin + 12] - level[table.origin]))
    scores = score_forecasts(pd.concat(scored), benchmark="rw")
    assert scores.loc[scores.model == "bma", "theil_u"].mean() > 1


def test_a_failed_model_has_no_rows_and_says_why():
    short = history(ar2(0, 30), ar2(1, 30))
    table = forecast_each([("y", 29, short)], Ensemble({"rw": rw, "bma": bma}), [1, 12])
    assert set(table.forecasts.model) == {"rw"}
    assert table.failures == {("y", "bma"): "it needs 37 months of history and has 30"}


def test_the_crps_is_twice_the_mean_pinball_loss_over_the_grid():
    rng = np.random.default_rng(0)
    outcomes, quantiles = rng.normal(100, 3, 150), np.sort(rng.normal(100, 1, (150, 5)))
    plain = 2 * pinball(outcomes[:, None], quantiles @ TO_GRID, GRID).mean(axis=1)
    np.testing.assert_allclose(crps(outcomes, quantiles), plain, rtol=1e-11)


def test_the_crps_of_a_normal_forecast_equals_its_closed_form():
    z = np.array([-2.0, 0.0, 0.7, 6.0])
    closed = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    np.testing.assert_allclose(crps(z, np.tile(stats.norm.ppf(LEVELS), (4, 1))), closed, rtol=1e-3)


def test_scores_equal_a_calculation_by_hand():
    rows = [("ar", 1, 0.0, 2.0), ("ar", 2, 0.0, -4.0), ("x", 2, -2.0, -4.0), ("x", 3, 0.0, 0.5)]
    table = pd.DataFrame([*rows, ("x", 4, 0.0, np.nan)], columns=["model", "origin", "mean", "outcome"])
    table = table.assign(target="y", horizon=1, q05=-1.0, q25=-0.5, q50=0.0, q75=0.5, q95=1.0)
    x = score_forecasts(table).set_index("model").loc["x"]
    assert (x.n, x.theil_u, x.coverage_90, x.below_q05) == (2, 0.5, 0.5, 0.5)
    assert x.rmse == pytest.approx(np.sqrt(4.25 / 2))
    assert x.pinball_05 == pytest.approx((0.95 * 3 + 0.05 * 1.5) / 2)


def test_the_probability_of_a_normal_forecast_equals_its_closed_form():
    thresholds = np.array([-9.0, -2.0, 0.0, 1.0, 1.5, 3.0, 8.0])
    quantiles = np.tile(stats.norm.ppf(LEVELS, 1, 2), (7, 1))
    np.testing.assert_allclose(probability_below(quantiles, thresholds), stats.norm.cdf(thresholds, 1, 2))
    assert list(probability_below(np.ones((3, 5)), np.array([0.0, 1.0, 2.0]))) == [0, 0, 1]


def test_the_ar_of_white_noise_is_its_mean():
    noise = np.random.default_rng(0).normal(size=200)
    assert not len(autoregression(noise[1:]).coefficients)
    ours = ar(history(noise, noise, change=False), [1, 5])
    np.testing.assert_allclose(
        ours.quantiles[0], [stats.norm.ppf(LEVELS, noise[1:].mean(), noise[1:].std())] * 2
    )


def test_the_lag_kernel_equals_its_plain_twin():
    own, other = ar2(0), np.column_stack([ar2(1), ar2(2)])
    outcome = np.roll(own, -1) + 0.2 * np.roll(other[:, 0], 1)
    columns = np.vstack([np.ones(300), padded_lag_matrix(other, 3).T, padded_lag_matrix(own, 6).T, outcome])
    samples = np.array(
        [(stop // 50, stop, 1 + stop // 110, stop % 2, 1 + stop // 50) for stop in range(40, 300, 7)]
    )
    quick, plain = (choose(Candidates(columns, 2, 7, samples)) for choose in (choose_quickly, choose_plainly))
    assert len(set(plain[2])) > 2
    for ours, theirs in zip(quick, plain, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-8)


@pytest.mark.parametrize("change", [True, False])
@pytest.mark.parametrize("model", [rw, ar, ardl, bma, Averaging(subsets="all", forgetting=0.98), quantile])
def test_a_forecast_from_an_earlier_origin_equals_one_made_then(model, change):
    target, predictor = ar2(0, 110).cumsum() if change else ar2(0, 110), ar2(1, 110)
    path = model(history(target, predictor, change), [1, 3, 12], 1000)
    assert len(path.mean) > 60
    for back in range(0, len(path.mean), 3):
        then = model(history(target[: 110 - back], predictor[: 110 - back], change), [1, 3, 12])
        np.testing.assert_allclose(path.mean[-1 - back], then.mean[0], atol=1e-7)
        np.testing.assert_allclose(path.quantiles[-1 - back], then.quantiles[0], atol=1e-7)


def test_the_models_load_without_dagster_or_slow_libraries():
    slow = {"dagster", "numba", "statsmodels", "scipy.stats", "scipy.optimize"}
    code = f"import sys, fci_assets.models.forecast; print({slow} & set(sys.modules))"
    code += "; import fci_assets.models.index; print('dagster' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\nFalse\n"
