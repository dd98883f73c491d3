"""Bands for a global model's dynamics, and critical values for its tests of constant coefficients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats
from fci_assets.models.parallel import Mapper
from fci_assets.models.resampling import Chunk, bootstrap_p_value, chunks, in_chunks, resample
from fci_assets.models.var.cointegration import Banded, Shock, System, shock_responses
from fci_assets.models.var.cointegration.constancy import constancy_statistics
from fci_assets.models.var.gvar.model import Gvar

_CHUNK = 50
_BATCH_CELLS = 180_000
"""Ten replications of a 134 by 134 matrix."""
_MOST_KEPT = 10**9


@dataclass(frozen=True)
class Questions:
    """What is to be worked out from each solution. Variables are positions in `World.labels`.

    Attributes:
        years: Those under whose trade weights the model is solved.
        shocks: Those to be traced.
        decomposed: The variables whose forecast-error variance is decomposed.
        horizon (default 40): The last one, in periods.
    """

    years: Sequence[int]
    shocks: Sequence[Shock] = ()
    decomposed: Sequence[int] = ()
    horizon: int = 40

    @property
    def share_horizons(self) -> list[int]:
        """Variance shares change slowly, so they are kept at these horizons only."""
        return [*(step for step in (0, 1, 4, 8, 20) if step < self.horizon), self.horizon]

    def answers(self, system: System) -> tuple[Floats, Floats, Floats]:
        """Return the responses, variance shares and persistence profiles of one solved `system`."""
        return (
            shock_responses(system, self.shocks, self.horizon),
            system.variance_shares(self.decomposed, self.horizon)[..., self.share_horizons, :, :],
            system.persistence_profiles(self.horizon),
        )


@dataclass(frozen=True)
class GvarDynamics:
    """A global model's dynamics under one year's weights, with their bands.

    Attributes:
        responses: Horizon by variable by shock.
        variance_shares: `Questions.share_horizons` by decomposed variable by equation.
        persistence: Horizon by relation.
        stable_replications: The replications without an explosive root. Only they enter the bands.
    """

    responses: Banded
    variance_shares: Banded
    persistence: Banded
    stable_replications: int


@dataclass(frozen=True)
class ConstancyTests:
    """Each array is `CONSTANCY_TESTS` by the equations of `World.labels`.

    Attributes:
        statistic: Its value in the sample.
        critical_95: The 95% quantile of the replications.
        p_value: The share of them that are as large.
    """

    statistic: Floats
    critical_95: Floats
    p_value: Floats


def bootstrap_gvar(
    model: Gvar,
    questions: Questions,
    *,
    replications: int = 1000,
    coverage: float = 0.90,
    seed: int = 0,
    mapper: Mapper = map,
) -> dict[int, GvarDynamics]:
    """Put bands on a global model's responses, variance shares and persistence profiles.

    Each replication draws whole rows of residuals, makes the world's data again, estimates every unit at its
    lags and rank, and is solved for each year in which the model is stable.

    Args:
        model: From `fit_gvar`.
        questions: The years, shocks and variables that are wanted.
        replications (default 1000): The number of bootstrap samples.
        coverage (default 0.9): The share of the replications inside each band.
        seed (default 0): Of the random streams.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        The dynamics by solution year.
    """
    systems = {year: model.solve(year) for year in questions.years}
    stable = replace(questions, years=[year for year, system in systems.items() if system.is_stable()])
    estimates = {year: questions.answers(system) for year, system in systems.items()}
    kept = replications * sum(answer.size for year in stable.years for answer in estimates[year])
    if kept > _MOST_KEPT:
        raise ValueError(
            f"the replications would take {4 * kept / 1e9:.0f} GB. Ask for fewer, or fewer shocks or years"
        )
    pieces = chunks(replications if stable.years else 0, _CHUNK, seed=seed, stream=1)
    results = list(mapper(partial(_replicate, _light(model), stable), pieces))
    dynamics = {}
    for year in systems:
        drawn = [result.pop(year) for result in results if year in result]
        responses, shares, persistence = (
            Banded.of(estimate, [answers[part] for answers in drawn], coverage)
            for part, estimate in enumerate(estimates[year])
        )
        dynamics[year] = GvarDynamics(responses, shares, persistence, sum(len(each[0]) for each in drawn))
    return dynamics


def constancy_tests(
    model: Gvar, *, replications: int = 200, seed: int = 0, mapper: Mapper = map
) -> ConstancyTests:
    """Test each equation for constant short-run coefficients, given beta (de Waal 2013, appendix B.2).

    The statistics are Ploberger and Krämer's two of the residuals' cumulative sum, Nyblom's of the scores',
    and the maximum, mean and exponential mean of the Wald statistics for a break at each date in the middle
    half of the sample.

    Args:
        model: From `fit_gvar`. The replications are simulated from it, and so have constant coefficients.
        replications (default 200): The number of bootstrap samples.
        seed (default 0): Of the random streams.
        mapper: `map`, or a pool's. It does not change the result.

    Returns:
        Each statistic, with its critical value and p-value.
    """
    statistic = _constancy(model)
    replicate = partial(_replicate_constancy, _light(model))
    simulated = in_chunks(replicate, replications, _CHUNK, seed=seed, stream=2, mapper=mapper)
    if not np.isfinite(simulated).all():
        raise ValueError("the model's simulated paths explode")
    p_value = bootstrap_p_value(statistic, simulated)
    return ConstancyTests(statistic, np.quantile(simulated, 0.95, axis=0), p_value)


def _replicate(model: Gvar, questions: Questions, chunk: Chunk) -> dict[int, list[NDArray[Any]]]:
    """In single precision, which halves the memory that the draws take."""
    answers: dict[int, list[list[NDArray[Any]]]] = {year: [] for year in questions.years}
    for batch in _batches(model, chunk):
        for year in questions.years:
            system = batch.solve(year)
            stable = system.is_stable()
            with np.errstate(over="ignore", invalid="ignore"):  # in replications that are dropped
                answers[year].append([part[stable].astype(np.float32) for part in questions.answers(system)])
    return {
        year: [np.concatenate(parts) for parts in zip(*batches, strict=True)]
        for year, batches in answers.items()
    }


def _replicate_constancy(model: Gvar, chunk: Chunk) -> Floats:
    return np.concatenate([_constancy(batch) for batch in _batches(model, chunk)])


def _batches(model: Gvar, chunk: Chunk) -> Iterator[Gvar]:
    """A few replications at a time, which keeps a worker's memory small."""
    steps = len(model.world.years) - next(iter(model.models.values())).form.skipped
    residuals = resample(model.residuals, chunk.count, chunk.generator(), steps=steps)
    size = max(1, _BATCH_CELLS // len(model.world.labels) ** 2)
    return (model.refit(residuals[start : start + size]) for start in range(0, chunk.count, size))


def _constancy(model: Gvar) -> Floats:
    parts = [constancy_statistics(unit.regressors, unit.residuals) for unit in model.models.values()]
    return np.concatenate(parts, axis=-1)


def _light(model: Gvar) -> Gvar:
    """Without the link matrices, which a worker makes sooner than it receives them."""
    return Gvar(model.world, model.foreign, model.models)
