import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import logsumexp, softmax

from fci_assets.models.forecast import LEVELS, dynamic_model_average
from fci_assets.models.forecast.mixture import StudentMixture
from fci_assets.models.forecast.model_average import _normalised

PARTS = ["noise", "estimation", "predictor_choice", "time_variation"]
FIGURES = ["mean", "variance", *PARTS, "inclusion", "discount_probabilities", "coefficients", "selected_mean"]
FIGURES += ["selected", "selected_discount"]
SCORES = ["log_score", "cumulative_log_score", "selected_log_score"]


def simulated(rows=150, seed=0, predictors=3):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, predictors))
    return 0.5 + X[:, 1] + rng.normal(size=rows), X


def assert_same(one, other, tolerance):
    for name in FIGURES + SCORES:
        ours, theirs = (1.0 * getattr(result, name) for result in (one, other))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, err_msg=name)


def conjugate(y, x, row, horizon, training):
    """The textbook Student-t forecast of a regression under the g-prior, and its coefficients."""
    known = row - horizon + 1
    prior_variance = np.linalg.lstsq(x[:training], y[:training])[1][0] / (training - 1)
    precision = x[:training].T @ x[:training] / 10 + x[:known].T @ x[:known]
    beta = np.linalg.solve(precision, x[:known].T @ y[:known])
    variance = (prior_variance + y[:known] @ y[:known] - beta @ precision @ beta) / (1 + known)
    return (
        1 + known,
        x[row] @ beta,
        np.sqrt(variance * (1 + x[row] @ np.linalg.solve(precision, x[row]))),
    ), beta


@pytest.mark.parametrize("horizon", [1, 6])
def test_without_discounting_the_filter_equals_the_conjugate_regression(horizon):
    y, X = simulated()
    x = np.column_stack([np.ones(len(y)), X[:, 1]])
    for row in (29 + horizon, 80, 149):
        result = dynamic_model_average(
            y[: row + 1], X[: row + 1, 1], horizon=horizon, discounts=[1], training=30
        )
        student, beta = conjugate(y, x, row, horizon, 30)
        assert result.mean[row] == pytest.approx(student[1], abs=1e-10)
        assert result.variance[row] == pytest.approx(stats.t.var(*student), abs=1e-10)
        assert result.log_score[row] == pytest.approx(stats.t.logpdf(y[row], *student), abs=1e-10)
        np.testing.assert_allclose(result.coefficients[row], beta, atol=1e-10)
        np.testing.assert_allclose(result.density.quantiles(LEVELS), stats.t.ppf(LEVELS, *student), atol=1e-9)


def test_with_discounting_the_filter_equals_weighted_least_squares():
    y, X = simulated()
    result = dynamic_model_average(y, X[:, 1], discounts=[0.96], training=30)
    x = np.column_stack([np.ones(len(y)), X[:, 1]])
    weighted = x[:-1].T * 0.96 ** np.arange(148, -1, -1)
    beta = np.linalg.solve(0.96**149 * x[:30].T @ x[:30] / 10 + weighted @ x[:-1], weighted @ y[:-1])
    assert result.mean[-1] == pytest.approx(x[-1] @ beta, abs=1e-10)


@pytest.mark.parametrize(("horizon", "forgetting"), [(1, 1.0), (3, 1.0), (1, 0.9)])
def test_all_subsets_follow_bayes_rule_on_the_forecasts_as_issued(horizon, forgetting):
    y, X = simulated(50)
    models = [list(columns) for size in range(4) for columns in combinations(range(3), size)]
    has = np.array([[column in model for column in range(3)] for model in models])
    designs = [np.column_stack([np.ones(50), X[:, model]]) for model in models]
    students = np.array(
        [[conjugate(y, x, t, horizon, 24)[0] for x in designs] for t in range(23 + horizon, 50)]
    )
    densities = stats.t.logpdf(y[23 + horizon :, None], *students.transpose(2, 0, 1))
    ages = np.arange(len(densities) - horizon, 0, -1)
    p = softmax(forgetting**ages @ densities[:-horizon] / horizon)

    result = dynamic_model_average(y, X, horizon=horizon, discounts=[1], subsets="all", forgetting=forgetting)
    np.testing.assert_allclose(result.inclusion[-1], p @ has, atol=1e-10)
    assert result.mean[-1] == pytest.approx(p @ students[-1, :, 1], abs=1e-10)
    assert result.log_score[-1] == pytest.approx(logsumexp(densities[-1], b=p), abs=1e-10)
    assert result.selected_mean[-1] == pytest.approx(students[-1, p.argmax(), 1], abs=1e-10)
    assert result.selected_log_score[-1] == pytest.approx(densities[-1, p.argmax()], abs=1e-10)
    assert list(result.selected[-1]) == list(has[p.argmax()])


@pytest.mark.parametrize(("subsets", "predictors"), [("single", 20), ("all", 4), ("all", 10)])
def test_the_variance_parts_sum_to_the_variance_of_the_mixture(subsets, predictors):
    y, X = simulated(45, predictors=predictors)
    result = dynamic_model_average(y - X[:, 1], X, subsets=subsets, discounts=[0.9, 0.96, 1])
    parts = np.array([getattr(result, part)[24:] for part in PARTS])
    mixture = result.density

    def second_moment(at):
        heights = stats.t.pdf(at[:, None], mixture.degrees_of_freedom, mixture.means, mixture.scales)
        return (at - mixture.mean) ** 2 * (heights @ mixture.weights)

    grid = np.linspace(-40, 40, 801)
    assert (parts > 0).all()
    assert parts[:, -1].sum() == pytest.approx(integrate.trapezoid(second_moment(grid), grid), rel=1e-8)
    np.testing.assert_allclose(parts.sum(axis=0), result.variance[24:], rtol=1e-12)

    # Time variation is the variance among the averages that each discount gives by itself.
    alone = [
        dynamic_model_average(y - X[:, 1], X, subsets=subsets, discounts=[d]).mean for d in result.discounts
    ]
    among = (result.discount_probabilities * (np.transpose(alone) - result.mean[:, None]) ** 2).sum(axis=1)
    np.testing.assert_allclose(result.time_variation, among, atol=1e-12)


def test_probabilities_sum_to_one_and_coefficients_give_the_forecast():
    y, X = simulated(predictors=20)
    result = dynamic_model_average(y, X[:, 1:] + 5, forced=X[:, 0] - 3, horizon=2)
    np.testing.assert_allclose(result.inclusion[25:].sum(axis=1), 1, atol=1e-12)
    np.testing.assert_allclose(result.discount_probabilities[25:].sum(axis=1), 1, atol=1e-12)
    assert result.density.weights.sum() == pytest.approx(1, abs=1e-12)
    x = np.column_stack([np.ones(150), X[:, 0] - 3, X[:, 1:] + 5])
    np.testing.assert_allclose((result.coefficients * x).sum(axis=1), result.mean, atol=1e-10)


def test_once_the_priors_have_faded_the_average_is_close_to_edmas():
    """eDMA 1.5-4: DMA(y ~ ., vDelta = 0.96, dAlpha = 0.95, vKeep = 1), its vyhat and the row before last of
    mincpmt. It does not rescale the coefficients' covariance as the variance is learned, and forecasts before
    it applies the forgetting, so the agreement is not exact."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 4))
    y = 0.5 + X[:, 1] + 0.2 * X[:, 2] + rng.normal(size=600)
    result = dynamic_model_average(y, X, subsets="all", discounts=[0.96], forgetting=0.95)
    np.testing.assert_allclose(result.mean[-3:], [1.5976, 0.0330, 1.5504], atol=0.01)
    np.testing.assert_allclose(result.inclusion[-1], [0.3828, 0.9937, 0.3136, 0.4487], atol=0.02)


def test_the_true_predictors_are_found():
    y, X = simulated(400, predictors=9)
    assert dynamic_model_average(y, X).inclusion[-1, 1] > 0.99
    result = dynamic_model_average(y - X[:, 8], X, subsets="all")
    assert list(np.flatnonzero(result.inclusion[-1] > 0.9)) == [1, 8]
    assert result.selected[-1, [1, 8]].all()
    assert result.discount_probabilities[-1, -1] > 0.5


def test_a_drifting_coefficient_is_followed_and_moves_the_discount():
    y, X = simulated(400)
    slope = np.linspace(-3, 3, 400)
    result = dynamic_model_average(y + (slope - 1) * X[:, 1], X)
    assert result.discount_probabilities[-1, 0] > 0.9
    assert np.abs(result.coefficients[100:, 2] - slope[100:]).max() < 0.8


def test_forgetting_lets_a_new_predictor_take_over_sooner():
    y, X = simulated(300)
    y[250:] += X[250:, 2] - X[250:, 1]
    remembering, forgetting = (dynamic_model_average(y, X, forgetting=f).inclusion[-1, 2] for f in (1, 0.95))
    assert remembering < 0.1 < 0.8 < forgetting


def test_a_discounted_variance_follows_a_change_in_the_noise():
    y, X = simulated(400)
    y[300:] += np.random.default_rng(1).normal(scale=np.sqrt(15), size=100)
    constant, moving = (dynamic_model_average(y, X, variance_discount=v) for v in (1, 0.96))
    assert constant.noise[-1] < 6 < 11 < moving.noise[-1] < 22
    assert moving.cumulative_log_score[-1] > constant.cumulative_log_score[-1] + 20


@pytest.mark.parametrize("subsets", ["single", "all"])
@pytest.mark.parametrize("horizon", [1, 3, 12])
def test_an_outcome_is_not_used_before_it_is_known(horizon, subsets):
    y, X = simulated()
    before = dynamic_model_average(y, X, horizon=horizon, subsets=subsets)
    y[100 - horizon + 1 :] += 50
    X[101:] *= -3
    after = dynamic_model_average(y, X, horizon=horizon, subsets=subsets)
    for name in FIGURES:
        np.testing.assert_array_equal(getattr(before, name)[:101], getattr(after, name)[:101], err_msg=name)
    assert before.mean[101] != after.mean[101]


@pytest.mark.parametrize(
    ("rows", "predictors", "settings"),
    [
        (500, 18, {}),
        (500, 4, {"subsets": "all", "horizon": 12}),
        (500, 4, {"subsets": "all", "discounts": [0.9]}),  # which enlarges any rounding 1e22 times
        (60, 9, {"subsets": "all", "discounts": [0.95, 1], "g": 50}),
        (151, 4, {"subsets": "all", "horizon": 3, "forgetting": 0.97, "variance_discount": 0.95}),
        (27, 3, {"horizon": 3}),
    ],
)
def test_the_kernel_equals_its_plain_twin(rows, predictors, settings):
    y, X = simulated(rows, predictors=predictors + 1)
    y += 8 * X[:, -1]  # so much better than the first model that the weights need a new reference
    y[rows - 2 if "horizon" in settings else -1 :] = np.nan
    X[:, 2] = 100 + X[:, 2].cumsum()
    quick, plain = (
        dynamic_model_average(y, X[:, 1:], forced=X[:, 0], compiled=compiled, **settings)
        for compiled in (True, False)
    )
    assert_same(quick, plain, 1e-8)
    np.testing.assert_allclose(quick.density.quantiles(LEVELS), plain.density.quantiles(LEVELS), atol=1e-8)


def test_the_number_of_threads_changes_nothing():
    y, X = simulated(60, predictors=11)
    assert_same(*(dynamic_model_average(y, X, subsets="all", threads=count) for count in (1, 3)), 0)


def test_units_change_no_probability():
    y, X = simulated()
    plain, scaled = dynamic_model_average(y, X), dynamic_model_average(1e-6 * y, 1e9 + X * [1e8, 1e3, 1e5])
    np.testing.assert_allclose(scaled.inclusion, plain.inclusion, atol=1e-8)
    np.testing.assert_allclose(scaled.mean * 1e6, plain.mean, atol=1e-8)


def test_memory_does_not_grow_with_models_times_rows():
    y, X = simulated(200, predictors=14)
    dynamic_model_average(y, X)
    tracemalloc.start()
    dynamic_model_average(y, X, subsets="all", discounts=[0.98, 1], threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**14 * 2 * 200 * 8 / 4


@pytest.mark.parametrize("subsets", ["single", "all"])
def test_duplicated_and_constant_predictors_give_finite_forecasts(subsets):
    y, X = simulated(800)
    late = np.where(np.arange(800) < 300, 0, X[:, 0])
    awkward = np.column_stack([X, X[:, 1], np.ones(800), late])
    result = dynamic_model_average(y, awkward, forced=X[:, 1], subsets=subsets)
    assert all(np.isfinite(getattr(result, name)[24:]).all() for name in FIGURES + SCORES)
    assert np.std((y - result.mean)[-200:]) < 1.15


def test_a_predictor_and_its_copy_are_equally_probable():
    y, X = simulated()
    result = dynamic_model_average(y, np.column_stack([X, X[:, 1]]), subsets="all")
    np.testing.assert_allclose(result.inclusion[-1, [1, 3]], 2 / 3, atol=1e-6)


@pytest.mark.parametrize("y", [np.zeros(600), np.full(600, 3.0), np.append(np.zeros(590), np.full(10, 1e6))])
def test_an_outcome_without_noise_gives_finite_figures(y):
    result = dynamic_model_average(y, simulated(600)[1], subsets="all", variance_discount=0.8)
    assert all(np.isfinite(getattr(result, name)[24:]).all() for name in FIGURES + SCORES)


def test_tiny_likelihoods_still_give_weights():
    [weights] = _normalised(np.array([[-1000.0, -1001.0, -1002.0]]))
    np.testing.assert_allclose(weights, [0.665241, 0.244728, 0.090031], atol=1e-6)


def test_quantiles_of_a_mixture_with_two_peaks_invert_its_distribution():
    mixture = StudentMixture(np.array([0.3, 0.7]), np.array([-8.0, 5.0]), np.array([0.2, 1.0]), 40.0)
    reached = stats.t.cdf(mixture.quantiles(LEVELS)[:, None], 40, mixture.means, mixture.scales)
    np.testing.assert_allclose(reached @ mixture.weights, LEVELS, atol=1e-9)


def test_too_large_a_model_space_is_refused_with_its_cost():
    y, X = simulated(500, predictors=30)
    with pytest.raises(ValueError, match=r"30 predictors give 1,073,741,824 models.* about [\d.]+ hours"):
        dynamic_model_average(y, X, subsets="all")


def test_a_missing_outcome_inside_the_sample_is_refused():
    y, X = simulated()
    y[50] = np.nan
    with pytest.raises(ValueError, match="only the last 1 of y may be missing, and row 50"):
        dynamic_model_average(y, X)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"subsets": "every"}, 'must be "single" or "all"'),
        ({"discounts": [1.01]}, "discounts must be"),
        ({"discounts": []}, "discounts must be"),
        ({"horizon": 0}, "whole numbers from 1"),
        ({"horizon": 1.5}, "whole numbers from 1"),
        ({"horizon": 140}, "needs 164 rows, and there are 150"),
        ({"training": 2}, "more than the 2 regressors"),
        ({"forgetting": 0}, "forgetting must"),
        ({"variance_discount": 0.5}, "variance_discount must"),
        ({"g": np.nan}, "g must be positive"),
        ({"forced": np.ones(10)}, "forced have as many rows"),
        ({"forced": np.full(150, np.inf)}, "forced is missing or infinite in row 0"),
    ],
)
def test_a_mistaken_setting_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        dynamic_model_average(*simulated(), **settings)


@pytest.mark.parametrize(
    ("subsets", "model", "columns"), [("single", 9, [9]), ("all", 0b1000000110, [1, 2, 9])]
)
def test_each_models_own_forecasts_can_be_kept(subsets, model, columns):
    y, X = simulated(60, predictors=10)
    result = dynamic_model_average(y, X, subsets=subsets, horizon=2, each_model=True)
    alone = dynamic_model_average(y, X[:, 9], forced=X[:, columns[:-1]], horizon=2, discounts=[0.97])
    np.testing.assert_allclose(result.means[:, model, 1], alone.mean, atol=1e-10)
    p = softmax(result.log_evidence[25:], axis=(1, 2))
    np.testing.assert_allclose((p * result.means[25:]).sum(axis=(1, 2)), result.mean[25:], atol=1e-10)
    with pytest.raises(ValueError, match="only with each_model=True"):
        _ = alone.means
