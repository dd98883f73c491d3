"""Dynamic averaging over predictors and discount factors (Byrne, Korobilis and Ribeiro 2014, section 2)."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.discounted import BEST_CODE, FIELDS, Regressions, average_plainly
from fci_assets.models.forecast.model_average import Groups, ModelAverage

Subsets: TypeAlias = Literal["single", "all"]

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
    max_models: int = 2**20,
    threads: int | None = None,
    compiled: bool = True,
) -> ModelAverage:
    """Average over regressions of `y` on an intercept, the `forced` columns, and one column of `X` each
    (`subsets="single"`) or any subset of them, the empty one too (`"all"`).

    Row t of `y` is the outcome of the forecast made from row t of `X`. It is known `horizon` rows later
    and is not used before then, so the last `horizon` outcomes may be NaN. The g-prior comes from the first
    `training` rows, and the first forecast is made once their outcomes are known.

    Each model is run with each of the `discounts`, of which 1 keeps its coefficients constant. Below 1,
    `forgetting` lets old evidence on the models fade (Raftery, Karny and Ettler 2010), and
    `variance_discount` lets the noise's variance move (West and Harrison 1997, section 10.8).

    The result does not depend on `threads`, by default one for each core. `compiled=False` runs the
    kernel's plain NumPy twin.
    """
    outcomes, grid = np.asarray(y, dtype=float), np.asarray(discounts, dtype=float)
    candidates = _columns(X, "X", outcomes)
    always = np.empty((len(outcomes), 0)) if forced is None else _columns(forced, "forced", outcomes)
    _check_settings(grid, subsets, forgetting, variance_discount, g, threads)
    _check_rows(outcomes, horizon, training)
    if not candidates.shape[1]:
        raise ValueError("X has no column. Give at least one predictor")
    check_model_space(candidates.shape[1], subsets, len(grid), len(outcomes), max_models)
    if training <= (largest := 1 + always.shape[1] + (candidates.shape[1] if subsets == "all" else 1)):
        raise ValueError(f"training must be more than the {largest} regressors of the largest model")
    space = ModelSpace(always, candidates, subsets, grid, forgetting, variance_discount, g, training)
    return space.average(outcomes, horizon, threads=threads, compiled=compiled)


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


class ModelSpace:
    """Regressors and settings that have been checked, ready for any outcome and horizon."""

    def __init__(
        self,
        forced: Floats,
        candidates: Floats,
        subsets: Subsets,
        discounts: Floats,
        forgetting: float,
        variance_discount: float,
        g: float,
        training: int,
    ) -> None:
        self.common, self.single, self.training = 1 + forced.shape[1], subsets == "single", int(training)
        self.discounts = np.array(discounts, dtype=float)
        self.forgetting, self.variance_discount = float(forgetting), float(variance_discount)
        # Measuring from the first row changes no forecast, and keeps the normal equations well conditioned.
        design = np.vstack([np.zeros(len(forced)), forced.T, candidates.T])
        self.centres = design[:, 0].copy()
        design = np.ascontiguousarray(design - self.centres[:, None])
        design[0] = 1.0
        # A regressor that is still constant gets the prior of a well-measured one, not an infinite variance.
        trained = design[:, :training]
        unseen = ~trained.any(axis=1) * training * np.where(self.centres == 0, 1.0, self.centres**2)
        self.groups = [
            (
                columns,
                common,
                design[columns],
                (trained[columns] @ trained[columns].T + np.diag(unseen[columns])) / g,
            )
            for columns, common in self._split(len(design))
        ]
        self.freedom = np.cumsum(self.variance_discount ** np.arange(len(forced) + 1))[training:]

    def _split(self, size: int) -> list[tuple[list[int], int]]:
        """Each group's regressors, and how many of them all its models have. Threads share out the groups."""
        common, free = list(range(self.common)), list(range(self.common, size))
        if self.single:
            return [(common + free[at : at + 16], self.common) for at in range(0, len(free), 16)]
        settled = min(max(len(free) - 8, 0), 4)
        choices = ([free[at] for at in range(settled) if code >> at & 1] for code in range(1 << settled))
        return [(common + chosen + free[settled:], self.common + len(chosen)) for chosen in choices]

    def average(
        self,
        y: Floats,
        horizon: int,
        *,
        kept: int | None = None,
        threads: int | None = 1,
        compiled: bool = True,
    ) -> ModelAverage:
        """With `kept`, only that many of the last rows are filled in."""
        known = np.where(np.isfinite(y), y, 0.0)
        freedom = self.freedom[: len(y) - horizon - self.training + 1]
        least = 1e-14 * (known[: self.training] @ known[: self.training] / self.training or 1.0)
        settings = (self.single, self.discounts, int(horizon), self.training, self.forgetting)
        variance = (self.variance_discount, freedom, float(least), min(kept or len(y), len(freedom)))
        work = [
            Regressions(known, x, prior, common, *settings, *variance) for _, common, x, prior in self.groups
        ]
        count = min(threads or _cores(), len(work))
        if count == 1 or self.single:
            results = list(map(_engine(compiled), work))
        else:
            with ThreadPoolExecutor(count) as pool:
                results = list(pool.map(_engine(compiled), work))
        return ModelAverage(self._gathered(results), y, self.discounts, freedom, self.centres)

    def _gathered(self, results: list[tuple[Floats, Floats]]) -> Groups:
        size, (discounts, _, kept) = len(self.centres), results[0][0].shape
        summaries = np.zeros((len(results), discounts, FIELDS + 2 * size, kept))
        selected = np.zeros((len(results), discounts, kept, size), bool)
        for at, ((columns, common, _, _), (summary, _)) in enumerate(zip(self.groups, results, strict=True)):
            places = FIELDS + np.array(columns)
            summaries[at][:, np.concatenate([np.arange(FIELDS), places, places + size])] = summary
            codes = (summary[:, BEST_CODE, :, None].astype(np.int64) + 1 << common) - 1
            selected[at][..., columns] = codes >> np.arange(len(columns)) & 1
        return Groups(summaries, selected[..., self.common :], [last for _, last in results])


def _engine(compiled: bool) -> Callable[[Regressions], tuple[Floats, Floats]]:
    if not compiled:
        return average_plainly
    from fci_assets.models.forecast.kernels.subsets import average_quickly

    return average_quickly


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
