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
    """A generalised shock to one variable's equation.

    Attributes:
        variable: Its position among the system's variables.
        size: How far that variable moves on impact, in the data's units. By default, as far as one standard
            deviation of its equation's residual takes it.
    """

    variable: int
    size: float | None = None


@dataclass(frozen=True)
class Banded:
    """An estimate with its bootstrap band, which is NaN with fewer than 20 stable replications.

    Attributes:
        estimate: From the sample itself.
        lower: The band's lower end, in the same shape.
        upper: Its upper end.
    """

    estimate: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, estimate: Floats, draws: Sequence[Floats], coverage: float) -> "Banded":
        """Put on an `estimate` the band that holds `coverage` of the `draws`, which come in chunks."""
        if sum(map(len, draws)) < FEWEST_REPLICATIONS:
            return cls(estimate, np.full_like(estimate, np.nan), np.full_like(estimate, np.nan))
        lower, upper = bands(np.concatenate(draws), coverage)
        return cls(estimate, lower.astype(float), upper.astype(float))


def shock_responses(system: System, shocks: Sequence[Shock], horizon: int) -> Floats:
    """Trace generalised shocks through a system (Pesaran and Shin 1998).

    With M the responses to unit residuals and S their covariance, a standard deviation in equation j gives
    M(h) S[:, j] / sqrt(S[j, j]).

    Args:
        system: From `ClosedVecx.system` or `Gvar.solve`.
        shocks: Each one's variable and size.
        horizon: The last h, in periods.

    Returns:
        Horizons from 0 by variables by shocks, in the data's units.
    """
    responses = system.responses([shock.variable for shock in shocks], horizon)
    for column, shock in enumerate(shocks):
        if shock.size is not None:
            responses[..., column] *= shock.size / responses[..., :1, shock.variable, None, column]
    return responses
