import numpy as np
import pytest
from scipy import stats

from fci_assets.models.forecast import combine
from fci_assets.models.forecast.combination import COMBINATIONS


def simulated(models=5):
    rng = np.random.default_rng(0)
    outcomes = rng.normal(size=80)
    return outcomes[:, None] + rng.normal(size=(80, models)) * np.arange(1, models + 1), outcomes


@pytest.mark.parametrize("models", [4, 5])
def test_the_simple_combinations_equal_numpy_and_scipy(models):
    forecasts, outcomes = simulated(models)
    expected = {
        "mean": forecasts.mean(axis=1),
        "median": np.median(forecasts, axis=1),
        "trimmed": stats.trim_mean(forecasts, 0.25, axis=1),
    }
    for method, mean in expected.items():
        np.testing.assert_allclose(combine(forecasts, outcomes, method=method).mean, mean, atol=1e-12)


@pytest.mark.parametrize("horizon", [1, 4])
def test_dmspe_weights_are_the_inverses_of_the_discounted_errors_known(horizon):
    forecasts, outcomes = simulated()
    result = combine(forecasts, outcomes, horizon=horizon)
    np.testing.assert_allclose(result.weights[:horizon], 0.2)
    for row in range(horizon, 80):
        losses = sum(0.9 ** (row - s) * (outcomes[s] - forecasts[s]) ** 2 for s in range(row - horizon + 1))
        np.testing.assert_allclose(result.weights[row], 1 / losses / (1 / losses).sum(), rtol=1e-10)


@pytest.mark.parametrize("method", COMBINATIONS)
def test_an_absent_model_has_no_weight_and_the_rest_sum_to_one(method):
    forecasts, outcomes = simulated()
    forecasts[:30, 0] = forecasts[50:, 1] = forecasts[5] = outcomes[-1] = np.nan
    result = combine(forecasts, outcomes, method=method)
    assert np.isnan(result.mean[5])
    weights, absent = np.delete(result.weights, 5, axis=0), np.isnan(np.delete(forecasts, 5, axis=0))
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert not weights[absent].any()


def test_a_model_without_error_takes_all_the_weight():
    forecasts, outcomes = simulated()
    forecasts[:, 2] = outcomes
    assert list(combine(forecasts, outcomes).weights[-1]) == [0, 0, 1, 0, 0]


@pytest.mark.parametrize("method", COMBINATIONS)
def test_problems_in_a_batch_do_not_mix(method):
    forecasts, outcomes = simulated()
    both = combine([forecasts, forecasts[::-1]], [outcomes, outcomes[::-1]], method=method, horizon=2)
    np.testing.assert_allclose(
        both.mean[1], combine(forecasts[::-1], outcomes[::-1], method=method, horizon=2).mean
    )


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="one of mean, median, trimmed, dmspe"):
        combine(*simulated(), method="best")
