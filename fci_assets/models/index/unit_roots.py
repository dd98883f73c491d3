"""Unit-root tests: augmented Dickey-Fuller, DF-GLS (Elliott, Rothenberg and Stock 1996) and the four M tests
of Ng and Perron (2001). Each rejects a unit root for values below its critical ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats
from fci_assets.models.dickey_fuller import dickey_fuller
from fci_assets.models.regression import least_squares

FEWEST_OBSERVATIONS = 36
LEVELS = (0.01, 0.05, 0.10)
# Ng and Perron's asymptotic values at those levels: with a constant, and with a trend too.
_CRITICAL = {
    "df_gls": ((-2.58, -1.98, -1.62), (-3.42, -2.91, -2.62)),
    "mza": ((-13.8, -8.1, -5.7), (-23.8, -17.3, -14.2)),
    "mzt": ((-2.58, -1.98, -1.62), (-3.42, -2.91, -2.62)),
    "msb": ((0.174, 0.233, 0.275), (0.143, 0.168, 0.185)),
    "mpt": ((1.78, 3.17, 4.45), (4.03, 5.48, 6.67)),
}


@dataclass(frozen=True)
class UnitRootTest:
    """One test of a unit root, which a statistic below a critical value rejects.

    Attributes:
        statistic: Its value in the sample.
        lags: The number of lagged changes in the regression.
        critical: The critical values at 1, 5 and 10 per cent.
    """

    statistic: float
    lags: int
    critical: tuple[float, ...]

    @property
    def rejects_at(self) -> float | None:
        """The lowest of those levels at which a unit root is rejected."""
        return next(
            (level for level, value in zip(LEVELS, self.critical, strict=True) if self.statistic < value),
            None,
        )


def unit_root_tests(
    values: ArrayLike, *, trend: bool = False, lags: int | None = None
) -> dict[str, UnitRootTest]:
    """Test a series for a unit root in six ways, all built on the regression

        dy(t) = rho * y(t-1) + b(1) * dy(t-1) + ... + b(k) * dy(t-k) + e(t)

    ADF is the t statistic of rho, with the deterministic terms added. DF-GLS is that of the series detrended
    by GLS, and the M tests take their long-run variance from the same regression.

    Args:
        values: 36 or more, without gaps.
        trend (default False): Whether there is a linear trend beside the constant.
        lags: k. If None, ADF chooses it by AIC, and the others by the modified AIC on data detrended by
            ordinary least squares (Perron and Qu 2007), all from 0 to 12 (T / 100)^(1/4).

    Returns:
        The tests under the names adf, df_gls, mza, mzt, msb and mpt.

    Example:
        >>> noise = np.random.default_rng(0).normal(size=200)
        >>> unit_root_tests(noise)["adf"].rejects_at, unit_root_tests(noise.cumsum())["adf"].rejects_at
        (0.01, None)
    """
    values = np.asarray(values, float)
    count = len(values)
    if count < FEWEST_OBSERVATIONS or not np.isfinite(values).all():
        raise ValueError(f"a unit-root test needs {FEWEST_OBSERVATIONS} values or more, without gaps")
    if lags is not None and not 0 <= lags <= count // 3:
        raise ValueError(f"with {count} values, the lags must be from 0 to {count // 3}")
    deterministic = np.vander(np.arange(1.0, count + 1), 1 + trend)
    detrended = least_squares(deterministic, values).residuals
    if detrended.std() <= 1e-10 * np.abs(values).max():
        raise ValueError("the series is a constant or a straight line")
    scaled, most = detrended / detrended.std(), int(12 * (count / 100) ** 0.25)

    found = dickey_fuller(scaled, "ct" if trend else "c", most if lags is None else lags, choose=lags is None)
    adf = UnitRootTest(found.statistic, int(found.lags), tuple(map(float, found.critical_values.values())))
    modified = _lags_by_modified_aic(scaled, most) if lags is None else lags
    return {"adf": adf} | {
        name: UnitRootTest(statistic, modified, _CRITICAL[name][trend])
        for name, statistic in _gls_statistics(scaled, deterministic, modified).items()
    }


def _lags_by_modified_aic(detrended: Floats, most: int) -> int:
    """Ng and Perron's criterion, which adds to the penalty what the lagged level explains."""
    fits = dickey_fuller(detrended, "n", most, choose=True).resstore.autolag_results
    levels, criteria = detrended[most:-1], []
    for lags, fit in enumerate(fits.values()):
        variance = max(fit.ssr, 1e-20) / len(levels)
        bias = fit.params[0] ** 2 * (levels @ levels) / variance
        criteria.append(np.log(variance) + 2 * (bias + lags) / len(levels))
    return int(np.argmin(criteria))


def _gls_statistics(values: Floats, deterministic: Floats, lags: int) -> dict[str, float]:
    """DF-GLS and the M tests, which share one regression on the data detrended by GLS."""
    count, trend = len(values), deterministic.shape[1] - 1
    c = -13.5 if trend else -7.0
    both = np.column_stack([values, deterministic])
    quasi = np.vstack([both[:1], both[1:] - (1 + c / count) * both[:-1]])
    detrended = values - deterministic @ least_squares(quasi[:, 1:], quasi[:, 0]).coefficients
    fit = dickey_fuller(detrended, "n", lags).resstore.resols
    long_run = max(fit.ssr, 1e-20) / fit.nobs / max((1 - fit.params[1:].sum()) ** 2, 1e-20)
    squares, last = detrended[:-1] @ detrended[:-1] / count**2, detrended[-1] ** 2 / count
    mza, msb = (last - long_run) / (2 * squares), np.sqrt(squares / long_run)
    mpt = (c**2 * squares + (trend - c) * last) / long_run
    found = {"df_gls": fit.tvalues[0], "mza": mza, "mzt": mza * msb, "msb": msb, "mpt": mpt}
    return {name: float(statistic) for name, statistic in found.items()}
