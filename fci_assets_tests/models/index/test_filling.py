import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg

from fci_assets.models.index import cubic_convolution, extend_by_ar, splice


def test_cubic_convolution_reproduces_a_quadratic_to_its_ends():
    months = np.arange(16.0)
    curve = 2 - months + 0.3 * months**2
    np.testing.assert_allclose(cubic_convolution(curve[::3], 3), curve, atol=1e-12)


def test_cubic_convolution_uses_keys_kernel():
    impulse = cubic_convolution(np.eye(9)[4], 3)
    s = np.abs(np.arange(-6, 7)) / 3
    keys = np.where(s <= 1, 1.5 * s**3 - 2.5 * s**2 + 1, -0.5 * s**3 + 2.5 * s**2 - 4 * s + 2)
    np.testing.assert_allclose(impulse[6:19], keys, atol=1e-12)


@pytest.mark.parametrize("logs", [False, True])
def test_the_edge_fill_equals_statsmodels(logs):
    levels = 5 + np.random.default_rng(0).normal(0.01, 0.05, 90).cumsum()
    expected = levels[-1] + AutoReg(np.diff(levels), 1).fit().forecast(4).cumsum()
    back = np.exp if logs else np.asarray
    np.testing.assert_allclose(extend_by_ar(back(levels), 4, logs=logs), back(expected))


def test_a_short_series_is_carried_forward():
    assert extend_by_ar(np.array([1.0, 5.0, 2.0]), 2).tolist() == [2.0, 2.0]


@pytest.mark.parametrize("lags", [0, 3, 12])
def test_the_factor_augmented_fill_equals_statsmodels(lags):
    rng = np.random.default_rng(1)
    factor = rng.normal(size=154)
    levels = (0.1 + factor[:150] + rng.normal(size=150)).cumsum()
    ahead = AutoReg(np.diff(levels), lags, exog=factor[1:150]).fit().forecast(4, exog=factor[150:, None])
    np.testing.assert_allclose(extend_by_ar(levels, 4, lags=lags, factor=factor), levels[-1] + ahead.cumsum())


def test_a_noiseless_autoregression_is_continued_exactly():
    changes = [1.0, 2.0]
    for _ in range(22):
        changes.append(1.2 * changes[-1] - 0.5 * changes[-2])
    levels = np.cumsum(changes)
    np.testing.assert_allclose(extend_by_ar(levels[:-3], 3, lags=2), levels[-3:])


@pytest.mark.parametrize("lags", [1, 3])
def test_an_explosive_series_is_not_filled_explosively(lags):
    levels = 1.3 ** np.arange(40) + np.random.default_rng(2).normal(size=40)
    steps = np.diff(extend_by_ar(levels, 60, lags=lags))
    assert steps[-1] < 1.02 * steps[-2]


def test_a_splice_keeps_growth_on_both_sides_and_the_values_before():
    steady = 100 * 1.01 ** np.arange(40)
    np.testing.assert_allclose(splice(steady * np.where(np.arange(40) >= 25, 1.4, 1), [25, 99]), steady)
    line = np.arange(40.0) - 30
    np.testing.assert_allclose(splice(line + 7 * (line >= -5), [25]), line)
