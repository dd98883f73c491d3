"""What every bootstrap shares: random streams that do not depend on who does the work, p-values and bands."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.parallel import Mapper


@dataclass(frozen=True)
class Chunk:
    """Replications `start` to `start + count`, with a random stream of their own."""

    start: int
    count: int
    seed: int
    stream: int

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.stream, self.start)))


def chunks(total: int, size: int, *, seed: int, stream: int = 0) -> list[Chunk]:
    """Cut `total` replications into chunks. Give each use of one seed its own `stream`.

    Keep `size` a constant, never derived from the number of workers: then one seed gives one result.
    """
    return [Chunk(start, min(size, total - start), seed, stream) for start in range(0, total, size)]


def in_chunks(
    work: Callable[[Chunk], Floats],
    total: int,
    size: int,
    *,
    seed: int,
    stream: int = 0,
    mapper: Mapper = map,
) -> Floats:
    """What `work` gives for each of the `chunks`, joined along the first axis."""
    if total < 1:
        raise ValueError(f"there must be at least one replication or draw, not {total}")
    return np.concatenate(list(mapper(work, chunks(total, size, seed=seed, stream=stream))))


def resample(
    residuals: Floats, count: int, generator: np.random.Generator, *, steps: int | None = None
) -> Floats:
    """`count` sequences of centred residuals. Whole rows are drawn, which keeps their correlation."""
    rows = generator.integers(len(residuals), size=(count, len(residuals) if steps is None else steps))
    drawn: Floats = (residuals - residuals.mean(axis=0))[rows]
    return drawn


def flip_signs(residuals: Floats, count: int, generator: np.random.Generator) -> Floats:
    """The wild bootstrap: `count` copies in which each row keeps its month and takes a random sign."""
    return np.asarray(residuals * generator.choice([-1.0, 1.0], size=(count, len(residuals), 1)))


def bootstrap_p_value(statistic: Floats | float, draws: Floats) -> Floats:
    """The share of draws (the first axis) at least as large. The sample counts as one, so it is never 0.

    A draw that is NaN does not count, and a statistic that is NaN has no p-value.
    """
    shares = (1 + (draws >= statistic).sum(axis=0)) / (1 + (~np.isnan(draws)).sum(axis=0))
    return np.where(np.isnan(statistic), np.nan, shares)


def bands(draws: Floats, coverage: float) -> tuple[Floats, Floats]:
    """Find the central interval of some draws: the quantiles (1 - coverage) / 2 and (1 + coverage) / 2.

    Args:
        draws: Along the first axis.
        coverage: The share of them inside, between 0 and 1.

    Returns:
        The lower and the upper end, each in the shape of one draw.
    """
    if not 0 < coverage < 1:
        raise ValueError(f"a band's coverage must lie between 0 and 1, not {coverage}")
    lower, upper = np.quantile(draws, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0)
    return lower, upper
