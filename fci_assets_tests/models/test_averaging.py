import numpy as np
import pytest
from scipy import stats

from fci_assets.models.forecast import LEVELS, dynamic_model_average
from fci_assets.models.forecast.averaging import StudentMixture, probabilities_from_logs
from fci_assets.models.forecast.discounted import filter_plainly, filter_quickly


def simulated(rows=150, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, 3))
    return 0.5 + X[:, 1] + rng.normal(size=rows), X


@pytest.mark.parametrize("horizon", [1, 6])
def test_without_discounting_the_filter_equals_the_conjugate_regression(horizon):
    y, X = simulated()
    result = dynamic_model_average(y, X[:, 1], horizon=horizon, discounts=[1.0], training=30)
    x = np.column_stack([np.ones(len(y)), X[:, 1]])
    prior_variance = np.linalg.lstsq(x[:30], y[:30])[1][0] / 29
    for row in (29 + horizon, 80, 149):
        known = row - horizon + 1
        precision = x[:30].T @ x[:30] / 10 + x[:known].T @ x[:known]
        beta = np.linalg.solve(precision, x[:known].T @ y[:known])
        variance = (prior_variance + y[:known] @ y[:known] - beta @ precision @ beta) / (1 + known)
        scale = variance * (1 + x[row] @ np.linalg.solve(precision, x[row]))
        expected = stats.t.ppf(LEVELS, 1 + known, x[row] @ beta, np.sqrt(scale))
        assert result.mean[row] == pytest.approx(x[row] @ beta, abs=1e-10)
        np.testing.assert_allclose(result.density(row).quantiles(LEVELS), expected, atol=1e-9)


def test_with_discounting_the_filter_equals_weighted_least_squares():
    y, X = simulated()
    result = dynamic_model_average(y, X[:, 1], discounts=[0.96], training=30)
    x = np.column_stack([np.ones(len(y)), X[:, 1]])
    weighted = x[:-1].T * 0.96 ** np.arange(148, -1, -1)
    beta = np.linalg.solve(0.96**149 * x[:30].T @ x[:30] / 10 + weighted @ x[:-1], weighted @ y[:-1])
    assert result.mean[-1] == pytest.approx(x[-1] @ beta, abs=1e-10)


@pytest.mark.parametrize("horizon", [1, 3])
def test_probabilities_follow_bayes_rule_on_the_forecasts_as_issued(horizon):
    y, X = simulated(60)
    result = dynamic_model_average(y, X, horizon=horizon)
    issued = slice(23 + horizon, -horizon)
    densities = stats.t.pdf(
        y[issued, None, None],
        result.degrees_of_freedom[issued, None, None],
        result.means[issued],
        np.sqrt(result.squared_scales[issued]),
    )
    likelihood = densities.prod(axis=0) ** (1 / horizon)
    np.testing.assert_allclose(result.probabilities[-1], likelihood / likelihood.sum(), rtol=1e-9)


def test_the_true_predictor_is_found():
    result = dynamic_model_average(*simulated())
    assert result.probabilities[-1].sum(axis=1)[1] > 0.99


@pytest.mark.parametrize("horizon", [1, 3, 12])
def test_an_outcome_is_not_used_before_it_is_known(horizon):
    y, X = simulated()
    before = dynamic_model_average(y, X, horizon=horizon)
    y[100 - horizon + 1 :] += 50
    X[101:] *= -3
    after = dynamic_model_average(y, X, horizon=horizon)
    np.testing.assert_array_equal(before.mean[:101], after.mean[:101])
    assert before.mean[101] != after.mean[101]


def test_the_kernel_equals_its_plain_twin():
    rng = np.random.default_rng(1)
    covariance = np.repeat(np.eye(3)[:, :, None], 4, axis=2)
    arguments = rng.normal(size=400), rng.normal(size=(400, 3, 4)), covariance, np.ones(4)
    discounts = np.array([0.9, 0.96, 0.99, 1.0])
    np.testing.assert_allclose(
        filter_quickly(*arguments, discounts, 3), filter_plainly(*arguments, discounts, 3), atol=1e-10
    )


def test_duplicated_and_constant_predictors_give_finite_forecasts():
    y, X = simulated(800)
    result = dynamic_model_average(y, np.column_stack([X, X[:, 1], np.ones(800)]), forced=X[:, 1])
    assert np.isfinite(result.mean[24:]).all()
    assert np.std((y - result.mean)[-200:]) < 1.15


def test_tiny_likelihoods_still_give_weights():
    weights = probabilities_from_logs(np.array([-1000.0, -1001.0, -1002.0]))
    np.testing.assert_allclose(weights, [0.665241, 0.244728, 0.090031], atol=1e-6)


def test_quantiles_of_a_mixture_with_two_peaks_invert_its_distribution():
    mixture = StudentMixture(np.array([0.3, 0.7]), np.array([-8.0, 5.0]), np.array([0.2, 1.0]), 40.0)
    reached = stats.t.cdf(mixture.quantiles(LEVELS)[:, None], 40, mixture.means, mixture.scales)
    np.testing.assert_allclose(reached @ mixture.weights, LEVELS, atol=1e-9)


def test_a_missing_outcome_inside_the_sample_is_refused():
    y, X = simulated()
    y[50] = np.nan
    with pytest.raises(ValueError, match="only the last 1 of y may be missing"):
        dynamic_model_average(y, X)
