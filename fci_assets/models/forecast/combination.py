"""Combinations of forecasts (Byrne, Korobilis and Ribeiro 2014, eq. 15)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Flags, Floats

Method: TypeAlias = Literal["mean", "median", "trimmed", "dmspe"]
COMBINATIONS: tuple[Method, ...] = get_args(Method)


@dataclass(frozen=True)
class Combination:
    """Several models' forecasts made into one.

    Attributes:
        mean: The combined forecast of each row. NaN where no model has one.
        weights: Rows by models. They sum to one in each row that has a forecast.
    """

    mean: Floats
    weights: Floats


def combine(
    forecasts: ArrayLike,
    outcomes: ArrayLike,
    *,
    method: Method = "dmspe",
    horizon: int = 1,
    discount: float = 0.9,
) -> Combination:
    """Combine forecasts as sum(weight(i) * forecast(i)) (Byrne, Korobilis and Ribeiro 2014, eq. 15).

    Args:
        forecasts: Rows by models, with NaN where a model has none. Any axes before the rows hold separate
            problems.
        outcomes: One for each row.
        method (default "dmspe"): "mean", "median", "trimmed" or "dmspe". "trimmed" leaves out the lowest and
            the highest of three or more. "dmspe" weighs each model by the inverse of its discounted mean
            squared error over the outcomes known by then, and equally until every model has one.
        horizon (default 1): The outcome of row t is known in row t + `horizon`.
        discount (default 0.9): What is kept of an error's weight from one row to the next.

    Returns:
        The combined forecasts and the weights.

    Example:
        >>> combine([[1, 2], [10, 20]], [0, np.nan]).weights.round(9).tolist()
        [[0.5, 0.5], [0.8, 0.2]]
    """
    values, actual = np.asarray(forecasts, dtype=float), np.asarray(outcomes, dtype=float)
    if method not in COMBINATIONS:
        raise ValueError(f"the method must be one of {', '.join(COMBINATIONS)}, not {method!r}")
    if values.ndim < 2 or values.shape[:-1] != actual.shape or not values.shape[-1]:
        raise ValueError(f"forecasts of shape {values.shape} need a row for each outcome, and a column")
    if horizon < 1 or not 0 < discount <= 1:
        raise ValueError("the horizon must be at least 1, and the discount above 0 and at most 1")
    present = np.isfinite(values)
    values = np.where(present, values, np.nan)
    if method == "dmspe":
        shares = _inverse_losses((values - actual[..., None]) ** 2, present, horizon, discount)
    elif method == "mean":
        shares = 1.0 * present
    else:
        count, rank = present.sum(axis=-1, keepdims=True), np.arange(values.shape[-1])
        cut = np.maximum(count - 1, 0) // 2 if method == "median" else 1 * (count > 2)
        shares = np.empty(values.shape)
        np.put_along_axis(
            shares, values.argsort(kind="stable"), (cut <= rank) & (rank < count - cut), axis=-1
        )
    total = shares.sum(axis=-1, keepdims=True)
    weights = shares / np.where(total > 0, total, np.nan)
    return Combination(np.vecdot(weights, np.where(present, values, 0.0)), weights)


def _inverse_losses(squares: Floats, present: Flags, horizon: int, discount: float) -> Floats:
    known = np.isfinite(squares[..., :-horizon, :])
    sums = np.zeros((2, *squares.shape))
    sums[0, ..., horizon:, :], sums[1, ..., horizon:, :] = (
        np.where(known, squares[..., :-horizon, :], 0),
        known,
    )
    reach = 1
    while reach < squares.shape[-2]:  # each pass doubles the number of rows that the discounted sums cover
        sums[..., reach:, :] += discount**reach * sums[..., :-reach, :]
        reach *= 2
    judged = present & (sums[1] > 0)
    losses = np.divide(sums[0], sums[1], out=np.full(squares.shape, np.inf), where=judged)
    # Relative to the best, so that a model without any error takes all the weight.
    least = losses.min(axis=-1, keepdims=True)
    shares = np.divide(least, losses, out=np.ones(squares.shape), where=losses > least)
    return np.where((judged == present).all(axis=-1, keepdims=True), shares, 1.0) * present
