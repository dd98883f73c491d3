import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks._statsmodels_loop import statistics
from fci_assets.models.forecast.evaluation import predictive_power
from fci_assets.models.forecast.evaluation.nested import Regressions, compare_plainly, compare_quickly
from fci_assets.models.forecast.evaluation.null import fit_null
from fci_assets.models.resampling import bootstrap_p_value

QUICK = {"horizons": (1, 6), "max_lags": 3, "replications": 39}


def economy(seed, months=160, effect=0.0):
    """Persistent predictors. The first one's shocks move against the target's, which biases least squares."""
    shocks = np.random.default_rng(seed).normal(size=(4, months))
    shocks[1] = 0.6 * shocks[1] - 0.8 * shocks[0]
    predictors = pd.DataFrame(lfilter([1], [1, -0.9], shocks[1:]).T, columns=["a", "b", "c"])
    changes = lfilter([1], [1, -0.3], 0.2 + shocks[0] + effect * predictors["b"].shift(fill_value=0))
    return pd.Series(changes.cumsum()), predictors


def test_the_statistics_equal_a_loop_of_statsmodels_regressions():
    target, predictors = economy(1, effect=0.2)
    tests = predictive_power(target, predictors, first_origin=90, **QUICK).tests
    for name, horizon in [("a", 1), ("a", 6), ("b", 1), ("b", 6)]:
        expected = statistics(target.diff()[1:].to_numpy(), predictors[name][1:].to_numpy(), horizon, 89, 3)
        found = tests.xs(name).xs(horizon)["statistic"]
        assert list(found.index) == ["wald", "mse_t", "mse_f", "enc_t", "enc_new"]
        np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_the_kernel_equals_its_twin():
    target, predictors = economy(2, months=120, effect=0.3)
    level, late = target.to_numpy(), np.arange(120) > 100
    # Also the target itself, whose lags repeat its changes, a predictor in other units, and a constant one.
    x = np.array([*predictors.T.to_numpy(), level, 1e9 + 1e7 * predictors["b"], 0.1 + late])
    changes = np.tile(np.diff(level, prepend=0), (len(x), 1))
    regressions = Regressions.of(changes, x, np.array([1, 2, 9]), 70, 4)
    quick, plain = compare_quickly(regressions), compare_plainly(regressions)
    assert len(np.unique(plain.lags.reshape(-1, 2), axis=0)) > 3
    np.testing.assert_allclose(quick.forecast_errors, plain.forecast_errors, atol=1e-8)
    np.testing.assert_array_equal(quick.lags, plain.lags)
    np.testing.assert_allclose(quick.statistics(), plain.statistics(), rtol=1e-8)
    assert np.isnan(quick.wald[-1]).all()


def test_later_data_cannot_change_a_forecast():
    def forecasts(target, predictors):
        errors = predictive_power(target, predictors, first_origin=80, **QUICK | {"replications": 1}).errors
        rows = errors.index.to_frame()
        outcomes = target[rows["origin"] + rows["horizon"]].to_numpy() - target[rows["origin"]].to_numpy()
        return errors.rsub(outcomes, axis=0)

    before, other = economy(3), economy(4)
    for last in (80, 110):
        spliced = (pd.concat([a[: last + 1], 5 * b[last + 1 :]]) for a, b in zip(before, other, strict=True))
        moved = (forecasts(*before) - forecasts(*spliced)).abs().max(axis=1).groupby("origin").max()
        assert moved.loc[:last].max() < 1e-9 < moved.loc[last + 1]


@pytest.mark.parametrize("resampling", ["iid", "wild"])
def test_under_the_null_the_tests_reject_at_about_their_nominal_rate(resampling):
    runs = {}
    for seed in range(80):
        target, predictors = economy(seed, months=130)
        predictors.loc[:20, "c"] = np.nan
        runs[seed] = predictive_power(
            target, predictors, seed=seed, resampling=resampling, **QUICK | {"replications": 19}
        ).tests
    rejected = pd.concat(runs, names=["run"])[["p_value", "robust_p_value"]] <= 0.2
    alone = rejected["p_value"].groupby("test").mean()
    searched = rejected.groupby(["run", "horizon", "test"]).any().groupby("test").mean()
    assert alone.between(0.14, 0.26).all()
    assert searched["robust_p_value"].between(0.1, 0.3).all()
    assert (searched["p_value"] > 0.35).all()


def test_a_planted_predictor_is_found_and_survives_the_search():
    runs = [predictive_power(*economy(seed, months=240, effect=0.3), **QUICK) for seed in range(10)]
    tests, accuracy = pd.concat(run.tests for run in runs), pd.concat(run.accuracy for run in runs)
    found = (tests["robust_p_value"] <= 0.05).groupby(["predictor", "horizon"]).mean()
    assert found["b", 1] > 0.9
    assert found["c", 1] < 0.2
    planted = accuracy.groupby(["predictor", "horizon"]).median().loc[("b", 1)]
    assert planted["theil_u"] < 0.95
    assert planted["weight"] > 0.7
    assert max(planted["diebold_mariano_p_value"], planted["clark_west_p_value"]) < 0.05
    assert (tests["robust_p_value"] >= tests["p_value"]).all()


def test_the_weight_gives_the_best_mixture_of_the_two_forecasts():
    found = predictive_power(*economy(6, effect=0.1), **QUICK)
    grid = np.linspace(0, 1, 1001)
    for case, errors in found.errors.groupby(["predictor", "horizon"]):
        losses = ((np.outer(1 - grid, errors["ar"]) + np.outer(grid, errors["ardl"])) ** 2).sum(axis=1)
        assert found.accuracy["weight"][case] == pytest.approx(grid[losses.argmin()], abs=1e-3)


def test_the_seed_alone_fixes_the_p_values():
    def backwards(function, items):
        return [function(item) for item in items[::-1]][::-1]

    one, same, other = (
        predictive_power(*economy(7), **QUICK, **options).tests
        for options in ({}, {"mapper": backwards}, {"seed": 1})
    )
    pd.testing.assert_frame_equal(one, same)
    assert not one["p_value"].equals(other["p_value"])


def test_each_predictor_is_tested_on_the_months_that_it_has():
    target, x = economy(8, months=200)
    month = x.index
    predictors = pd.DataFrame(
        {
            "whole": x["a"],
            "late": x["b"].where(month >= 100),
            "ended": x["c"].where(month < 170),
            "short": x["a"].where(month > 180),
            "gone": x["b"].where(month < 110),
            "pegged": x["c"].where(month > 150, 0.25),
        }
    )
    found = predictive_power(target, predictors, first_origin=100, **QUICK)
    assert found.accuracy["n"].xs(1, level="horizon").to_dict() == {"whole": 99, "late": 76, "ended": 69}
    assert found.tests.notna().all().all()
    assert found.left_out == {
        "short": "has 19 months in a row, and these lags and horizons need 53",
        "gone": "has fewer than the 30 months needed from the first origin on",
        "pegged": "does not vary before the first origin",
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizons": [0]}, "1 or more"),
        ({"horizons": []}, "whole numbers"),
        ({"horizons": [60]}, "no predictor can be tested: a has 159 months"),
        ({"first_origin": 500}, "outside the sample, 1 to 159"),
        ({"resampling": "block"}, '"iid" or "wild"'),
        ({"target": pd.Series(np.arange(160.0))}, "does not vary"),
        ({"target": pd.Series(np.arange(100.0))}, "the same rows"),
        ({"target": pd.Series(np.full(160, np.inf))}, "infinite"),
    ],
)
def test_unusable_input_is_refused(options, message):
    target, predictors = economy(9)
    with pytest.raises(ValueError, match=message):
        predictive_power(**{"target": target, "predictors": predictors} | QUICK | options)


def test_null_samples_keep_the_dynamics_and_lose_the_predictability():
    target, predictors = economy(10, months=4000, effect=0.1)
    null = fit_null(target.diff().fillna(0).to_numpy(), predictors.to_numpy(), 1)
    changes, a, b, _ = null.draw(5, np.random.default_rng(0))

    def correlation(x, y):
        return np.corrcoef(x.ravel(), y.ravel())[0, 1]

    assert target.diff().corr(predictors["b"].shift()) > 0.25
    assert correlation(b[:, 1:], b[:, :-1]) == pytest.approx(0.9, abs=0.02)
    assert changes.mean() == pytest.approx(target.diff().mean(), abs=0.05)
    assert abs(correlation(changes[:, 1:], b[:, :-1])) < 0.03
    assert correlation(changes[:, 1:], a[:, 1:] - 0.9 * a[:, :-1]) < -0.65


def test_the_wild_bootstrap_leaves_a_storm_in_its_place():
    changes, x = np.random.default_rng(11).normal(size=(2, 200))
    changes[150] = 30
    null = fit_null(changes, x[:, None], 2)
    wild, iid = (
        abs(null.draw(20, np.random.default_rng(0), how)[0]).argmax(axis=1) for how in ("wild", "iid")
    )
    assert set(wild) == {150}
    assert len(set(iid)) > 10


def test_an_explosive_predictor_does_not_blow_up_the_bootstrap():
    changes, shocks = np.random.default_rng(12).normal(size=(2, 200))
    x = lfilter([1], [1, -1.04], shocks)
    assert fit_null(changes, x[:, None], 1).equations[1].own == pytest.approx([1.0])


def test_a_p_value_counts_the_observed_statistic_and_no_missing_draw():
    draws = np.array([[1.0, 1.0], [2.0, 1.0], [3.0, 1.0], [np.nan, 1.0]])
    np.testing.assert_array_equal(bootstrap_p_value(np.array([2.5, np.nan]), draws), [0.5, np.nan])
