"""The second round of linearity tests: are the fitted model's coefficients on F(z) zero? (Table 12)"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.parallel import Mapper
from fci_assets.models.resampling import Chunk, bootstrap_p_value, flip_signs, in_chunks
from fci_assets.models.var.diagnostics import Verdict
from fci_assets.models.var.transition.estimation import Profile, profiles_of
from fci_assets.models.var.transition.model import Lstvar, Transition

CHUNK = 250


def wald_tests(model: Lstvar, *, replications: int = 1000, seed: int = 0, mapper: Mapper = map) -> Verdict:
    """Test that the k coefficients s on F(z) are zero, by s' V^-1 s / k with White's (1980) covariance V.

    A linear model has no speed or threshold, so the search for them flatters the statistic. Each replication
    therefore searches again, on the linear VAR's residuals with random signs and the regressors held fixed
    (Hansen 1996), which also keeps any heteroskedasticity.

    Args:
        model: From `fit_lstvar`.
        replications (default 1000): The number of bootstrap samples.
        seed (default 0): Of the random streams.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        The test of each equation, then the system's.
    """
    statistic = _statistics(profiles_of(model), model.transitions, model.linear.residuals)
    draws = in_chunks(partial(_replicate, model), replications, CHUNK, seed=seed, stream=1, mapper=mapper)
    return Verdict(statistic, bootstrap_p_value(statistic, draws))


def _statistics(profiles: Sequence[Profile], transitions: Sequence[Transition], outcome: Floats) -> Floats:
    """With the linear regressors partialled out, the estimates are sums of scores, one score a row."""
    basis, size = profiles[0].basis, outcome.shape[1]
    outcome = outcome - basis @ (basis.T @ outcome)
    outcome /= outcome.std(axis=0)
    estimates, scores = np.empty((size, basis.shape[1])), np.empty((size, *basis.T.shape))
    for profile, transition in zip(profiles, transitions, strict=True):
        added = profile.added(transition.weight(profile.z))
        for equation in transition.equations:
            estimates[equation] = added @ outcome[:, equation]
            scores[equation] = added * (outcome[:, equation] - estimates[equation] @ added)
    tests = [*zip(estimates, scores, strict=True), (estimates.ravel(), np.concatenate(list(scores)))]
    return np.array([shift @ np.linalg.solve(score @ score.T, shift) / len(shift) for shift, score in tests])


def _replicate(model: Lstvar, chunk: Chunk) -> Floats:
    profiles = profiles_of(model)
    outcomes = flip_signs(model.linear.residuals, chunk.count, chunk.generator())
    return np.array(
        [
            _statistics(profiles, [profile.best(outcome) for profile in profiles], outcome)
            for outcome in outcomes
        ]
    )
