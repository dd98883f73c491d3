import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.multivariate.pca import PCA

from fci_assets.models.index import Block, composite_index, correlation_weights
from fci_assets.models.index.factor import first_factor

BLOCKS = {"a": Block(["a0", "a1", "a2"], "a0"), "b": Block(["b0", "b1"], "b0", -1), "c": Block(["c0"], "c0")}


def simulated(seed=0, months=160):
    rng = np.random.default_rng(seed)
    common = rng.normal(size=months).cumsum() / 4
    signs = {"a0": 1, "a1": 2, "a2": -1, "b0": -1, "b1": 3, "c0": 1}
    return pd.DataFrame({name: sign * common + rng.normal(size=months) for name, sign in signs.items()})


def standardise(frame):
    return ((frame - frame.mean()) / frame.std(ddof=0)).to_numpy()


def test_a_balanced_block_equals_statsmodels_pca():
    data = standardise(simulated())
    theirs = PCA(data, ncomp=1).factors[:, 0]
    theirs = theirs / theirs.std() * np.sign(theirs @ data[:, 0])
    factor = first_factor(data)
    np.testing.assert_allclose(factor.values, theirs, atol=1e-10)
    np.testing.assert_allclose(factor.loadings, [np.corrcoef(x, theirs)[0, 1] for x in data.T], atol=1e-10)


def test_an_unbalanced_block_equals_textbook_em():
    panel = simulated()
    panel.iloc[:50, 1] = panel.iloc[120:, 3] = np.nan
    data = standardise(panel)
    completed = np.nan_to_num(data)
    for _ in range(500):
        u, s, vt = np.linalg.svd(completed, full_matrices=False)
        completed = np.where(np.isnan(data), s[0] * np.outer(u[:, 0], vt[0]), data)
    theirs = (u[:, 0] - u[:, 0].mean()) / u[:, 0].std() * np.sign(vt[0, 0])
    np.testing.assert_allclose(first_factor(data).values, theirs, atol=1e-7)


def test_an_indicator_that_barely_loads_cannot_blow_up_the_months_it_has_alone():
    panel = simulated()
    panel["noise"] = np.random.default_rng(1).normal(size=len(panel))
    panel.iloc[:20, :-1] = np.nan
    factor = first_factor(standardise(panel))
    assert np.abs(factor.values[:20]).max() < np.abs(factor.values[20:]).max()
    assert factor.loadings[0] > 0.7


def test_the_index_equals_the_papers_equations_written_out():
    panel = simulated()
    result = composite_index(panel, BLOCKS)
    factors = result.subindices.to_numpy()
    covariance, total = np.cov(factors.T, bias=True), []
    for month, f in enumerate(factors):
        covariance = 0.9 * covariance + 0.1 * np.outer(f, f)
        deviation = np.sqrt(np.diag(covariance))
        positive = np.maximum(covariance / np.outer(deviation, deviation), 0)
        weights = 3 * positive.sum(axis=0) / positive.sum()
        np.testing.assert_allclose(result.weights.iloc[month], weights, atol=1e-12)
        total.append(f @ weights)
    np.testing.assert_allclose(result.index, (total - np.mean(total)) / np.std(total), atol=1e-12)
    term = result.weights["c"] * result.subindices["c"]
    np.testing.assert_allclose(result.contributions["c0"], (term - term.mean()) / np.std(total), atol=1e-12)


@given(st.integers(0, 10_000), st.lists(st.tuples(st.integers(0, 60), st.integers(100, 160)), min_size=5))
def test_contributions_sum_to_the_index_and_weights_to_the_number_of_blocks(seed, spans):
    panel = simulated(seed)
    for name, (first, last) in zip(panel.columns[1:], spans, strict=False):
        panel[name] = panel[name].iloc[first:last]
    result = composite_index(panel, BLOCKS)
    np.testing.assert_allclose(result.contributions.sum(axis=1), result.index, atol=1e-12)
    np.testing.assert_allclose(result.weights.sum(axis=1), 3)
    assert result.contributions.isna().equals(panel.isna())
    assert (result.weights == 0).equals(result.subindices.isna())
    assert result.loadings["a0"] > 0 > result.loadings["b0"]


@pytest.mark.parametrize("months", [100, 101])
@pytest.mark.parametrize("order", ["xyz", "zxy", "yzx"])
def test_a_spike_in_spreads_always_reads_as_tightening(months, order):
    panel = pd.DataFrame(np.random.default_rng(2).normal(size=(101, 3)), columns=list("xyz"))
    panel.iloc[60] += 15
    result = composite_index(panel.iloc[:months], {"credit": Block(list(order), "x")})
    assert result.index.idxmax() == 60


def test_a_block_that_moves_against_the_rest_weighs_least():
    x = np.random.default_rng(3).normal(size=80)
    weights = correlation_weights(pd.DataFrame({"a": x, "b": x, "c": -x}))
    np.testing.assert_allclose(weights, np.tile([1.2, 1.2, 0.6], (80, 1)))


def test_sensitivities_approximate_the_effect_of_one_changed_value():
    panel = simulated(months=3000)
    before = composite_index(panel, {"a": BLOCKS["a"]})
    panel.loc[10, "a1"] += 1
    moved = composite_index(panel, {"a": BLOCKS["a"]}).index[10] - before.index[10]
    assert moved == pytest.approx(before.sensitivities.loc[10, "a1"], rel=0.01)


def test_an_indicator_that_never_varies_is_named():
    with pytest.raises(ValueError, match="b1 never varies"):
        composite_index(simulated().assign(b1=2.0), BLOCKS)
