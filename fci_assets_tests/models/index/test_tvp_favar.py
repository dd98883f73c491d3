import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from fci_assets.models.index import Block, IndexMethods
from fci_assets.models.index.drifting import drifting_loadings, drifting_var
from fci_assets.models.index.tvp_favar import FactorFilter


def drifting_economy(seed, months=360, count=12):
    """Loadings and log volatilities follow random walks, and a third of the indicators start late."""
    rng = np.random.default_rng(seed)
    factor = np.zeros(months)
    for t in range(1, months):
        factor[t] = 0.8 * factor[t - 1] + 0.6 * rng.normal()
    loadings = 0.8 + rng.normal(0, 0.05, (months, count)).cumsum(axis=0)
    noise = rng.normal(size=(months, count)) * np.exp(rng.normal(0, 0.04, (months, count)).cumsum(axis=0))
    panel = pd.DataFrame(loadings * factor[:, None] + noise)
    panel.iloc[: months // 3, -count // 3 :] = np.nan
    return panel, factor


def test_drifting_loadings_are_recovered_better_than_by_static_pca():
    fits = []
    for seed in range(6):
        panel, factor = drifting_economy(seed)
        methods = IndexMethods(panel, {"all": Block(list(panel), 0)})
        indices = [methods.index(method) for method in ("pca", "tvp_favar", "tvp_favar_smoothed")]
        fits.append(np.corrcoef([factor, *indices])[0, 1:] ** 2)
    static, filtered, smoothed = np.array(fits).T
    assert (filtered > static).all()
    assert smoothed.mean() > filtered.mean() > static.mean() + 0.02


def test_what_the_macro_variables_do_to_the_indicators_stays_out_of_the_index():
    panel, factor = drifting_economy(0)
    macro = pd.DataFrame(np.random.default_rng(9).normal(size=len(panel)))
    panel = panel.add(macro[0], axis=0)
    raw, purged = (
        IndexMethods(panel, {"all": Block(list(panel), 0)}, macro=m).index("tvp_favar") for m in (None, macro)
    )
    assert raw.corr(macro[0]) > 0.5
    assert abs(purged.corr(macro[0])) < 0.1
    assert np.corrcoef(purged, factor)[0, 1] > 0.9


def small_model():
    rng = np.random.default_rng(1)
    factors = rng.normal(size=(50, 3))
    indicators = factors @ rng.normal(size=(3, 4)) + rng.normal(size=(50, 4))
    indicators[:12, 1] = indicators[30:35, 2] = np.nan
    return indicators, factors


def textbook_filter(outcomes, designs, covariance, forgetting, decay):
    """B.14 to B.25, for one system of equations."""
    mean, noise, most = np.zeros(len(covariance)), np.eye(outcomes.shape[1]), covariance.trace()
    for y, z in zip(outcomes, designs, strict=True):
        covariance = covariance * min(1 / forgetting, most / covariance.trace())
        error = y - z @ mean
        expected = decay * noise + (1 - decay) * np.outer(error, error)
        gain = covariance @ z.T @ np.linalg.inv(expected + z @ covariance @ z.T)
        mean, covariance = mean + gain @ error, covariance - gain @ z @ covariance
        noise = decay * noise + (1 - decay) * np.outer(y - z @ mean, y - z @ mean)
    return mean, noise


def test_the_parameters_follow_the_papers_equations_written_out():
    indicators, factors = small_model()
    loadings, var = drifting_loadings(indicators, factors, 0.99, 0.96), drifting_var(factors, 2, 0.99, 0.96)
    seen = ~np.isnan(indicators[:, 2])
    mean, noise = textbook_filter(indicators[seen, 2:3], factors[seen, None], 10 * np.eye(3), 0.99, 0.96)
    np.testing.assert_allclose(loadings.coefficients[-1, 2], mean)
    np.testing.assert_allclose(loadings.variances[-1, 2], noise[0, 0])
    padded = np.vstack([np.zeros((2, 3)), factors])
    designs = [np.kron(np.eye(3), np.r_[1, padded[t + 1], padded[t]]) for t in range(50)]
    mean, noise = textbook_filter(factors, designs, np.diag([4.0, 4, 4, 4, 1, 1, 1] * 3), 0.99, 0.96)
    np.testing.assert_allclose(var.coefficients[-1].ravel(), mean, atol=1e-5)
    np.testing.assert_allclose(var.variances[-1], noise, atol=1e-5)


def test_quick_forgetting_over_fifty_years_does_not_enlarge_rounding_errors():
    rng = np.random.default_rng(2)
    factors, truth = rng.normal(size=(600, 3)), rng.normal(size=(4, 3))
    path = drifting_loadings(factors @ truth.T + 0.1 * rng.normal(size=(600, 4)), factors, 0.9, 0.96)
    assert abs(path.coefficients[200:] - truth).max() < 0.15


def test_without_forgetting_every_smoothed_loading_is_the_last_one():
    path = drifting_loadings(*small_model(), 1.0, 0.96)
    smoothed = path.smoothed(0.96)
    np.testing.assert_allclose(smoothed.coefficients, np.broadcast_to(path.coefficients[-1], (50, 4, 3)))
    np.testing.assert_allclose(
        1 / smoothed.variances[7], 0.96 / path.variances[7] + 0.04 / smoothed.variances[8]
    )


def test_the_collapsed_filter_and_smoother_equal_statsmodels_on_the_full_system():
    indicators, factors = small_model()
    loadings, var = drifting_loadings(indicators, factors, 0.99, 0.96), drifting_var(factors, 2, 0.99, 0.96)
    ours = FactorFilter.of(indicators, loadings, var)
    observations = ours.observations(indicators, factors[:, :2])

    design, noise = np.zeros((50, 6, 6)), np.zeros((50, 6, 6))
    design[:, :2, :2], design[:, 2:, :3] = np.eye(2), loadings.coefficients
    noise[:, range(2, 6), range(2, 6)] = loadings.variances
    intercepts = np.pad(var.coefficients[:, :, 0], [(0, 0), (0, 3)])
    shocks = np.pad(var.variances, [(0, 0), (0, 3), (0, 3)])
    theirs = KalmanSmoother(6, 6)
    theirs.bind(np.column_stack([factors[:, :2], indicators]))
    theirs["design"], theirs["obs_cov"] = np.moveaxis(design, 0, -1), np.moveaxis(noise, 0, -1)
    theirs["selection"] = np.eye(6)
    for name, matrices in {
        "transition": ours.transitions,
        "state_intercept": intercepts,
        "state_cov": shocks,
    }.items():
        theirs[name] = np.moveaxis(np.roll(matrices, -1, axis=0), 0, -1)  # theirs lead from t to t + 1
    theirs.initialize_known(intercepts[0], 10 * ours.transitions[0] @ ours.transitions[0].T + shocks[0])
    result = theirs.smooth()
    np.testing.assert_allclose(
        ours.run(observations, intercepts=True)[0], result.filtered_state[2], atol=1e-8
    )
    np.testing.assert_allclose(ours.smooth(observations), result.smoothed_state[2], atol=1e-8)


def test_a_changed_input_moves_its_month_and_the_next_but_none_before():
    panel, _ = drifting_economy(0, months=120)
    result = IndexMethods(panel, {"all": Block(list(panel), 0)}).estimate("tvp_favar")
    changes = np.zeros(panel.shape)
    changes[100, 2] = 1
    response = result.response(changes)
    assert not response[:100].any()
    assert response[100] == pytest.approx(result.sensitivities.loc[100, 2])
    assert 0 < abs(response[101]) < abs(response[100])


def test_an_indicators_contribution_is_the_response_to_its_whole_history():
    panel = drifting_economy(0, months=120)[0].dropna(axis=1)
    result = IndexMethods(panel, {"all": Block(list(panel), 0)}).estimate("tvp_favar")
    first, second = (
        result.response(((panel - panel.mean()) * (panel.columns == n)).to_numpy()) for n in (0, 1)
    )
    gap = result.contributions[0] - result.contributions[1]
    np.testing.assert_allclose(gap, first - second - (first - second).mean(), atol=1e-10)


def test_one_indicator_and_collinear_or_absent_macro_variables_break_nothing():
    panel, _ = drifting_economy(0, months=400, count=3)
    rate = np.random.default_rng(2).normal(size=400)
    macro = pd.DataFrame(
        {
            "rate": rate,
            "twice": 2 * rate,
            "flat": 1.0,
            "late": np.where(np.arange(400) > 380, rate**2, np.nan),
        }
    )
    methods = IndexMethods(panel, {"one": Block([0], 0)}, macro=macro, forgetting=0.9)
    for method in ("tvp_favar", "tvp_favar_smoothed"):
        assert methods.index(method).corr(panel[0]) > 0.9


@pytest.mark.parametrize("size", [20, 81])
def test_koop_and_korobilis_data_are_tightest_in_the_financial_crisis(reference_data, size):
    def read(name):
        return pd.read_csv(
            reference_data / "us_quarterly" / f"koop_korobilis_{name}_quarterly.csv", index_col=0
        )

    panel, macro = read(f"financial{size}"), read("macro")[["gdp_growth", "inflation", "fedfunds"]]
    methods = IndexMethods(panel, {"all": Block(list(panel), "TED spread")}, macro=macro)
    for method in ("tvp_favar", "tvp_favar_smoothed"):
        assert methods.index(method)["1990Q1":].idxmax() in ("2008Q4", "2009Q1")
