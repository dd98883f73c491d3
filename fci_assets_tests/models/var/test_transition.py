"""The smooth-transition VAR, on data simulated with a known transition and with none."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.special import expit
from statsmodels.regression.linear_model import OLS

from fci_assets.models import var
from fci_assets.models.var import transition
from fci_assets.models.var.linear import regressors
from fci_assets.models.var.transition import Switch, Transition

CALM, STRESS = np.array([[0.6, 0], [-0.1, 0.3]]), np.array([[0.6, 0], [-0.9, 0.3]])
THRESHOLD, GAMMA, SWITCH = 0.5, 6.0, Switch(0, 1)


def simulated(months, seed, stress=STRESS, calm=CALM):
    """An index and growth. Above the threshold, a tighter index costs nine times as much growth."""
    values = np.random.default_rng(seed).standard_normal((months, 2)) * [1, 0.5]
    for now in range(1, months):
        weight = expit(GAMMA * (values[now - 1, 0] - THRESHOLD))
        values[now] += (calm + weight * (stress - calm)) @ values[now - 1] - [
            0,
            weight * (stress != calm).any(),
        ]
    return values


VALUES = simulated(1500, 0)
MODEL = transition.fit_lstvar(VALUES, 1, SWITCH)
SMALL = transition.fit_lstvar(VALUES[:200], 1, SWITCH)


def test_the_threshold_speed_and_coefficients_are_recovered():
    [found] = MODEL.transitions
    assert (found.converged, found.at_limit) == (True, ())
    assert found.threshold == pytest.approx(THRESHOLD, abs=0.1)
    assert found.speed / found.spread == pytest.approx(GAMMA, rel=0.3)
    assert_allclose([MODEL.lower[1:].T, (MODEL.lower + MODEL.shift)[1:].T], [CALM, STRESS], atol=0.15)
    assert transition.explosive_share(SMALL, months=200) == 0


def test_the_asymmetry_is_recovered():
    truth = replace(
        MODEL,
        transitions=(Transition(SWITCH, (0, 1), GAMMA, THRESHOLD, 1.0),),
        lower=np.vstack([[0, 0], CALM.T]),
        shift=np.vstack([[0, -1], (STRESS - CALM).T]),
    )
    ours, true = (
        transition.by_regime(
            transition.generalised_responses(model, 0, horizon=4, draws=64), model.upper_regime
        )
        for model in (MODEL, truth)
    )
    sizes = np.array([-3, -1, 1, 3])
    assert_allclose(ours[:, 1:3], true[:, 1:3], atol=0.1)
    calm, stress = ours[:, :, 1, 1] / sizes
    assert (stress[:3] < calm[:3] - 0.1).all()  # growth suffers more under stress
    assert (np.diff(calm) < -0.05).all()  # and, from calm, the more the tighter the shock


def test_a_response_equals_its_integral_one_month_on():
    """Growth next month depends on this month's values alone, so its mean is one over the residuals."""
    responses = transition.generalised_responses(SMALL, 0, sizes=[3], horizon=1, draws=4000)[:5, 0]
    impulse = 3 * SMALL.linear.covariance[0] / np.sqrt(SMALL.linear.covariance[0, 0])
    for response, mean in zip(responses, SMALL.predict(SMALL.design), strict=False):
        base, shocked = (np.insert(mean + SMALL.residuals + push, 0, 1, axis=1) for push in (0, impulse))
        assert_allclose(response[0], impulse, atol=1e-5)
        assert_allclose(response[1], (SMALL.predict(shocked) - SMALL.predict(base)).mean(axis=0), atol=0.05)


def test_a_transition_for_each_equation_equals_plain_nonlinear_least_squares():
    model = transition.fit_lstvar(VALUES[:400], 1, [Switch(1, 1), SWITCH])
    design, growth = model.design, model.outcome[:, 1]

    def errors(p):
        return growth - design @ p[:3] - expit(p[6] * (design[:, 1] - p[7])) * (design @ p[3:6])

    theirs, ours = (
        least_squares(errors, [0, 0, 0, -1, -1, 0, 5, 0], xtol=1e-12, ftol=1e-12).x,
        model.transition_of(1),
    )
    estimates = [*model.lower[:, 1], *model.shift[:, 1], ours.speed / ours.spread, ours.threshold]
    assert_allclose(estimates, theirs, rtol=1e-3, atol=1e-4)
    assert model.transition_of(0).switch == Switch(1, 1)


def test_units_do_not_change_the_fit_or_the_responses():
    scale = np.array([1e4, 1e-3])
    other = transition.fit_lstvar((VALUES[:200] + 500) * scale, 1, SWITCH)
    assert_allclose(other.weights(), SMALL.weights(), atol=1e-4)
    ours, theirs = (
        transition.generalised_responses(model, 0, horizon=4, draws=16) for model in (other, SMALL)
    )
    assert_allclose(ours / scale, theirs, atol=1e-3)


def test_each_regime_keeps_its_share_and_a_limit_reached_is_reported():
    model = transition.fit_lstvar(
        VALUES[:300].round(1), 1, SWITCH, min_share=0.48, min_speed=20, max_speed=20
    )
    assert 0.48 <= model.upper_regime.mean() <= 0.52
    assert (model.transitions[0].speed, model.transitions[0].at_limit) == (20, ("speed", "threshold"))


def test_a_search_cut_short_and_an_explosive_fit_say_so():
    assert not transition.fit_lstvar(VALUES[:200], 1, SWITCH, max_iterations=3).converged
    runaway = transition.fit_lstvar(simulated(200, 1, *[np.diag([0.5, 1.03])] * 2), 1, SWITCH)
    assert transition.explosive_share(runaway) > 0.9


def test_a_regime_that_is_explosive_but_always_left_is_not_an_explosive_model():
    model = replace(SMALL, lower=np.eye(3, 2, -1) * 0.5, shift=np.array([[0, 0], [-2.0, 0], [0, 0]]))
    assert_allclose(model.largest_roots, [0.5, 1.5])
    assert transition.explosive_share(model, months=200) == 0


@pytest.mark.parametrize(("compiled", "tolerance"), [(False, 1e-10), (True, 1e-5)])
def test_without_nonlinearity_the_generalised_responses_equal_the_linear_ones(compiled, tolerance):
    linear = SMALL.linear
    flat = replace(
        SMALL, lower=np.vstack([linear.intercept, linear.coefficients[0].T]), shift=0 * SMALL.shift
    )
    responses = transition.generalised_responses(
        flat, 0, sizes=[-3, 1], horizon=6, draws=5, compiled=compiled
    )
    expected = var.impulse_responses(linear.coefficients, linear.cholesky[:, [0]] * [-3, 1], 6)
    assert np.abs(responses - expected.transpose(2, 0, 1)).max() < tolerance


@pytest.mark.parametrize("switch", [Switch(0, 2), [Switch(1, 2), SWITCH]])
def test_the_kernel_equals_its_plain_twin(switch):
    model = transition.fit_lstvar(VALUES[:60], 2, switch, max_speed=10)
    fast, plain = (
        transition.generalised_responses(model, 1, horizon=5, draws=350, compiled=compiled)
        for compiled in (True, False)
    )
    assert_allclose(fast, plain, atol=2e-5)


def test_the_bands_are_as_wide_as_the_estimates_vary_between_samples():
    def response(model):
        return transition.by_regime(
            transition.generalised_responses(model, 0, sizes=[1], horizon=1, draws=32), model.upper_regime
        )

    across = np.std(
        [
            response(transition.fit_lstvar(simulated(200, seed), 1, SWITCH, max_iterations=1))
            for seed in range(30)
        ],
        axis=0,
    )
    within = transition.bootstrap_responses(SMALL, 0, sizes=[1], horizon=1, replications=100).std(axis=0)
    assert np.abs(np.log(within / across)).max() < np.log(1.7)
    assert (within / across).mean() == pytest.approx(1, abs=0.2)


def test_the_first_round_statistics_equal_the_auxiliary_regressions():
    tests = transition.linearity_tests(VALUES[:200], 2, [Switch(1, 2)], replications=1)
    design, outcome = regressors(VALUES[:200], 2), VALUES[2:200]
    linear = np.column_stack([OLS(column, design).fit().resid for column in outcome.T])
    for at, order in enumerate((1, 3)):
        terms = [design[:, [4]] ** power * design[:, 1:] for power in range(1, order + 1)]
        fits = [OLS(column, np.column_stack([design, *terms])).fit() for column in linear.T]
        left = np.column_stack([fit.resid for fit in fits])
        ratio = np.linalg.det(linear.T @ linear) / np.linalg.det(left.T @ left)
        assert_allclose(
            tests.statistic[0, at], 198 * np.array([*(fit.rsquared for fit in fits), np.log(ratio)])
        )
        assert tests.degrees_of_freedom[0, at].tolist() == [4 * order, 4 * order, 8 * order]


def test_the_wald_statistics_equal_statsmodels_with_whites_covariance():
    both = np.column_stack([SMALL.design, SMALL.weights()[:, :1] * SMALL.design])
    alone = [OLS(y, both).fit(cov_type="HC0").f_test(np.eye(6)[3:]).fvalue for y in SMALL.outcome.T]
    months = np.tile(np.arange(len(both)), 2)
    stacked = OLS(SMALL.outcome.T.ravel(), np.kron(np.eye(2), both))
    system = stacked.fit(cov_type="cluster", cov_kwds={"groups": months, "use_correction": False})
    together = system.f_test(np.kron(np.eye(2), np.eye(6)[3:])).fvalue
    assert_allclose(transition.wald_tests(SMALL, replications=1).statistic, [*alone, together], rtol=1e-6)


def test_both_rounds_find_the_nonlinear_equation_and_its_switch():
    tests = transition.linearity_tests(VALUES[:200], 1, replications=99)
    assert tests.best() == tests.best(1) == SWITCH
    assert_allclose(tests.robust_p_value[0, :, 1:], 0.01)
    assert (tests.robust_p_value >= tests.p_value).all()
    index, growth, system = transition.wald_tests(SMALL, replications=99).p_value
    assert growth == system == 0.01 < 0.05 < index


def test_the_first_round_holds_its_size():
    """At 10%, over 500 linear samples: three standard errors are 0.04."""
    p_values = [
        transition.linearity_tests(simulated(60, seed, CALM), 1, [SWITCH], replications=19, seed=seed).p_value
        for seed in range(500)
    ]
    assert_allclose((np.array(p_values) <= 0.1).mean(axis=0), 0.1, atol=0.04)


def test_the_second_round_holds_its_size_although_the_transition_was_searched_for():
    """At 20%, over 100 linear samples: three standard errors are 0.12."""
    models = (
        transition.fit_lstvar(
            simulated(100, seed, CALM), 1, SWITCH, min_speed=10, max_speed=10, max_iterations=1
        )
        for seed in range(100)
    )
    p_values = [
        transition.wald_tests(model, replications=19, seed=seed).p_value for seed, model in enumerate(models)
    ]
    assert_allclose((np.array(p_values) <= 0.2).mean(axis=0), 0.2, atol=0.12)


@pytest.mark.parametrize(
    ("values", "switch", "message"),
    [
        (VALUES[:18], SWITCH, "15% of 17 months cannot fit 3 coefficients"),
        (VALUES[:99], Switch(0, 2), "at a lag from 1 to 1"),
        (VALUES[:99], [SWITCH], "one for each of the 2 equations"),
        (VALUES[:99].clip(min=[2, -99]), SWITCH, "no threshold of the switching variable leaves 15%"),
    ],
)
def test_a_model_that_the_data_cannot_support_is_refused(values, switch, message):
    with pytest.raises(ValueError, match=message):
        transition.fit_lstvar(values, 1, switch)
