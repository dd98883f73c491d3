"""What every forecaster is given, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from scipy.special import ndtri

from fci_assets.models.arrays import Floats

LEVELS = np.array([0.05, 0.25, 0.50, 0.75, 0.95])
QUANTILE_COLUMNS = ["q05", "q25", "q50", "q75", "q95"]


@dataclass(frozen=True)
class History:
    """All that a forecaster may see. The last row is the origin, and no value is missing."""

    target: Floats
    """The target's level in each month."""
    leading: Floats
    """Months by variables: what `ardl` adds to the target's own lags."""
    candidates: Floats
    """Months by variables: the predictors that `bma` averages over."""
    change: bool = True
    """Whether the change over the horizon is forecast, or the level at its end."""

    @property
    def monthly(self) -> Floats:
        """The stationary series that the models describe: monthly changes, or levels from the second month."""
        return np.diff(self.target) if self.change else self.target[1:]

    def outcomes(self, horizon: int) -> Floats:
        """What followed each row of `monthly`. The last `horizon` outcomes are not known, and are NaN."""
        level = self.target[1:]
        outcomes = np.full(len(level), np.nan)
        outcomes[:-horizon] = level[horizon:] - (level[:-horizon] if self.change else 0.0)
        return outcomes

    def require(self, months: int) -> None:
        if len(self.target) < months:
            raise ValueError(f"it needs {months} months of history and has {len(self.target)}")


@dataclass(frozen=True)
class Forecast:
    """One row a horizon. The columns of `quantiles` are at `LEVELS`."""

    mean: Floats
    quantiles: Floats

    @classmethod
    def normal(cls, mean: Floats, deviation: Floats) -> Self:
        return cls(mean, mean[:, None] + deviation[:, None] * ndtri(LEVELS))


Forecaster: TypeAlias = Callable[[History, Sequence[int]], Forecast]
