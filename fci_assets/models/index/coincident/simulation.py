"""What resampling a subset VAR's residuals gives: forecast paths and refits (Eklund 2007, section 4)."""

from contextlib import suppress

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.index.coincident.subset import SubsetVar, fit_subset_var
from fci_assets.models.resampling import resample
from fci_assets.models.var import Var, simulate
from fci_assets.models.var.bootstrap import bootstrap_samples


def bootstrap_paths(
    model: SubsetVar, steps: int, count: int, generator: np.random.Generator, *, edge: Floats | None = None
) -> Floats:
    """Draws by months by variables. Each path is one branch of the tree in equations 8 and 9.

    `edge` holds months after the model's sample in which some variables are known and the others NaN. The
    paths pass through what is known, the other residuals moving as their covariance says, and start after it.
    """
    history, covariance = model.values[-len(model.coefficients) :], model.covariance
    for row in () if edge is None else edge:
        drawn = simulate(
            model.coefficients,
            history,
            model.intercept + resample(model.residuals, count, generator, steps=1),
        )
        known = ~np.isnan(row)
        drawn += (row - drawn)[..., known] @ np.linalg.solve(covariance[known][:, known], covariance[known])
        history = np.concatenate([np.broadcast_to(history, (count, *history.shape[-2:])), drawn], axis=1)
    impulses = model.intercept + resample(model.residuals, count, generator, steps=steps)
    return simulate(model.coefficients, history, impulses)


def bootstrap_refits(model: SubsetVar, count: int, generator: np.random.Generator) -> list[SubsetVar]:
    """The same regressors, estimated on `count` simulated samples, less any on which GLS fails."""
    process, refits = Var(model.values, model.intercept, model.coefficients, model.residuals), []
    for sample in bootstrap_samples(process, count, generator):
        with suppress(ValueError):
            refits.append(fit_subset_var(sample, model.included))
    return refits
