"""The trace and maximum-eigenvalue tests, against distributions simulated for the model at hand."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.var.bootstrap import chunks
from fci_assets.models.var.cointegration.estimate import Vecx
from fci_assets.models.var.cointegration.form import Deterministic

_STEPS = 400
_SHARED_SIZE = 6
"""Models up to this size share one simulation, and so have the same critical values."""


@dataclass(frozen=True)
class RankTest:
    """Entry r tests that the rank is at most r."""

    statistic: Floats
    simulated: Floats
    """Draws by ranks."""

    def critical(self, level: float = 0.95) -> Floats:
        return np.asarray(np.quantile(self.simulated, level, axis=0))

    @property
    def p_value(self) -> Floats:
        return np.asarray((1 + (self.simulated >= self.statistic).sum(axis=0)) / (1 + len(self.simulated)))

    def rank(self, level: float = 0.95) -> int:
        """The first rank that is not rejected."""
        return int(np.append(self.statistic <= self.critical(level), True).argmax())


@dataclass(frozen=True)
class RankTests:
    trace: RankTest
    max_eigenvalue: RankTest


def rank_tests(
    model: Vecx,
    *,
    asymptotic: bool = False,
    exogenous_trends: int | None = None,
    draws: int = 3000,
    seed: int = 0,
) -> RankTests:
    """Pesaran, Shin and Smith's (2000) tests, which allow for exogenous I(1) variables, and for the breaks.

    The statistics are simulated on random walks of the sample's length, or in the limit. If the exogenous
    variables are cointegrated among themselves, `exogenous_trends` is their number less their relations.
    """
    exogenous = model.values.shape[1] - model.size
    trends = exogenous if exogenous_trends is None else exogenous_trends
    if not 0 <= trends <= exogenous:
        raise ValueError(f"{exogenous} exogenous variables have 0 to {exogenous} trends, not {trends}")
    restricted = model.form.fixed_terms(len(model.values))[1][model.form.skipped :]
    breaks = tuple(map(tuple, restricted[:, model.form.deterministic != "constant" :].T))
    rows = 0 if asymptotic else model.rows
    size = max(model.size, _SHARED_SIZE) if asymptotic else model.size
    simulated = _null_distributions(size, trends, model.form.deterministic, breaks, rows, draws, seed)
    trace, largest = simulated[..., model.size - 1 :: -1]
    terms = -model.rows * np.log1p(-model.eigenvalues)
    return RankTests(RankTest(np.cumsum(terms[::-1])[::-1], trace), RankTest(terms, largest))


@lru_cache(maxsize=32)
def _null_distributions(
    size: int,
    trends: int,
    deterministic: Deterministic,
    breaks: tuple[tuple[float, ...], ...],
    rows: int,
    draws: int,
    seed: int,
) -> Floats:
    """The two statistics by draws by 1 to `size` endogenous random walks. No `rows` means the limit.

    A walk of finite length misses the limit by a term in 1 / length. So the same paths are also taken in
    steps twice as long, and each quantile is extrapolated from the two.
    """
    fine, coarse = [], []
    for chunk in chunks(draws, 250, seed=seed):
        steps = chunk.generator().standard_normal((chunk.count, rows or _STEPS, trends + size))
        fine.append(_statistics(steps, trends, deterministic, breaks, limit=not rows))
        if not rows:
            doubled = (steps[:, ::2] + steps[:, 1::2]) / np.sqrt(2)
            coarse.append(_statistics(doubled, trends, deterministic, breaks, limit=True))
    ordered = np.sort(np.concatenate(fine, axis=1), axis=1)
    return ordered if rows else 2 * ordered - np.sort(np.concatenate(coarse, axis=1), axis=1)


def _statistics(
    steps: Floats,
    trends: int,
    deterministic: Deterministic,
    breaks: tuple[tuple[float, ...], ...],
    *,
    limit: bool,
) -> Floats:
    count, rows, width = steps.shape
    ones, trend = np.ones(rows), np.linspace(-1, 1, rows)
    shifts = [np.array(dummy)[np.arange(rows) * len(dummy) // rows] for dummy in breaks]
    fixed = np.column_stack([ones, *([trend] if deterministic == "restricted_trend" else []), *shifts])
    walks = np.cumsum(steps, axis=1) - steps
    if deterministic == "constant":  # the drift dominates one direction
        walks[..., 0] = trend
    columns = np.concatenate([np.broadcast_to(fixed, (count, *fixed.shape)), walks, steps], axis=-1)
    products, first_step = columns.mT @ columns, fixed.shape[1] + width
    intercept = [] if deterministic == "restricted_constant" else [0]
    given = intercept + ([] if limit else list(range(first_step, first_step + trends)))
    statistics = np.empty((2, count, width - trends))
    for size in range(1, width - trends + 1):
        levels = range(len(intercept), fixed.shape[1] + trends + size)
        order = [*given, *levels, *range(first_step + trends, first_step + trends + size)]
        factor = np.linalg.cholesky(products[:, order][:, :, order])
        explained = factor[:, -size:, len(given) : -size]
        if not limit:
            explained = np.linalg.solve(factor[:, -size:, -size:], explained)
        roots = np.linalg.eigvalsh(explained @ explained.mT)
        terms = roots if limit else rows * np.log1p(roots)
        statistics[:, :, size - 1] = terms.sum(axis=1), terms[:, -1]
    return statistics
