"""The trace and maximum-eigenvalue tests, against distributions simulated for the model at hand."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.resampling import bootstrap_p_value, chunks
from fci_assets.models.var.cointegration.estimate import Vecx, estimate
from fci_assets.models.var.cointegration.form import Deterministic, Form

_STEPS = 300
_DRIFT = 10.0
"""With an unrestricted intercept and no trend the variables drift, and the test assumes that they do."""
_SHARED_SIZE = 6
"""Models up to this size share one simulation, and so have the same critical values."""


@dataclass(frozen=True)
class RankTest:
    """One test of the cointegrating rank. Entry r tests that the rank is at most r.

    Attributes:
        statistic: By rank.
        simulated: Draws by ranks: its distribution under each null hypothesis.
        p_value: By rank.
    """

    statistic: Floats
    simulated: Floats

    def critical(self, level: float = 0.95) -> Floats:
        """Return each rank's critical value at the confidence `level`."""
        return np.asarray(np.quantile(self.simulated, level, axis=0))

    @property
    def p_value(self) -> Floats:
        return bootstrap_p_value(self.statistic, self.simulated)

    def rank(self, level: float = 0.95) -> int:
        """Return the first rank that is not rejected at the confidence `level`."""
        return int(np.append(self.statistic <= self.critical(level), True).argmax())


@dataclass(frozen=True)
class RankTests:
    """The two tests of the cointegrating rank.

    Attributes:
        trace: Of rank r against full rank.
        max_eigenvalue: Of rank r against r + 1.
    """

    trace: RankTest
    max_eigenvalue: RankTest


def rank_tests(
    model: Vecx,
    *,
    asymptotic: bool = False,
    exogenous_trends: int | None = None,
    draws: int | None = None,
    seed: int = 0,
) -> RankTests:
    """Test the rank, allowing for exogenous I(1) variables and breaks (Pesaran, Shin and Smith 2000).

    The maximum-eigenvalue statistic of rank r is -rows * log(1 - eigenvalues[r]), and the trace statistic is
    the sum of those from r on.

    Args:
        model: From `fit_vecx`, with any rank.
        asymptotic (default False): Whether to simulate the limit, and not random walks of the model's length
            with its lags.
        exogenous_trends: The exogenous variables less their own cointegrating relations. If None, they have
            none.
        draws: The number of simulations. If None, 3,000, or 10,000 of the limit, which models share.
        seed (default 0): Of the random streams.

    Returns:
        Both tests.
    """
    exogenous = model.values.shape[1] - model.size
    trends = exogenous if exogenous_trends is None else exogenous_trends
    if not 0 <= trends <= exogenous:
        raise ValueError(f"{exogenous} exogenous variables have 0 to {exogenous} trends, not {trends}")
    form, periods = model.form, len(model.values)
    breaks = () if form.breaks is None else tuple(map(tuple, np.column_stack([form.breaks]).T))
    setting = _Setting(trends, form.deterministic, breaks, draws or (10_000 if asymptotic else 3000), seed)
    if asymptotic:
        simulated = _in_the_limit(setting, max(model.size, _SHARED_SIZE))[..., model.size - 1 :: -1]
    else:
        sizes = range(model.size, 0, -1)
        simulated = np.stack(
            [_in_sample(setting, n, form.lags, tuple(form.fitted(periods).tolist()), periods) for n in sizes],
            axis=-1,
        )
    terms = -model.rows * np.log1p(-model.eigenvalues)
    return RankTests(RankTest(np.cumsum(terms[::-1])[::-1], simulated[0]), RankTest(terms, simulated[1]))


class _Setting(NamedTuple):
    trends: int
    deterministic: Deterministic
    breaks: tuple[tuple[float, ...], ...]
    draws: int
    seed: int


@lru_cache(maxsize=128)
def _in_sample(
    setting: _Setting, size: int, lags: tuple[int, int], fitted: tuple[int, ...], periods: int
) -> Floats:
    """The two statistics by draws, when the model is estimated on `size` endogenous random walks."""
    form = Form(
        lags,
        setting.deterministic,
        np.array(setting.breaks).reshape(-1, periods).T,
        left_out=tuple(set(range(periods)) - set(fitted)),
    )
    terms = []
    for chunk in chunks(setting.draws, 250, seed=setting.seed):
        steps = chunk.generator().standard_normal((chunk.count, periods, size + setting.trends))
        steps[..., -1] += _DRIFT * (setting.deterministic == "constant")
        terms.append(-len(fitted) * np.log1p(-estimate(steps.cumsum(axis=1), size, form, 0).eigenvalues))
    return np.stack([np.concatenate(terms).sum(axis=1), np.concatenate(terms)[:, 0]])


@lru_cache(maxsize=32)
def _in_the_limit(setting: _Setting, size: int) -> Floats:
    """The two statistics by draws by 1 to `size` endogenous random walks.

    A walk of finite length misses the limit by a term in 1 / length. So the same paths are also taken in
    steps twice as long, and the distribution's scale is extrapolated from the two means.
    """
    fine, coarse = [], []
    for chunk in chunks(setting.draws, 250, seed=setting.seed):
        steps = chunk.generator().standard_normal((chunk.count, _STEPS, setting.trends + size))
        fine.append(_functionals(setting, steps))
        coarse.append(_functionals(setting, (steps[:, ::2] + steps[:, 1::2]) / np.sqrt(2)))
    shortfall = np.hstack(coarse).mean(axis=1, keepdims=True) / np.hstack(fine).mean(axis=1, keepdims=True)
    return np.asarray(np.hstack(fine) * (2 - shortfall))


def _functionals(setting: _Setting, steps: Floats) -> Floats:
    """The sum and the largest of the roots of dW F' (F F')^-1 F dW', the statistics' limits."""
    count, rows, width = steps.shape
    trend, walks = np.linspace(-1, 1, rows), np.cumsum(steps, axis=1) - steps
    shifts = [np.array(dummy)[np.arange(rows) * len(dummy) // rows] for dummy in setting.breaks]
    fixed = np.column_stack(
        [np.ones(rows), *[trend] * (setting.deterministic == "restricted_trend"), *shifts]
    )
    if setting.deterministic == "constant":  # the drift dominates one direction
        walks[..., 0] = trend
    levels = np.concatenate([np.broadcast_to(fixed, (count, *fixed.shape)), walks], axis=-1)
    explained = np.linalg.solve(
        np.linalg.cholesky(levels.mT @ levels), levels.mT @ steps[..., setting.trends :]
    )
    first = int(setting.deterministic != "restricted_constant")
    statistics = np.empty((2, count, width - setting.trends))
    for size in range(1, width - setting.trends + 1):
        block = explained[:, first : fixed.shape[1] + setting.trends + size, :size]
        roots = np.linalg.eigvalsh(block.mT @ block)
        statistics[:, :, size - 1] = roots.sum(axis=1), roots[:, -1]
    return statistics
