"""Generalised impulse responses (equation 32; Koop, Pesaran and Potter 1996), by simulation.

A history is a row of the model's sample, and the shock falls in that row's month. The paths with and
without it share their other innovations, so a linear model's responses come out exact.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fci_assets.models.arrays import Flags, Floats
from fci_assets.models.parallel import Mapper
from fci_assets.models.resampling import Chunk, flip_signs, in_chunks, resample
from fci_assets.models.var.dynamics import generalised_impact
from fci_assets.models.var.transition.estimation import profiles_of, regime_coefficients
from fci_assets.models.var.transition.model import Lstvar
from fci_assets.models.var.transition.paths import mean_paths

HISTORIES_A_CHUNK = 128
REPLICATIONS_A_CHUNK = 100
DRAWS_A_REPLICATION = 32
SIZES = (-3.0, -1.0, 1.0, 3.0)


def generalised_responses(
    model: Lstvar,
    shock: int,
    *,
    sizes: Sequence[float] = SIZES,
    horizon: int = 25,
    draws: int = 1000,
    seed: int = 0,
    compiled: bool = True,
    mapper: Mapper = map,
) -> Floats:
    """Simulate E[y(t+h) | shock, history] - E[y(t+h) | history] (South Africa thesis, eq. 32).

    Args:
        model: From `fit_lstvar`. Each row of its sample is a history.
        shock: The position of the shocked variable. The other residuals move with its own as they do on
            average, so the variables' order does not matter.
        sizes (default (-3.0, -1.0, 1.0, 3.0)): In standard deviations of the linear VAR's residual.
        horizon (default 25): The last h, in months.
        draws (default 1000): The number of paths from each history.
        seed (default 0): Of the random streams.
        compiled (default True): False runs the kernel's plain NumPy twin.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        Histories by sizes by horizons from 0 by variables, in the variables' units.
    """
    impulses = np.outer(sizes, generalised_impact(model.linear.covariance)[:, shock])
    work = partial(_respond, model, impulses, horizon, draws, compiled)
    return in_chunks(work, len(model.design), HISTORIES_A_CHUNK, seed=seed, stream=2, mapper=mapper)


def by_regime(responses: Floats, upper: Flags) -> Floats:
    """Average responses over each regime's histories, each variable by its own equation's regimes.

    Args:
        responses: From `generalised_responses`.
        upper: The model's `upper_regime`.

    Returns:
        The lower and the upper regime, by sizes by horizons by variables.
    """
    members = np.stack([~upper, upper]).astype(float)
    return np.asarray(np.einsum("rtv,tshv->rshv", members / members.sum(axis=1, keepdims=True), responses))


def bootstrap_responses(
    model: Lstvar,
    shock: int,
    *,
    sizes: Sequence[float] = SIZES,
    horizon: int = 25,
    replications: int = 1000,
    seed: int = 0,
    mapper: Mapper = map,
) -> Floats:
    """Repeat `generalised_responses` and `by_regime` for models that are estimated again.

    Each replication gives the residuals random signs, keeps the regressors, and fits speed, threshold and
    coefficients again. Signs leave the covariance as it is, so the impact comes from resampled residuals.

    Args:
        model: From `fit_lstvar`.
        shock: The position of the shocked variable.
        sizes (default (-3.0, -1.0, 1.0, 3.0)): In standard deviations of the linear VAR's residual.
        horizon (default 25): The last one, in months.
        replications (default 1000): The number of bootstrap samples.
        seed (default 0): Of the random streams.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        Replications by regimes by sizes by horizons by variables.
    """
    work = partial(_replicate, model, shock, sizes, horizon)
    return in_chunks(work, replications, REPLICATIONS_A_CHUNK, seed=seed, stream=3, mapper=mapper)


def _simulated(
    model: Lstvar,
    starts: Floats,
    impulses: Floats,
    horizon: int,
    draws: int,
    generator: np.random.Generator,
    compiled: bool = True,
) -> Floats:
    simulate = mean_paths
    if compiled:
        from fci_assets.models.var.transition import kernel

        simulate = kernel.mean_paths
    rows = generator.integers(len(model.design), size=(len(starts), horizon + 1, draws), dtype=np.uint16)
    means = simulate(model, starts, np.vstack([np.zeros(model.size), impulses]), rows)
    return means[:, 1:] - means[:, :1]


def _respond(
    model: Lstvar, impulses: Floats, horizon: int, draws: int, compiled: bool, chunk: Chunk
) -> Floats:
    starts = model.design[chunk.start : chunk.start + chunk.count]
    return _simulated(model, starts, impulses, horizon, draws, chunk.generator(), compiled)


def _replicate(model: Lstvar, shock: int, sizes: Sequence[float], horizon: int, chunk: Chunk) -> Floats:
    generator, upper, results = chunk.generator(), model.upper_regime, []
    profiles = profiles_of(model)
    rows, width = model.design.shape
    residuals = model.residuals * np.sqrt(rows / (rows - 2 * width))
    for outcome in model.predict(model.design) + flip_signs(residuals, chunk.count, generator):
        transitions = tuple(profile.best(outcome) for profile in profiles)
        lower, shift = regime_coefficients(model.design, outcome, transitions)
        refit = replace(model, outcome=outcome, transitions=transitions, lower=lower, shift=shift)
        linear = replace(model.linear, residuals=resample(model.linear.residuals, 1, generator)[0])
        impulses = np.outer(sizes, generalised_impact(linear.covariance)[:, shock])
        results.append(
            by_regime(
                _simulated(refit, model.design, impulses, horizon, DRAWS_A_REPLICATION, generator), upper
            )
        )
    return np.array(results)
