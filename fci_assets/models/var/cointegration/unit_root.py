"""The weighted-symmetric Dickey-Fuller test (Park and Fuller 1995; de Waal, appendices A.2 and B.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats
from fci_assets.models.dickey_fuller import dickey_fuller
from fci_assets.models.regression import NEGLIGIBLE, triangular_factor
from fci_assets.models.resampling import bootstrap_p_value

_DRAWS = 10_000


@dataclass(frozen=True)
class WeightedSymmetricTest:
    """The weighted-symmetric test of a unit root.

    Attributes:
        statistic: Its value in the sample.
        lags: The number of lagged changes.
        critical_05: A statistic below this rejects a unit root at 5%.
        p_value: The share of random walks with a statistic as low.
    """

    statistic: float
    lags: int
    critical_05: float
    p_value: float


def weighted_symmetric_adf(
    series: ArrayLike, *, trend: bool = False, lags: int | None = None, max_lags: int = 4
) -> WeightedSymmetricTest:
    """Test for a unit root by the t statistic of rho in dy(t) = rho * y(t-1) + lagged changes + e(t).

    The regression is fitted forwards and backwards in time at once (Park and Fuller 1995). The null
    distribution is simulated on random walks of the same length, with a fixed seed.

    Args:
        series: y, without gaps.
        trend (default False): Whether a linear trend is taken off first, and not just the mean.
        lags: The number of lagged changes. If None, AIC chooses it in the ordinary Dickey-Fuller regression.
        max_lags (default 4): The most that it may choose.

    Returns:
        The statistic, with its critical value and p-value.
    """
    values = np.asarray(series, dtype=float)
    most = max_lags if lags is None else lags
    if values.ndim != 1 or not np.isfinite(values).all() or most < 0:
        raise ValueError("a unit-root test takes one series without missing values, and no negative lags")
    if len(values) < 3 * most + 8:
        raise ValueError(f"a unit-root test with {most} lags needs {3 * most + 8} periods, not {len(values)}")
    cleared = _cleared(values, trend)
    if cleared @ cleared <= NEGLIGIBLE**2 * (values @ values):
        raise ValueError("the series is constant, or a straight line")
    if lags is None:
        lags = int(dickey_fuller(cleared / cleared.std(), "ct" if trend else "c", most, choose=True).lags)
    statistic, null = float(_statistic(cleared, lags, trend)), _null_distribution(len(values), trend)
    p_value = bootstrap_p_value(-statistic, -null)
    return WeightedSymmetricTest(statistic, lags, float(np.quantile(null, 0.05)), float(p_value))


def _statistic(values: Floats, lags: int, trend: bool) -> Floats:
    """The autoregression is fitted forwards and backwards at once, with weights that rise and fall."""
    periods, order = values.shape[-1], lags + 1
    windows = sliding_window_view(values, order + 1, axis=-1)
    forward = np.minimum(np.arange(1, periods - order + 1) / (periods - 2 * order + 2), 1)
    both = np.concatenate([windows[..., ::-1], windows], axis=-2)
    changes = both[..., :-1] - both[..., 1:]
    columns = np.concatenate([changes[..., 1:], both[..., 1:2], changes[..., :1]], axis=-1)
    factor = triangular_factor(columns * np.sqrt(np.append(forward, forward[::-1]))[:, None])
    deviation = np.abs(factor[..., -1, -1]) / np.sqrt(periods - order - 1 - trend)
    return np.asarray(np.sign(factor[..., -2, -2]) * factor[..., -2, -1] / deviation)


def _cleared(values: Floats, trend: bool) -> Floats:
    basis = np.linalg.qr(np.vander(np.arange(values.shape[-1], dtype=float), 1 + trend)).Q
    return np.asarray(values - values @ basis @ basis.T)


@lru_cache(maxsize=16)
def _null_distribution(periods: int, trend: bool) -> Floats:
    """Of `_statistic` without lags, which then has a closed form."""
    walks = _cleared(np.random.default_rng(0).standard_normal((_DRAWS, periods)).cumsum(axis=1), trend)
    total, products = np.vecdot(walks, walks), np.vecdot(walks[:, 1:], walks[:, :-1])
    lagged = np.vecdot(walks[:, 1:-1], walks[:, 1:-1]) + total / periods
    misfit = total * (1 - 1 / periods) - products**2 / lagged
    return np.asarray((products / lagged - 1) * np.sqrt(lagged * (periods - 2 - trend) / misfit))
