import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.stats import kurtosis, norm, skew
from statsmodels.stats.diagnostic import het_breuschpagan

from fci_assets.models.index.coincident import (
    constancy_against_arch,
    constancy_against_transition,
    fit_subset_var,
)
from fci_assets.models.index.coincident.elimination import eliminate
from fci_assets.models.index.coincident.search import inverse_rmsfe_weights
from fci_assets.models.index.coincident.simulation import bootstrap_paths
from fci_assets.models.var import fit_var, moving_average, normality_test, simulate

TRUE = np.array([[[0.5, 0, 0.3], [0, 0.4, 0], [0, 0, 0.7]], [[0, 0, 0], [-0.3, 0, 0.25], [0, 0, 0]]])
INTERCEPT = np.array([0.2, 0, 0])
IMPACT = np.array([[1, 0, 0], [0.6, 0.8, 0], [-0.4, 0.3, 0.5]])
INCLUDED = np.vstack([INTERCEPT, *TRUE.mT]) != 0


def simulated(months, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(months, 3)) @ IMPACT.T
    return simulate(TRUE, np.zeros((2, 3)), INTERCEPT + shocks)


def test_the_papers_weights_give_its_first_forecast_of_the_index():
    weights = inverse_rmsfe_weights(np.array([0.979, 1.737, 1.064]))
    assert weights @ [1.811, 1.483, 0.697] == pytest.approx(1.324, abs=5e-4)


def test_the_papers_moments_give_its_jarque_bera_test():
    scores = norm.ppf(np.linspace(0.01, 0.99, 78))

    def sample(bends):
        return scores + bends[0] * scores**2 + bends[1] * scores**3

    bends = fsolve(lambda b: [skew(sample(b)) - 0.120, kurtosis(sample(b), fisher=False) - 2.630], [0, 0])
    verdict = normality_test(sample(bends))
    assert (verdict.statistic, verdict.p_value) == pytest.approx((0.633, 0.729), abs=1e-3)


def test_the_estimates_equal_gretls_iterated_sur():
    """gretl 2022c on the columns a, b, c: `estimate S method=sur --iterate` with the equations
    `a const a(-1) c(-1)`, `b b(-1) a(-2) c(-2)` and `c c(-1)`."""
    model = fit_subset_var(simulated(120), INCLUDED)
    estimates = [0.194502703, 0.454350182, 0.227924209, 0.421536837, -0.299695396, 0.155974529, 0.770615220]
    errors = [0.054469644, 0.053098771, 0.084877753, 0.056940458, 0.051380153, 0.076212754, 0.059470175]
    assert model.estimates.T[INCLUDED.T] == pytest.approx(estimates, abs=1e-6)
    assert model.standard_errors.T[INCLUDED.T] == pytest.approx(errors, abs=1e-6)
    assert model.covariance[0] == pytest.approx([1.307513104, 0.822832674, -0.524806078], abs=1e-6)


def test_without_restrictions_gls_is_least_squares():
    values = simulated(120)
    model = fit_subset_var(values, np.ones((7, 3), bool))
    assert model.coefficients == pytest.approx(fit_var(values, 2).coefficients)


def test_elimination_finds_the_true_regressors_whatever_the_units():
    values = simulated(3000)
    for units in ([1, 1, 1], [1e4, 1, 1e-3]):
        model = eliminate(values * units, 4, significance=0.001)
        assert (model.included == np.vstack([INCLUDED, np.zeros((6, 3), bool)])).all()


@pytest.mark.parametrize(("months", "seed"), [(50, 1), (70, 2), (100, 3), (150, 4), (300, 5)])
def test_the_shortcut_ends_in_the_same_model_as_estimating_after_every_drop(months, seed):
    """Annual sums are as collinear as annual growth rates, which makes the order of the drops matter."""
    levels = np.hstack([simulated(months + 12, seed), simulated(months + 12, seed + 10)[:, :1]]).cumsum(
        axis=0
    )
    values = levels[12:] - levels[:-12]
    quick, plain = eliminate(values, 6), eliminate(values, 6, shortcut=False)
    assert (quick.included == plain.included).all()
    assert quick.estimates == pytest.approx(plain.estimates, abs=1e-6)
    assert np.abs(quick.estimates[quick.included] / quick.standard_errors[quick.included]).min() >= 1.959


def test_noise_leaves_no_coefficient_and_forecasts_zero():
    model = eliminate(np.random.default_rng(0).normal(size=(200, 2)), 2, significance=1e-6)
    assert not model.included.any()
    assert not model.forecast(3).any()


@pytest.mark.parametrize(
    ("values", "cause"),
    [(simulated(11), "need 12 months, and there are 11"), (simulated(90)[:, [0, 1, 0]], "exact combination")],
)
def test_a_var_that_cannot_be_estimated_says_why(values, cause):
    with pytest.raises(ValueError, match=cause):
        eliminate(values, 2)


def test_the_fan_has_the_mean_and_deciles_of_the_closed_form():
    model = fit_subset_var(simulated(4000), INCLUDED)
    paths = bootstrap_paths(model, 9, 20_000, np.random.default_rng(0))
    weights = moving_average(model.coefficients, 8)
    spread = np.sqrt(np.cumsum((weights @ model.covariance * weights).sum(axis=2), axis=0))
    for share in (0.1, 0.5, 0.9):
        expected = model.forecast(9) + norm.ppf(share) * spread
        assert np.quantile(paths, share, axis=0) == pytest.approx(expected, abs=0.07)


def test_what_is_known_at_the_edge_moves_the_paths_as_the_conditional_normal_says():
    model = fit_subset_var(simulated(2000), INCLUDED)
    expected, covariance = model.forecast(1)[0], model.covariance
    edge = np.array([[expected[0] + 3, np.nan, np.nan]])
    paths = bootstrap_paths(model, 1, 20_000, np.random.default_rng(0), edge=edge)
    history = np.vstack([model.values, expected + 3 * covariance[0] / covariance[0, 0]])
    assert paths.mean(axis=0) == pytest.approx(
        simulate(model.coefficients, history, model.intercept[None]), abs=0.03
    )


def test_for_one_equation_the_constancy_test_is_breusch_and_pagans():
    residuals = simulated(200)[:, :1] * np.linspace(1, 1.5, 200)[:, None]
    design = np.column_stack([np.ones(200), np.arange(200)])
    statistic, p_value, *_ = het_breuschpagan(residuals[:, 0], design, robust=False)
    verdict = constancy_against_transition(residuals)
    assert (verdict.statistic, verdict.p_value) == pytest.approx((statistic, p_value))


@pytest.mark.parametrize("test", [constancy_against_transition, lambda r: constancy_against_arch(r, 3)])
def test_the_constancy_tests_keep_their_size_with_correlated_residuals(test):
    samples = np.random.default_rng(0).normal(size=(600, 500, 3)) @ IMPACT.T
    assert 0.03 < np.mean([test(sample).p_value < 0.05 for sample in samples]) < 0.075


def test_the_constancy_tests_find_their_alternatives():
    shocks = np.random.default_rng(0).normal(size=(300, 3)) @ IMPACT.T
    assert constancy_against_transition(shocks * np.linspace([1, 1, 1], [1, 2, 1], 300)).p_value < 0.001
    for month in range(1, 300):
        shocks[month, 0] *= np.sqrt(0.5 + 0.5 * shocks[month - 1, 0] ** 2)
    assert constancy_against_arch(shocks, 1).p_value < 0.001
