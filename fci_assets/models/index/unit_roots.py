"""Unit-root tests: augmented Dickey-Fuller, DF-GLS (Elliott, Rothenberg and Stock 1996) and the four M tests
of Ng and Perron (2001). Each rejects a unit root for values below its critical ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats, lag_matrix
from fci_assets.models.regression import least_squares, unscaled_covariance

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
    statistic: float
    lags: int
    critical: tuple[float, ...]
    """At 1, 5 and 10 per cent."""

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
    """The tests adf, df_gls, mza, mzt, msb and mpt, with a constant and perhaps a linear trend.

    Unless `lags` is given, ADF chooses them by AIC, and the others by the modified AIC on data detrended by
    ordinary least squares (Perron and Qu 2007), all from 0 to 12 (T / 100)^(1/4).
    """
    from statsmodels.tsa.adfvalues import mackinnoncrit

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

    ordinary = _best_lags(scaled, most, deterministic) if lags is None else lags
    critical = tuple(mackinnoncrit(regression="ct" if trend else "c", nobs=count - 1 - ordinary).tolist())
    adf = UnitRootTest(_Regression.of(scaled, ordinary, deterministic).t, ordinary, critical)
    modified = _best_lags(scaled, most, None) if lags is None else lags
    return {"adf": adf} | {
        name: UnitRootTest(statistic, modified, _CRITICAL[name][trend])
        for name, statistic in _gls_statistics(scaled, deterministic, modified).items()
    }


@dataclass(frozen=True)
class _Regression:
    """Of the change on the level before, lagged changes and any deterministic terms."""

    coefficients: Floats
    levels: Floats
    variance: float
    t: float

    @classmethod
    def of(cls, values: Floats, lags: int, deterministic: Floats | None, skip: int = 0) -> "_Regression":
        changes, levels = lag_matrix(np.diff(values), lags + 1)[skip:], values[lags + skip : -1]
        terms = np.empty((len(levels), 0)) if deterministic is None else deterministic[-len(levels) :]
        design = np.column_stack([levels, changes[:, 1:], terms])
        fit = least_squares(design, changes[:, 0])
        squares = max(float(fit.residuals @ fit.residuals), 1e-20)
        scale = unscaled_covariance(design)[0, 0] / (len(design) - design.shape[1])
        return cls(
            fit.coefficients,
            levels,
            squares / len(design),
            float(fit.coefficients[0] / np.sqrt(squares * scale)),
        )


def _best_lags(values: Floats, most: int, deterministic: Floats | None) -> int:
    """On one sample for all. Without deterministic terms, by Ng and Perron's modified criterion."""
    criteria = []
    for lags in range(most + 1):
        fit = _Regression.of(values, lags, deterministic, skip=most - lags)
        bias = (
            fit.coefficients[0] ** 2 * (fit.levels @ fit.levels) / fit.variance
            if deterministic is None
            else 0
        )
        criteria.append(np.log(fit.variance) + 2 * (bias + lags) / len(fit.levels))
    return int(np.argmin(criteria))


def _gls_statistics(values: Floats, deterministic: Floats, lags: int) -> dict[str, float]:
    count, trend = len(values), deterministic.shape[1] - 1
    c = -13.5 if trend else -7.0
    both = np.column_stack([values, deterministic])
    quasi = np.vstack([both[:1], both[1:] - (1 + c / count) * both[:-1]])
    detrended = values - deterministic @ least_squares(quasi[:, 1:], quasi[:, 0]).coefficients
    fit = _Regression.of(detrended, lags, None)
    long_run = fit.variance / max((1 - fit.coefficients[1:].sum()) ** 2, 1e-20)
    squares, last = detrended[:-1] @ detrended[:-1] / count**2, detrended[-1] ** 2 / count
    mza, msb = (last - long_run) / (2 * squares), np.sqrt(squares / long_run)
    mpt = (c**2 * squares + (trend - c) * last) / long_run
    return {"df_gls": fit.t, "mza": float(mza), "mzt": float(mza * msb), "msb": float(msb), "mpt": float(mpt)}
