import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg

from fci_assets.models.index import cubic_convolution, extend_by_ar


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
