"""From accepted rotations to one model: the median target, its bootstrap and its reading of history."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.parallel import Mapper
from fci_assets.models.resampling import Chunk, chunks
from fci_assets.models.var.bootstrap import bootstrap_fits
from fci_assets.models.var.dynamics import impulse_responses, simulate
from fci_assets.models.var.linear import Var, regressors
from fci_assets.models.var.signs.restrictions import RestrictionError, SignRestrictions, check_each_can_be_met
from fci_assets.models.var.signs.rotations import find_rotations

ROTATIONS_A_CHUNK = 25
REPLICATIONS_A_CHUNK = 100
BATCH = 50
MOST_FRUITLESS_REPLICATIONS = 5_000


@dataclass(frozen=True)
class Svar:
    """The accepted models. Shocks are in the restrictions' order, and the residual ones follow.

    Attributes:
        var: The reduced form.
        restrictions: What the rotations meet.
        rotations: The accepted orthogonal matrices, along the first axis.
        responses: Rotation by horizon by variable by shock, to shocks of one standard deviation.
        target: The rotation that is the median target.
        tried: How many were drawn to find them.
    """

    var: Var
    restrictions: SignRestrictions
    rotations: Floats
    responses: Floats
    target: int
    tried: int

    @property
    def impact(self) -> Floats:
        """The median target's matrix A, with residuals = A @ shocks."""
        impact: Floats = self.responses[self.target, 0]
        return impact


@dataclass(frozen=True)
class Replications:
    """The bootstrap of the median target.

    Attributes:
        responses: Replication by horizon by variable by shock.
        tried: How many samples were drawn, with those that broke a restriction.
    """

    responses: Floats
    tried: int


def identify(
    model: Var,
    restrictions: SignRestrictions,
    *,
    horizon: int = 48,
    rotations: int = 500,
    max_tries: int = 5_000_000,
    seed: int = 0,
    mapper: Mapper = map,
) -> Svar:
    """Identify shocks by the signs of their responses (Metiu 2022, section 4).

    The residuals are u = P Q e, with P their covariance's Cholesky factor and e the shocks. Orthogonal
    matrices Q are drawn uniformly, and kept if the responses meet the restrictions.

    Args:
        model: The fitted VAR.
        restrictions: From `sign_restrictions`.
        horizon (default 48): The last month of the responses.
        rotations (default 500): How many to keep.
        max_tries (default 5000000): After so many failures in a row, a `RestrictionError` says what stands in
            the way.
        seed (default 0): Of the random streams.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        The accepted models, and the one nearest to their median (Fry and Pagan 2011).

    Example:
        >>> from fci_assets.models.var import fit_var
        >>> model = fit_var(np.random.default_rng(0).normal(size=(200, 2)), 1)
        >>> table = {"demand": {"output": "+", "prices": "+"}, "supply": {"output": "+", "prices": "-"}}
        >>> svar = identify(model, sign_restrictions(["output", "prices"], table), rotations=25)
        >>> np.sign(svar.impact).tolist()
        [[1.0, 1.0], [1.0, -1.0]]
    """
    if horizon < restrictions.months - 1:
        raise ValueError(f"a horizon of {horizon} ends before the {restrictions.months} restricted months")
    rows = restrictions.on_rotations(model.coefficients, model.cholesky)
    check_each_can_be_met(restrictions, rows, f"cannot hold for {restrictions.months} months in this VAR")
    search = partial(find_rotations, restrictions, rows, max_tries)
    found, tried = zip(*mapper(search, chunks(rotations, ROTATIONS_A_CHUNK, seed=seed)), strict=True)
    accepted = np.concatenate(found)
    responses = impulse_responses(model.coefficients, model.cholesky @ accepted, horizon)
    target = median_target(responses[..., : len(restrictions.shocks)])
    return Svar(model, restrictions, accepted, responses, target, sum(tried))


def median_target(responses: Floats) -> int:
    """The draw nearest to the pointwise median, each response in its own deviations (Fry and Pagan 2011)."""
    spread = responses.std(axis=0)
    gaps = (responses - np.median(responses, axis=0)) / np.where(spread > 0, spread, 1)
    return int((gaps**2).reshape(len(gaps), -1).sum(axis=1).argmin())


def bootstrap_svar(
    svar: Svar, *, replications: int = 2000, seed: int = 0, mapper: Mapper = map
) -> Replications:
    """Refit the VAR on bootstrap samples, and apply the median target's rotation to each.

    Args:
        svar: From `identify`.
        replications (default 2000): How many to keep. One that breaks a restriction is drawn again.
        seed (default 0): Of the random streams.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        Their responses, to shocks of one standard deviation.
    """
    horizon = svar.responses.shape[1] - 1
    replicate = partial(_replicate, svar.var, svar.restrictions, svar.rotations[svar.target], horizon)
    parts = list(mapper(replicate, chunks(replications, REPLICATIONS_A_CHUNK, seed=seed, stream=1)))
    return Replications(np.concatenate([part.responses for part in parts]), sum(part.tried for part in parts))


def _replicate(
    model: Var, restrictions: SignRestrictions, rotation: Floats, horizon: int, chunk: Chunk
) -> Replications:
    generator, kept, tried, fruitless = chunk.generator(), [], 0, 0
    missing, failures = chunk.count, np.zeros(len(restrictions.labels))
    while missing:
        if fruitless >= MOST_FRUITLESS_REPLICATIONS:
            worst = int(failures.argmax())
            shock = restrictions.shocks[restrictions.owners[worst]]
            raise RestrictionError(
                f"none of {fruitless:,} bootstrap replications in a row met the restrictions. The one broken "
                f"most often is {restrictions.labels[worst]} for {shock}"
            )
        fits = bootstrap_fits(model, BATCH, generator)
        impact = fits.cholesky @ rotation
        met = restrictions.rows_met(impulse_responses(fits.coefficients, impact, restrictions.months - 1))
        failures += (~met).sum(axis=0)
        good = np.flatnonzero(met.all(axis=1))[:missing]
        kept.append(impulse_responses(fits.coefficients[good], impact[good], horizon))
        missing -= len(good)
        tried += BATCH if missing else int(good[-1]) + 1
        fruitless = 0 if len(good) else fruitless + BATCH
    return Replications(np.concatenate(kept), tried)


def historical_decomposition(model: Var, impact: Floats) -> tuple[Floats, Floats]:
    """Split the data into the path without shocks and each shock's part.

    With R the responses and e the shocks, part[t, :, s] = sum over h of R[h, :, s] * e[t - h, s].

    Args:
        model: The fitted VAR. Skipped months are included.
        impact: A, with residuals = A @ shocks. For a batch of them, the parts are their means.

    Returns:
        The path, months by variables, and the parts, months by variables by shocks. They add up to
        `values[lags:]`.
    """
    values, lags, size = model.values, model.lags, len(model.intercept)
    estimates = np.vstack([model.intercept, *model.coefficients.mT])
    residuals = values[lags:] - regressors(values, lags) @ estimates
    impacts = impact.reshape(-1, size, size)
    # Shock s's part of a residual u is A[:, s] * (A^-1 u)[s].
    projections = np.einsum("dvs,dsu->suv", impacts, np.linalg.inv(impacts)) / len(impacts)
    baseline = simulate(model.coefficients, values[:lags], np.broadcast_to(model.intercept, residuals.shape))
    parts = simulate(model.coefficients, np.zeros((lags, size)), residuals @ projections)
    return baseline, parts.transpose(1, 2, 0)
