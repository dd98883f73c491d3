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
    """The model re-estimated on so many bootstrap samples, as one batch."""
    return fit_many(bootstrap_samples(model, replications, generator), model.lags)
