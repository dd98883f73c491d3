"""The ARDL bounds test for a relation in levels (Pesaran, Shin and Smith 2001; de Waal, section 2.5)."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats
from fci_assets.models.regression import least_squares, triangular_factor, unscaled_covariance
from fci_assets.models.resampling import Chunk, in_chunks

_MOST_MODELS = 20_000


@dataclass(frozen=True)
class BoundsTest:
    """Beyond the second bound there is a relation, whether the regressors are I(0) or I(1).

    Attributes:
        lags: Of the outcome's level, then of each regressor's.
        adjustment: The coefficient on the outcome's lagged level, negative if it returns to the relation.
        long_run: The outcome's long-run coefficients on the regressors, then the intercept, trend and breaks.
        long_run_errors: Their standard errors, by the delta method.
        f: The statistic of all the levels.
        t: The statistic of the adjustment.
        simulated: Draws by (F, t) by (all regressors I(0), all I(1)).
    """

    lags: tuple[int, ...]
    adjustment: float
    long_run: Floats
    long_run_errors: Floats
    f: float
    t: float
    simulated: Floats

    def f_bounds(self, level: float = 0.95) -> Floats:
        """Return the critical values of F at the confidence `level`, for I(0) and for I(1) regressors."""
        return np.asarray(np.quantile(self.simulated[:, 0], level, axis=0))

    def t_bounds(self, level: float = 0.95) -> Floats:
        """Return the critical values of t at the confidence `level`, for I(0) and for I(1) regressors."""
        return np.asarray(np.quantile(self.simulated[:, 1], 1 - level, axis=0))


def bounds_test(
    outcome: ArrayLike,
    regressors: ArrayLike,
    *,
    deterministic: Literal["none", "constant", "trend"] = "constant",
    breaks: ArrayLike | None = None,
    lags: tuple[int, ...] | None = None,
    max_lags: int = 4,
    draws: int = 3000,
    seed: int = 0,
) -> BoundsTest:
    """Test for a relation in levels: that a and b are not zero in (Pesaran, Shin and Smith 2001)

        dy(t) = a * y(t-1) + b' x(t-1) + fixed terms + lags of dy + dx(t) and its lags + u(t)

    The bounds are simulated for this sample's length and fixed terms, so they allow for the breaks.

    Args:
        outcome: y, in levels.
        regressors: x, periods by variables, in levels.
        deterministic (default "constant"): "none", "constant" or "trend", which are cases I, III and V.
        breaks: Periods by dummies, which join the fixed terms.
        lags: Of the levels of y and of each x. If None, AIC chooses among all orders on one sample.
        max_lags (default 4): The most that it may choose.
        draws (default 3000): The number of simulations of the bounds.
        seed (default 0): Of the random streams.

    Returns:
        The statistics, their bounds and the long-run coefficients -b / a.
    """
    values = np.column_stack([np.asarray(outcome, dtype=float), np.asarray(regressors, dtype=float)])
    (periods, width), first = values.shape, max(lags) if lags else max_lags
    fixed = np.vander(
        np.arange(periods, dtype=float), ["none", "constant", "trend"].index(deterministic), True
    )
    fixed = fixed if breaks is None else np.column_stack([fixed, np.asarray(breaks, dtype=float)])
    if not np.isfinite(values).all() or first < 1 or (lags and (len(lags) != width or lags[0] < 1)):
        raise ValueError("a bounds test takes no missing values, an order for each variable, and an own lag")
    if periods - first <= fixed.shape[1] + width * (first + 1):
        raise ValueError(f"{periods} periods are too few for {width} variables with {first} lags")
    if not lags and first * (first + 1) ** (width - 1) > _MOST_MODELS:
        raise ValueError(f"{width} variables with up to {first} lags make too many models. Allow fewer lags")
    change = np.diff(values[:, 0])[first - 1 :]

    def aic(orders: tuple[int, ...]) -> float:
        design = _design(values, fixed, orders, first)
        residuals = least_squares(design, change).residuals
        return float(len(change) * np.log(residuals @ residuals) + 2 * design.shape[1])

    lags = lags or min(product(range(1, first + 1), *[range(first + 1)] * (width - 1)), key=aic)
    design = _design(values, fixed, lags, first)
    if np.linalg.matrix_rank(design / np.abs(design).max(axis=0).clip(min=1e-300)) < design.shape[1]:
        raise ValueError("a regressor or break never changes, or is an exact combination of the others")
    fit = least_squares(design, change)
    covariance = (
        unscaled_covariance(design) * (fit.residuals @ fit.residuals) / (len(design) - design.shape[1])
    )
    adjustment, terms = fit.coefficients[0], width + fixed.shape[1]
    long_run = -fit.coefficients[1:terms] / adjustment
    gradient = -np.column_stack([long_run, np.eye(terms - 1)]) / adjustment
    errors = np.sqrt(np.diagonal(gradient @ covariance[:terms, :terms] @ gradient.T))
    f, t = _statistics(design, change, width)
    simulated = in_chunks(partial(_under_the_null, fixed[first:], width), draws, 500, seed=seed, stream=2)
    return BoundsTest(lags, float(adjustment), long_run, errors, float(f), float(t), simulated)


def _design(values: Floats, fixed: Floats, orders: tuple[int, ...], first: int) -> Floats:
    """The error-correction form: the levels, the fixed terms, then the changes."""
    periods, changes = len(values), np.diff(values, axis=0)
    levels = [values[first - 1 : -1, at] if order else values[first:, at] for at, order in enumerate(orders)]
    short_run = [
        changes[first - 1 - lag : periods - 1 - lag, at]
        for at, order in enumerate(orders)
        for lag in range(at == 0, order)
    ]
    return np.column_stack([*levels, fixed[first:], *short_run])


def _statistics(design: Floats, change: Floats, width: int) -> Floats:
    """F for the first `width` columns and t for the first. Reversed, they are the last of a QR factor."""
    factor = triangular_factor(np.concatenate([design[..., ::-1], change[..., None]], axis=-1))
    deviation = np.abs(factor[..., -1, -1]) / np.sqrt(design.shape[-2] - design.shape[-1])
    f = (factor[..., -1 - width : -1, -1] ** 2).mean(axis=-1) / deviation**2
    return np.stack([f, np.sign(factor[..., -2, -2]) * factor[..., -2, -1] / deviation], axis=-1)


def _under_the_null(fixed: Floats, width: int, chunk: Chunk) -> Floats:
    steps = chunk.generator().standard_normal((chunk.count, len(fixed), width))
    walks, terms = np.cumsum(steps, axis=1) - steps, np.broadcast_to(fixed, (chunk.count, *fixed.shape))
    designs = (np.concatenate([walks[..., :1], kind[..., 1:], terms], axis=-1) for kind in (steps, walks))
    return np.stack([_statistics(design, steps[..., 0], width) for design in designs], axis=-1)
