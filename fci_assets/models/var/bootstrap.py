"""The residual bootstrap of a VAR."""

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.resampling import resample
from fci_assets.models.var.dynamics import simulate
from fci_assets.models.var.linear import Var, fit_many


def bootstrap_samples(model: Var, count: int, generator: np.random.Generator) -> Floats:
    """`count` samples like the model's own: its first rows, then paths driven by resampled residuals."""
    start = model.values[: model.lags]
    paths = simulate(model.coefficients, start, model.intercept + resample(model.residuals, count, generator))
    return np.concatenate([np.broadcast_to(start, (count, *start.shape)), paths], axis=1)


def bootstrap_fits(model: Var, replications: int, generator: np.random.Generator) -> Var:
    """Estimate a VAR again on samples simulated from it, with whole rows of its residuals resampled.

    Args:
        model: The fitted VAR. Each sample starts with its first rows.
        replications: The number of bootstrap samples.
        generator: The source of random numbers.

    Returns:
        One batch of fits, with the replications along the first axis.
    """
    return fit_many(bootstrap_samples(model, replications, generator), model.lags)
