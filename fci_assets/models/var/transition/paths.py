"""Paths simulated from a fitted model, with its own residuals as the innovations."""

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats
from fci_assets.models.resampling import Chunk
from fci_assets.models.var.transition.model import Lstvar


def explosive_share(model: Lstvar, *, months: int = 1200, seed: int = 0) -> float:
    """Simulate a path from each history, and count those that stray 100 standard deviations from the mean.

    The regimes' own roots do not settle this: a model is stable if it always leaves its explosive regime.

    Args:
        model: From `fit_lstvar`.
        months (default 1200): The length of each path.
        seed (default 0): Of the random streams.

    Returns:
        The share of the paths that do, from 0 to 1.
    """
    generator = Chunk(0, 1, seed, stream=4).generator()
    centre, limit = model.outcome.mean(axis=0), 100 * model.outcome.std(axis=0)
    design, residuals = model.design, model.residuals
    for _ in range(months):
        values = model.predict(design) + residuals[generator.integers(len(residuals), size=len(design))]
        design = _advance(design, values)[(np.abs(values - centre) < limit).all(axis=1)]
    return 1 - len(design) / len(model.design)


def mean_paths(model: Lstvar, starts: Floats, impulses: Floats, rows: NDArray[np.uint16]) -> Floats:
    """Start by impulse by step by variable: the mean path over the draws. The kernel's plain twin.

    `starts` are rows of regressors, and `rows` (start by step by draw) picks each innovation.
    """
    (_, steps, draws), residuals = rows.shape, model.residuals
    means = np.empty((len(starts), len(impulses), steps, model.size))
    for at, start in enumerate(starts):
        design = np.tile(start, (len(impulses) * draws, 1))
        for step in range(steps):
            values = model.predict(design).reshape(len(impulses), draws, -1) + residuals[rows[at, step]]
            if step == 0:
                values += impulses[:, None]
            means[at, :, step] = np.einsum("sdv->sv", values) / draws
            design = _advance(design, values.reshape(len(design), -1))
    return means


def _advance(design: Floats, values: Floats) -> Floats:
    return np.concatenate([design[:, :1], values, design[:, 1 : -values.shape[1]]], axis=1)
