import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.vecm import VECM

from fci_assets.models.var import generalised_impact, moving_average
from fci_assets.models.var.cointegration import (
    Form,
    Restrictions,
    Shock,
    bootstrap_vecx,
    fit_marginal,
    fit_vecx,
    shock_responses,
)
from fci_assets_tests.models.var.cointegrated import small_economy

DATA = small_economy()
TERMS = ["a", "b", "c", "x", "w", "trend", "step"]


def closed(lags=(2, 1), rank=2, marginal=1, relations=None):
    form = Form(lags, breaks=DATA["step"].to_numpy(), dummies=(np.arange(160) == 40).astype(float))
    restrictions = relations and Restrictions.of(TERMS, relations)
    model = fit_vecx(DATA[list("abc")], DATA[list("xw")], rank=rank, form=form, restrictions=restrictions)
    return fit_marginal(model, lags=marginal)


SHAPES = [((2, 1), 2, 1), ((1, 1), 0, 0), ((1, 3), 1, 0), ((3, 2), 3, 4)]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_models_own_residuals_give_the_data_back(shape):
    model = closed(*shape)
    assert_allclose(model.samples(model.residuals[None])[0], model.conditional.values, atol=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_stationary_form_gives_what_the_var_in_levels_does(shape):
    system = closed(*shape).system
    paths, covariance = moving_average(system.coefficients, 12) @ system.multiplier, system.covariance
    responses = paths @ generalised_impact(covariance)
    variance = np.einsum("hij,jk,hik->hi", paths, covariance, paths).cumsum(axis=0)
    gaps = system.equations.beta.T @ paths
    spread = np.einsum("hij,jk,hik->hi", gaps, covariance, gaps)
    assert_allclose(system.responses([1, 3], 12), responses[..., [1, 3]], atol=1e-10)
    assert_allclose(
        system.variance_shares([0, 4], 12),
        ((responses**2).cumsum(axis=0) / variance[..., None])[:, [0, 4]],
        atol=1e-10,
    )
    assert_allclose(system.persistence_profiles(12), spread / spread[0], atol=1e-10)
    roots = system.roots()
    is_unit = np.abs(roots - 1) < 1e-6
    assert is_unit.sum() == 5 - shape[1]
    assert system.largest_free_root() == pytest.approx(np.abs(roots[~is_unit]).max(initial=0))


def test_forecasts_and_responses_equal_statsmodels():
    values = DATA[list("axbc")].to_numpy()
    theirs = VECM(values, k_ar_diff=2, coint_rank=2, deterministic="coli").fit()
    ours = fit_marginal(fit_vecx(values, rank=2, form=Form((3, 1))))
    assert_allclose(ours.forecast(8), theirs.predict(8), atol=1e-7)
    # The generalised responses to the first variable are its orthogonal ones.
    assert_allclose(ours.system.responses([0], 10)[..., 0], theirs.irf(10).orth_irfs[..., 0], atol=1e-7)


def test_a_shock_with_a_size_moves_its_variable_that_far():
    responses = shock_responses(closed().system, [Shock(1, -0.25), Shock(1)], 8)
    assert responses[0, 1, 0] == pytest.approx(-0.25)
    assert_allclose(responses[..., 0], responses[..., 1] * -0.25 / responses[0, 1, 1])


def test_the_bootstrap_keeps_true_restrictions_and_rejects_false_ones():
    true, false = (
        bootstrap_vecx(
            closed(relations=[{"a": 1, name: "p"}, {"b": 1, "c": -1, "step": "q"}]),
            [Shock(3)],
            replications=100,
        )
        for name in ("x", "w")
    )
    assert true.restriction_test.p_value > 0.2
    assert false.restriction_test.statistic > false.restriction_test.critical(0.99)
    assert true.restriction_test.critical() > 15.51  # the chi-squared value, which rejects too often
    assert true.persistence.upper[-1].max() < 1e-3
    # In the long run a moves 0.8 as far as x.
    assert true.responses.lower[-1, 0, 0] < 0.8 / 0.7 < true.responses.upper[-1, 0, 0]


def test_without_replications_there_are_estimates_and_no_bands():
    dynamics = bootstrap_vecx(closed(), [Shock(0)], replications=0)
    assert np.isfinite(dynamics.responses.estimate).all()
    assert np.isnan(dynamics.responses.lower).all()
