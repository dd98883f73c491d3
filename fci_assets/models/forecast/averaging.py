"""Dynamic averaging over predictors and discount factors (Byrne, Korobilis and Ribeiro 2014, section 2)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.model_average import ModelAverage
from fci_assets.models.forecast.model_space import ModelSpace, Subsets

DISCOUNTS = (0.96, 0.97, 0.98, 0.99, 1.00)
TRAINING = 24
G = 10.0
UPDATES_A_SECOND = 1e8
"""Roughly, on one core. It only serves to say what a refused model space would cost."""


def dynamic_model_average(
    y: ArrayLike,
    X: ArrayLike,
    *,
    horizon: int = 1,
    discounts: Sequence[float] = DISCOUNTS,
    subsets: Subsets = "single",
    forced: ArrayLike | None = None,
    forgetting: float = 1.0,
    variance_discount: float = 1.0,
    g: float = G,
    training: int = TRAINING,
    each_model: bool = False,
    max_models: int = 2**20,
    threads: int | None = None,
    compiled: bool = True,
) -> ModelAverage:
    """Average regressions with drifting coefficients over their predictors and their rates of drift.

    With C the coefficients' variance given the data so far, each model is (Byrne, Korobilis and Ribeiro 2014,
    eq. 1-2 and 9):

        y(t) = x(t)' theta(t) + v(t),    theta(t) = theta(t-1) + w(t),    var(w) = (1 / discount - 1) * C

    x holds an intercept, the forced columns and the model's own predictors. A model's weight follows its
    predictive densities of the outcomes known so far.

    Args:
        y: Row t is the outcome of the forecast made from row t of `X`. The last `horizon` may be NaN.
        X: Rows by predictors, without gaps.
        horizon (default 1): An outcome is known so many rows later, and is not used before then.
        discounts (default (0.96, 0.97, 0.98, 0.99, 1.0)): Each model is run with each of them. 1 keeps its
            coefficients constant.
        subsets (default "single"): "single" for one predictor in each model, or "all" for every subset, the
            empty one too.
        forced: Rows by further regressors that every model has.
        forgetting (default 1.0): Below 1, old evidence on the models fades (Raftery, Karny and Ettler 2010).
        variance_discount (default 1.0): Below 1, the variance of v moves (West and Harrison 1997, section
            10.8).
        g (default 10.0): The prior variance of theta, as a multiple of that of its least-squares estimate
            (eq. 6).
        training (default 24): The first rows, which give the prior. Forecasts begin once their outcomes are
            known.
        each_model (default False): Whether to keep every model's own forecasts, which takes memory for models
            times rows.
        max_models (default 1048576): More than this are refused.
        threads: If None, one for each core. They do not change the result.
        compiled (default True): False runs the kernel's plain NumPy twin.

    Returns:
        For each row, the forecast, the parts of its variance, and the probabilities of predictors and
        discounts.

    Example:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 3))
        >>> dynamic_model_average(X[:, 1] + rng.normal(size=200), X).inclusion[-1].round(2).tolist()
        [0.0, 1.0, 0.0]
    """
    outcomes, grid = np.asarray(y, dtype=float), np.asarray(discounts, dtype=float)
    candidates = _columns(X, "X", outcomes)
    always = np.empty((len(outcomes), 0)) if forced is None else _columns(forced, "forced", outcomes)
    _check_settings(grid, subsets, forgetting, variance_discount, g, threads)
    _check_rows(outcomes, horizon, training)
    if not candidates.shape[1]:
        raise ValueError("X has no column. Give at least one predictor")
    check_model_space(candidates.shape[1], subsets, len(grid), len(outcomes), max_models)
    if (
        each_model
        and subsets == "all"
        and (cells := 2 ** candidates.shape[1] * grid.size * len(outcomes)) > 5e7
    ):
        raise ValueError(
            f"each_model would need {cells * 64 / 1e9:,.0f} GB for all these subsets. Leave it out"
        )
    if training <= (largest := 1 + always.shape[1] + (candidates.shape[1] if subsets == "all" else 1)):
        raise ValueError(f"training must be more than the {largest} regressors of the largest model")
    space = ModelSpace(always, candidates, subsets, grid, forgetting, variance_discount, g, training)
    return space.average(outcomes, horizon, each_model=each_model, threads=threads, compiled=compiled)


def check_model_space(predictors: int, subsets: Subsets, discounts: int, rows: int, most: int) -> None:
    models = 2**predictors if subsets == "all" else predictors
    if models <= most:
        return
    updates = min(models, 2**200) * discounts * rows
    units = {"years": 31_557_600, "days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
    seconds = updates / UPDATES_A_SECOND
    unit = next((name for name, length in units.items() if seconds >= 2 * length), "seconds")
    raise ValueError(
        f"{predictors} predictors give {f'{models:,}' if models < 1e15 else f'2^{predictors}'} models, and "
        f"the limit is {most:,}. With {discounts} discounts and {rows} rows they would take "
        f"{'over' if models > 2**200 else 'about'} {seconds / units[unit]:.3g} {unit} of one core. "
        'Drop or force some predictors, use subsets="single", or raise max_models'
    )


def _columns(values: ArrayLike, name: str, y: Floats) -> Floats:
    matrix = np.asarray(values, dtype=float)
    if y.ndim != 1 or matrix.ndim not in (1, 2) or len(matrix) != len(y):
        raise ValueError(f"y must be a vector and {name} have as many rows, not {y.shape} and {matrix.shape}")
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if len(faults := np.argwhere(~np.isfinite(matrix))):
        raise ValueError(f"{name} is missing or infinite in row {faults[0, 0]}, column {faults[0, 1]}")
    return matrix


def _check_rows(y: Floats, horizon: int, training: int) -> None:
    if not all(isinstance(number, int | np.integer) and number >= 1 for number in (horizon, training)):
        raise ValueError(f"horizon and training must be whole numbers from 1, not {horizon} and {training}")
    if len(y) < training + horizon:
        raise ValueError(f"a forecast needs {training + horizon} rows, and there are {len(y)}")
    if len(faults := np.flatnonzero(~np.isfinite(y[:-horizon]))):
        raise ValueError(
            f"only the last {horizon} of y may be missing, and row {faults[0]} is {y[faults[0]]}"
        )


def _check_settings(
    discounts: Floats,
    subsets: str,
    forgetting: float,
    variance_discount: float,
    g: float,
    threads: int | None,
) -> None:
    if subsets not in ("single", "all"):
        raise ValueError(f'subsets must be "single" or "all", not {subsets!r}')
    if discounts.ndim != 1 or not len(discounts) or not ((discounts > 0) & (discounts <= 1)).all():
        raise ValueError("discounts must be a list of numbers above 0 and at most 1")
    if not 0 < forgetting <= 1:
        raise ValueError(f"forgetting must lie above 0 and at most at 1, not at {forgetting}")
    if not 0.75 <= variance_discount <= 1:
        raise ValueError(f"variance_discount must lie from 0.75 to 1, not at {variance_discount}")
    if not 0 < g < np.inf:
        raise ValueError(f"g must be positive, not {g}")
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
