import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.multivariate.pca import PCA

from fci_assets.models.index import Block, IndexMethods
from fci_assets.models.index.factor import first_factor
from fci_assets.models.index.methods import METHODS

BLOCKS = {"a": Block(["a0", "a1", "a2"], "a0"), "b": Block(["b0", "b1"], "b0", -1), "c": Block(["c0"], "c0")}
SIGNS = {"a0": 1, "a1": 2, "a2": -1, "b0": -1, "b1": 3, "c0": 1}
HEADLINES = [method for method in METHODS if method != "tvp_favar_smoothed"]
WINDOWS = {"window": 48, "first_window": 36}


def simulated(months=110, ragged=False):
    rng = np.random.default_rng(0)
    common = rng.normal(size=months) + np.sin(np.arange(months) / 7)
    panel = pd.DataFrame({name: 5 + sign * common + rng.normal(size=months) for name, sign in SIGNS.items()})
    macro = pd.DataFrame({"growth": rng.normal(size=months) - common / 2, "rate": rng.normal(3, 2, months)})
    if ragged:
        panel.iloc[:55, 1] = panel.iloc[80:, 3] = panel.iloc[:30, 5] = macro.iloc[:20, 1] = np.nan
    return panel, macro


def unit(values):
    return (values - values.mean()) / values.std(ddof=0)


def their_component(panel, macro=None):
    factor = PCA(panel, ncomp=1).factors.iloc[:, 0]
    factor *= np.sign(factor.corr(panel["a0"]))
    return unit(factor if macro is None else sm.OLS(factor, sm.add_constant(macro)).fit().resid)


@pytest.mark.parametrize("purged", ["", "_purged"])
@pytest.mark.parametrize(("method", "first"), [("pca", 110), ("recursive_pca", 36), ("rolling_pca", 48)])
def test_each_reading_is_statsmodels_pca_and_residual_in_its_own_window(method, first, purged):
    panel, macro = simulated()
    index = IndexMethods(panel, BLOCKS, macro=macro, **WINDOWS).index(method + purged)
    for stop in {first, min(first + 1, 110), 110}:
        rows = slice(stop - first if method == "rolling_pca" else 0, stop)
        theirs = their_component(panel[rows], macro[rows] if purged else None)
        theirs = theirs if stop == first else theirs.tail(1)
        np.testing.assert_allclose(index[theirs.index], theirs, atol=1e-9)


def test_the_average_and_the_other_weights_are_the_sums_that_they_claim():
    panel, _ = simulated()
    methods = IndexMethods(panel, BLOCKS)
    blocks = methods.estimate("composite").subindices
    signed = unit(panel) * np.sign(pd.Series(SIGNS))
    np.testing.assert_allclose(methods.index("average"), unit(signed.mean(axis=1)), atol=1e-12)
    np.testing.assert_allclose(methods.index("equal_weights"), unit(blocks.sum(axis=1)), atol=1e-12)
    theirs = their_component(blocks.rename(columns={"a": "a0"}))
    np.testing.assert_allclose(methods.index("pc_weights"), theirs, atol=1e-10)


def test_an_unbalanced_window_takes_its_correlations_pair_by_pair():
    panel, _ = simulated(ragged=True)
    window = panel.iloc[42:90].apply(unit)
    pairs = [[(window[a] * window[b]).mean() for a in window] for b in window]
    roots, vectors = np.linalg.eigh(pairs)
    ours = IndexMethods(panel, BLOCKS, **WINDOWS).windows("rolling_pca").loadings
    np.testing.assert_allclose(ours.loc[89], vectors[:, -1] * np.sign(vectors[0, -1]) * roots[-1] ** 0.5)
    assert ours["a1"].first_valid_index() == 55 + 11


@pytest.mark.parametrize("method", [method for method in METHODS if method.endswith("_purged")])
def test_a_purged_index_is_uncorrelated_with_the_macro_variables_in_every_window(method):
    panel, macro = simulated(ragged=True)
    methods = IndexMethods(panel, BLOCKS, macro=macro, **WINDOWS)
    for name in macro:
        assert methods.windows(method).indices.T.corrwith(macro[name]).abs().max() < 1e-9
    assert methods.windows(method).diagnostics["macro_correlation"].max() < 1e-9
    assert methods.index(method.removesuffix("_purged")).corr(macro["growth"]) < -0.3


@pytest.mark.parametrize("method", HEADLINES)
def test_every_method_has_contributions_that_sum_to_it_and_survives_a_trip_to_a_worker(method):
    panel, macro = simulated(ragged=True)
    result = pickle.loads(pickle.dumps(IndexMethods(panel, BLOCKS, macro=macro, **WINDOWS).estimate(method)))
    np.testing.assert_allclose(result.contributions.sum(axis=1), result.index, atol=1e-12)
    np.testing.assert_allclose(result.weights.abs().sum(axis=1), 3)
    assert result.contributions.isna().equals(panel.isna())
    assert result.correlations["a0"] > 0.4 > -0.4 > result.correlations["b0"]


def test_a_purged_contribution_is_the_indicators_own_residual_times_its_coefficient():
    panel, macro = simulated()
    result = IndexMethods(panel, BLOCKS, macro=macro, **WINDOWS).estimate("rolling_pca_purged")
    residuals = panel[-48:].apply(lambda x: sm.OLS(x, sm.add_constant(macro[-48:])).fit().resid)
    np.testing.assert_allclose(result.contributions.iloc[-1], (residuals * result.sensitivities).iloc[-1])


@pytest.mark.parametrize("column", [1, 6])
@pytest.mark.parametrize("method", ["pc_weights", "average_purged", "pca_purged", "rolling_pca_purged"])
def test_the_response_to_a_changed_input_is_close_to_estimating_again(method, column):
    panel, macro = simulated(months=2000)
    inputs, changes = pd.concat([panel, macro], axis=1), np.zeros((2000, 8))
    changes[-1, column] = 1
    before, after = (
        IndexMethods(x[list(SIGNS)], BLOCKS, macro=x[list(macro)], window=1990).estimate(method)
        for x in (inputs, inputs + changes)
    )
    response = before.response(changes if "purged" in method else changes[:, :6])
    assert response[-1] == pytest.approx(after.index.iloc[-1] - before.index.iloc[-1], rel=0.03, abs=1e-9)
    assert not response[:-1].any()


@pytest.mark.parametrize("method", ["recursive_pca_purged", "rolling_pca_purged"])
def test_later_months_cannot_change_a_recursive_or_rolling_reading(method):
    panel, macro = simulated(ragged=True)
    whole, early = (
        IndexMethods(panel[:n], BLOCKS, macro=macro[:n], **WINDOWS).index(method) for n in (110, 75)
    )
    np.testing.assert_allclose(whole[:75], early, atol=1e-9)


def test_an_anchor_whose_loading_passes_through_zero_turns_no_window():
    rng = np.random.default_rng(1)
    common = rng.normal(size=300)
    panel = pd.DataFrame({n: common + rng.normal(size=300) / 2 for n in range(1, 6)})
    panel[0] = np.linspace(2, -1, 300) * common + rng.normal(size=300)
    methods = IndexMethods(panel, {"all": Block(range(6), 0)}, window=60, window_signs="chained")
    windows = methods.windows("rolling_pca")
    assert windows.loadings[0].iloc[0] > 0 > windows.loadings[0].iloc[-1]
    assert windows.diagnostics["continuity"].min() > 0.95
    assert np.corrcoef(methods.index("rolling_pca"), common)[0, 1] > 0.9


def test_loadings_that_rotate_until_they_measure_loosening_are_turned_back():
    rng = np.random.default_rng(2)
    angle, common = np.linspace(0, 3.5, 900).clip(max=np.pi), rng.normal(size=(900, 1))
    panel = pd.DataFrame(np.repeat([np.cos(angle), np.sin(angle)], 3, axis=0).T * common)
    panel += rng.normal(size=(900, 6)) / 2
    blocks = {"spreads": Block([0, 1, 2], 0), "volatility": Block([3, 4, 5], 3)}
    chained, anchored = (
        IndexMethods(panel, blocks, window=96, window_signs=s) for s in ("chained", "anchored")
    )
    assert chained.index("rolling_pca")[-40:].corr(panel[0]) < -0.8
    assert anchored.index("rolling_pca")[-40:].corr(panel[0]) > 0.8
    assert chained.windows("rolling_pca").diagnostics["anchor_agreement"].iloc[-1] < -0.5
    assert (anchored.windows("rolling_pca").diagnostics["continuity"] < 0).sum() == 1


def test_a_late_indicator_in_a_loose_block_does_not_flatten_the_subindex():
    panel = pd.DataFrame(np.random.default_rng(4).normal(size=(300, 3)))
    panel.iloc[:200, 0] *= 5
    panel.iloc[:200, 1:] = np.nan
    factor = first_factor(panel.apply(unit).to_numpy()).values
    assert factor[200:].std() > 0.25 * factor[:200].std()


@pytest.mark.parametrize(
    ("macro", "method", "message"),
    [
        (None, "pca_purged", "needs macro variables"),
        (lambda panel: panel, "pca_purged", "explain all of the index"),
        (lambda panel: panel[1:], "pca", "must have the panel's rows"),
        (None, "pcaa", 'no method is named "pcaa"'),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_the_cause(macro, method, message):
    panel, _ = simulated()
    with pytest.raises(ValueError, match=message):
        IndexMethods(panel, BLOCKS, macro=macro and macro(panel)).index(method)


@pytest.mark.parametrize("seed", range(6))
def test_a_shock_that_replaces_the_component_reads_as_tightening(seed):
    rng = np.random.default_rng(seed)
    panel = pd.DataFrame(rng.normal(size=(100, 10)))
    panel.iloc[:, 3:5] += 2 * rng.normal(size=(100, 1))
    panel.iloc[-1, :3] += 60
    blocks = {"markets": Block([0, 1, 2], 0), "credit": Block([3, 4], 3)} | {
        str(n): Block([n], n) for n in range(5, 10)
    }
    assert IndexMethods(panel, blocks, window=60).index("rolling_pca").iloc[-1] > 5


def test_blocks_that_share_no_month_have_no_component_weights():
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)))
    panel.iloc[:60, 0] = panel.iloc[60:, 1] = np.nan
    methods = IndexMethods(panel, {"new": Block([0], anchor=0), "old": Block([1], anchor=1)})
    with pytest.raises(ValueError, match="share too few months"):
        methods.index("pc_weights")


def relay(overlap):
    """One block ends, and the other begins `overlap` months before."""
    rng = np.random.default_rng(0)
    panel = pd.DataFrame(rng.normal(size=(120, 1)) + rng.normal(size=(120, 4)) / 2)
    panel.iloc[60:, :2] = panel.iloc[: 60 - overlap, 2:] = np.nan
    return IndexMethods(panel, {"old": Block([0, 1], 0), "new": Block([2, 3], 2)}, **WINDOWS), panel.mean(
        axis=1
    )


@pytest.mark.parametrize("overlap", [0, 2])
@pytest.mark.parametrize("method", ["pca", "recursive_pca", "rolling_pca", "tvp_favar"])
def test_blocks_that_hardly_overlap_have_no_common_component(method, overlap):
    with pytest.raises(
        ValueError, match=r"in (old|new), vary over too few months with the others, in (old|new)"
    ):
        relay(overlap)[0].index(method)


@pytest.mark.parametrize(
    ("method", "overlap"),
    [("average", 0), ("composite", 0), ("pca", 12), ("recursive_pca", 12), ("rolling_pca", 12)],
)
def test_an_index_follows_each_block_in_turn(method, overlap):
    methods, truth = relay(overlap)
    for months in (slice(0, 48), slice(60, 120)):
        assert methods.index(method)[months].corr(truth) > 0.95


def wide(months, count):
    rng = np.random.default_rng(0)
    panel = pd.DataFrame(rng.normal(size=(months, 1)) / 3 + rng.normal(size=(months, count)))
    panel.iloc[:20, 5:30] = panel.iloc[-15:, 30:40] = np.nan
    return panel, {"a": Block(range(count - 3), 0), "b": Block(range(count - 3, count), count - 1)}


@pytest.mark.parametrize(("method", "first"), [("pca", 0), ("recursive_pca", 0), ("rolling_pca", 12)])
def test_a_wide_panel_has_the_loadings_of_a_full_eigendecomposition(method, first):
    panel, blocks = wide(60, 90)
    window = panel[first:].apply(unit)
    data, seen = window.fillna(0).to_numpy(), window.notna().to_numpy(float)
    roots, vectors = np.linalg.eigh(data.T @ data / (seen.T @ seen))
    ours = IndexMethods(panel, blocks, **WINDOWS).windows(method).loadings.iloc[-1]
    np.testing.assert_allclose(
        ours, vectors[:, -1] * np.sign(vectors[:, -1].sum()) * roots[-1] ** 0.5, atol=1e-11
    )


def test_a_wide_block_has_statsmodels_component():
    panel = wide(60, 120)[0].dropna(axis=1).rename(columns={0: "a0"})
    np.testing.assert_allclose(
        first_factor(unit(panel).to_numpy()).values, their_component(panel), atol=1e-10
    )


@pytest.mark.parametrize("method", ["recursive_pca", "rolling_pca", "tvp_favar"])
def test_a_wide_panel_takes_no_matrix_for_each_window_and_about_the_memory_that_it_says(method):
    methods = IndexMethods(*wide(60, 500), **WINDOWS)
    tracemalloc.start()
    methods.index(method)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 7 * 8 * 500**2
    assert peak / 1e9 == pytest.approx(methods.gigabytes(method), rel=0.5)
