"""Shocks of a stated size, and estimates with their bootstrap bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.resampling import bands
from fci_assets.models.var.cointegration.system import System

FEWEST_REPLICATIONS = 20
"""With fewer stable replications than this there is no band."""


@dataclass(frozen=True)
class Shock:
    variable: int
    """Its position among the system's variables."""
    size: float | None = None
    """How far that variable moves on impact, in the data's units. By default, as far as one standard
    deviation of its equation's residual takes it."""


@dataclass(frozen=True)
class Banded:
    estimate: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, estimate: Floats, draws: Sequence[Floats], coverage: float) -> "Banded":
        """From chunks of replications. The band is NaN where they are too few."""
        if sum(map(len, draws)) < FEWEST_REPLICATIONS:
            return cls(estimate, np.full_like(estimate, np.nan), np.full_like(estimate, np.nan))
        lower, upper = bands(np.concatenate(draws), coverage)
        return cls(estimate, lower.astype(float), upper.astype(float))


def shock_responses(system: System, shocks: Sequence[Shock], horizon: int) -> Floats:
    """Generalised responses, horizon by variable by shock."""
    responses = system.responses([shock.variable for shock in shocks], horizon)
    for column, shock in enumerate(shocks):
        if shock.size is not None:
            responses[..., column] *= shock.size / responses[..., :1, shock.variable, None, column]
    return responses
