from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fci_assets.models.resampling import resample
from fci_assets.models.var.cointegration import Shock, System, fit_marginal, weak_exogeneity_test
from fci_assets.models.var.cointegration.constancy import CONSTANCY_TESTS
from fci_assets.models.var.cointegration.system import Equations, stack
from fci_assets.models.var.gvar import (
    Database,
    Questions,
    Race,
    Unit,
    World,
    bootstrap_gvar,
    constancy_tests,
    explosive_shares,
    fit_gvar,
    forecast_race,
    race_scores,
    race_tests,
    stabilise,
)
from fci_assets_tests.models.var.cointegrated import ADJUSTMENT, CODES, IMPACT, three_countries

# AAA is the dominant country: its partners' growth answers its own, so is not exogenous to it.
GIVEN = {code: Unit(() if code == "AAA" else ("y",), (1, 1), 1) for code in CODES}


def database(periods=160, seed=2):
    return Database(*three_countries(periods, seed, "1700Q1" if periods > 400 else "1980Q1"), window=1)


@pytest.fixture(scope="module")
def model():
    return fit_gvar(database().world(), GIVEN | {"BBB": Unit(("y", "r"), (2, 2), 1)})


def true_responses(world, year):
    """Of every y to a unit rise in AAA's, and in the long run of every r, which moves half as far."""
    weights = [[world.weights.loc[year].get((a, b), 0) for b in CODES] for a in CODES]
    return np.linalg.solve(np.eye(3) - np.diag(list(IMPACT.values())) @ weights, [1, 0, 0])


def test_a_simulated_three_country_system_is_recovered():
    world = database(2000).world()
    model = fit_gvar(world, {code: Unit(unit.foreign) for code, unit in GIVEN.items()}, criterion="bic")
    assert model.units == GIVEN
    for code, fit in model.models.items():
        assert_allclose(fit.beta[:2, 0], [1, -0.5], atol=0.02)
        assert_allclose(fit.alpha[:, 0], [ADJUSTMENT[code], 0], atol=0.06)
    effects = []
    for year in (world.years[0], world.years[-1]):
        system, truth = (
            model.solve(year),
            true_responses(world, year),
        )
        responses = system.responses([1], 60)[-1, :, 0] / 0.01
        assert_allclose(responses[1::2], truth, atol=0.09)
        assert_allclose(responses[::2], truth / 2, atol=0.06)
        assert (np.abs(system.roots() - 1) < 1e-6).sum() == 3
        effects.append(responses[5])
    assert effects[0] > 2 * effects[1]


def test_the_models_own_residuals_give_the_data_back_under_moving_weights(model):
    again = model.refit(model.residuals[None])
    for code, fit in model.models.items():
        assert_allclose(again.models[code].values[0], fit.values, atol=1e-12)


def test_a_batch_equals_its_members_estimated_one_by_one(model):
    batch = model.refit(resample(model.residuals, 3, np.random.default_rng(0)))
    own = np.hstack([fit.values[2, :, : fit.size] for fit in batch.models.values()])
    series = pd.DataFrame(own, model.world.series.index, model.world.series.columns)
    single, questions = (
        fit_gvar(World(series, model.world.weights), model.units),
        Questions([1990], [Shock(1, 1)], [5]),
    )
    for together, alone in zip(
        questions.answers(batch.solve(1990)), questions.answers(single.solve(1990)), strict=True
    ):
        assert_allclose(together[2], alone, atol=1e-9)


def test_forecasts_are_those_of_the_solved_var(model):
    system, last = model.solve(2019), model.world.values[::-1]
    drift = np.hstack([fit.drift(161)[-1] for fit in model.models.values()])
    expected = system.multiplier @ drift + system.coefficients[0] @ last[0] + system.coefficients[1] @ last[1]
    assert_allclose(model.forecast(3).loc["2020Q1"], expected)


def test_bands_are_as_wide_as_theory_says_and_do_not_depend_on_the_order_of_work(model):
    def backwards(function, items):
        return [function(item) for item in items[::-1]][::-1]

    questions = Questions([1980, 2019], [Shock(1, 1.0)], [5], 20)
    first, second = (bootstrap_gvar(model, questions, replications=400, mapper=m) for m in (map, backwards))
    for year, result in first.items():
        truth = true_responses(model.world, year)
        # On impact the response is a regression on AAA's residual, with a standard error near 1 / sqrt(158).
        estimate, lower, upper = (part[0, 3::2, 0] for part in vars(result.responses).values())
        assert_allclose(estimate, truth[1:], atol=3 * 0.085)
        assert_allclose(upper - lower, 2 * 1.645 * 0.085, rtol=0.25)
        assert_allclose((upper + lower) / 2, estimate, atol=0.085)
        assert result.stable_replications == 400
        assert (result.responses.upper == second[year].responses.upper).all()


def test_constancy_is_rejected_where_a_coefficient_breaks(model):
    series = model.world.series.copy()
    series.loc["2000Q1":, ("CCC", "y")] += 0.012 * np.arange(80)
    steady, broken = (
        constancy_tests(fit, replications=100).p_value[CONSTANCY_TESTS.index("qlr")]
        for fit in (model, fit_gvar(World(series, model.world.weights), GIVEN))
    )
    assert steady.min() > 0.01
    assert broken[5] < 0.02


def test_two_countries_that_feed_each_other_have_a_root_of_1_2():
    # y = 0.7 y(-1) + 0.5 y*(-1), and each is the other's only partner.
    one = Equations(np.array([[1.0, 0]]), np.array([[1.0]]), np.array([[-0.3], [0.5]]), np.empty((0, 1, 2)))
    system = System(stack([one.linked(np.eye(2)), one.linked(np.eye(2)[::-1])]), np.eye(2))
    assert_allclose(system.roots(), [1.2, 0.2])
    assert not system.is_stable()


@pytest.mark.parametrize("root", [0.5, 0.9999, 1.0, 1.00001, 1.01, -1.3, 50.0])
def test_the_quick_test_of_stability_agrees_with_the_roots(root):
    basis = np.random.default_rng(0).normal(size=(4, 4))
    pi = basis @ np.diag([root, 0.9, -0.3, 0]) @ np.linalg.inv(basis) - np.eye(4)
    system = System(Equations(np.eye(4), pi, np.eye(4), np.empty((0, 4, 4))), np.eye(4))
    assert system.is_stable() == (abs(root) <= 1)


def test_an_explosive_country_is_named_and_its_rank_is_lowered():
    world = database().world()
    series = world.series.copy()
    series["CCC", "r"] += 0.01 * 1.04 ** np.arange(160)
    model = fit_gvar(World(series, world.weights), GIVEN)
    assert explosive_shares(model, 2019)["CCC"] > 0.95
    assert np.isnan(
        bootstrap_gvar(model, Questions([2019], [Shock(0)]), replications=50)[2019].responses.lower
    ).all()
    stable, changes = stabilise(model, [1990, 2019])
    assert [(change.unit, change.rank, change.reason) for change in changes] == [("CCC", 0, "explosive")]
    assert explosive_shares(stable, 2019).empty


def test_a_rank_that_is_too_high_is_lowered_for_its_slow_profile():
    model = fit_gvar(database(400).world(), GIVEN | {"AAA": Unit((), (1, 1), 2)})
    assert stabilise(model, [2019])[1] == []
    assert [(c.unit, c.rank, c.reason) for c in stabilise(model, [2019], max_persistence=0.01)[1]] == [
        ("AAA", 1, "persistent")
    ]


def race(data, origins):
    return forecast_race(Race({"world": (data, GIVEN)}, "CCC", ["y", "r"], ["y"], 4), origins)


def test_later_data_and_the_origins_own_years_trade_cannot_change_a_forecast():
    data, origin = database(), pd.Period("2005Q4")
    series, flows = data.series.copy(), data.flows.copy()
    series.loc["2006Q1":] += 1
    flows.loc[2005:, ("CCC", "AAA")] *= 50
    first, second = (race(each, [origin]) for each in (data, replace(data, series=series, flows=flows)))
    assert first["forecast"].tolist() == second["forecast"].tolist()
    assert_allclose(second["actual"], first["actual"] + 1)


def test_the_benchmarks_scores_and_tests_are_their_formulas():
    data = database()
    forecasts = race(data, list(pd.period_range("2016Q4", "2019Q3", freq="Q")))
    past = data.series["CCC"].loc[:"2016Q4"]
    two = forecasts[(forecasts["origin"] == "2016Q4") & (forecasts["horizon"] == 2)].set_index(
        ["model", "variable"]
    )
    slope, intercept = np.polyfit(past["r"][:-1], past["r"][1:], 1)
    assert two["forecast"]["rw", "y"] == pytest.approx(past["y"].iloc[-1] + 2 * past["y"].diff().mean())
    assert two["forecast"]["rw", "r"] == past["r"].iloc[-1]
    assert two["forecast"]["ar", "r"] == pytest.approx(
        intercept * (1 + slope) + slope**2 * past["r"].iloc[-1]
    )
    scores = race_scores(forecasts).set_index(["variable", "horizon", "model"])
    changes = data.series["CCC", "r"].diff(4).loc["2017Q4":]
    assert scores.loc["r", 4, "rw"].tolist() == pytest.approx([9, np.sqrt((changes**2).mean())])
    tests = race_tests(forecasts).set_index(["variable", "horizon", "model", "rival"])
    assert scores["rmse"]["r", 1, "world"] < scores["rmse"]["r", 1, "rw"]
    assert tests["statistic"]["r", 1, "world", "rw"] < 0


def test_a_skipped_crash_changes_no_estimate_test_or_forecast():
    world, quarters = database().world(), ["2000Q1", "2000Q2", "2000Q3", "2000Q4"]
    crashed = world.series.copy()
    crashed.loc["2000Q1"] -= 0.5
    calm, wild = (
        fit_gvar(World(series, world.weights), GIVEN, skip=quarters) for series in (world.series, crashed)
    )
    assert_allclose(wild.covariance, calm.covariance)
    assert_allclose(wild.forecast(4), calm.forecast(4))
    for measure in (
        lambda fit: weak_exogeneity_test(fit).statistic,
        lambda fit: fit_marginal(fit).system.covariance,
    ):
        assert_allclose(measure(wild.models["CCC"]), measure(calm.models["CCC"]))
    assert bootstrap_gvar(wild, Questions([2019]), replications=25)[2019].stable_replications == 25
