"""The form of a VECX*: its lags and deterministic terms, and the regressors that follow from them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from fci_assets.models.arrays import Floats

Deterministic: TypeAlias = Literal["restricted_trend", "constant", "restricted_constant"]
"""Cases IV, III and II of Pesaran, Shin and Smith (2000). The first two have an unrestricted intercept."""


class Design(NamedTuple):
    """The three blocks of de Waal's eq. 2.1, with a row for each period of the estimation sample."""

    short_run: Floats
    """Intercept, dummies, breaks' changes, exogenous changes from lag 0, endogenous changes from lag 1."""
    levels: Floats
    """At lag 1: the endogenous and exogenous variables, the restricted trend or constant, the breaks."""
    changes: Floats
    """Of the endogenous variables."""


@dataclass(frozen=True, eq=False)
class Form:
    """The lags and deterministic terms of a VECX*.

    Attributes:
        lags (default (2, 1)): (p, q): the lags of the endogenous variables' levels, and of the exogenous
            ones'.
        deterministic (default "restricted_trend"): "restricted_trend", "constant" or "restricted_constant",
            which are cases IV, III and II of Pesaran, Shin and Smith (2000).
        breaks: Periods by step dummies. Each enters the long-run relations, and its change enters
            unrestricted.
        dummies: Periods by dummies that enter unrestricted, such as those for outliers.
        presample (default 0): The least number of first rows to hold back, so that models with other lags can
            share a sample.
        left_out: Positions of periods whose equations are not fitted, as if each had a dummy. They stay as
            lags.
        skipped: How many first rows serve only as lags.
    """

    lags: tuple[int, int] = (2, 1)
    deterministic: Deterministic = "restricted_trend"
    breaks: Floats | None = None
    dummies: Floats | None = None
    presample: int = 0
    left_out: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if len(self.lags) != 2 or min(self.lags) < 1:
            raise ValueError(f"the lags are a pair (p, q), each at least 1, not {self.lags}")
        if self.deterministic not in get_args(Deterministic):
            raise ValueError(f"the deterministic terms are one of {', '.join(get_args(Deterministic))}")

    @property
    def skipped(self) -> int:
        return max(*self.lags, self.presample)

    def fitted(self, periods: int, first: int | None = None) -> NDArray[np.intp]:
        """Return the positions in `periods`, from `first` or the presample's end, that are not left out."""
        return np.setdiff1d(
            np.arange(self.skipped if first is None else first, periods), self.left_out
        ).astype(np.intp)

    def fixed_terms(self, periods: int) -> tuple[Floats, Floats]:
        """Return the unrestricted and the restricted terms of each equation in the first `periods`.

        Beyond the data a break stays as it last was, and a dummy is zero.
        """
        ones, trend = np.ones((periods, 1)), np.arange(periods, dtype=float)[:, None]
        free, restricted = {
            "restricted_trend": (ones, trend),
            "constant": (ones, ones[:, :0]),
            "restricted_constant": (ones[:, :0], ones),
        }[self.deterministic]
        steps, pulses = _extended(self.breaks, periods, "edge"), _extended(self.dummies, periods, "constant")
        earlier = np.vstack([steps[:1], steps[:-1]])
        return np.hstack([free, pulses, steps - earlier]), np.hstack([restricted, earlier])

    def design(self, values: Floats, size: int) -> Design:
        """Return the regressors for `values`, or a batch, whose first `size` columns are endogenous."""
        *batch, periods, _ = values.shape
        first, changes = self.skipped, np.diff(values, axis=-2)
        free, restricted = (
            np.broadcast_to(terms[first:], (*batch, *terms[first:].shape))
            for terms in self.fixed_terms(periods)
        )
        lagged = [changes[..., first - 1 - lag : periods - 1 - lag, :] for lag in range(max(self.lags))]
        foreign = [block[..., size:] for block in lagged[: self.lags[1]]]
        own = [block[..., :size] for block in lagged[1 : self.lags[0]]]
        whole = Design(
            np.concatenate([free, *foreign, *own], axis=-1),
            np.concatenate([values[..., first - 1 : -1, :], restricted], axis=-1),
            lagged[0][..., :size],
        )
        return (
            Design(*(block[..., self.fitted(periods) - first, :] for block in whole))
            if self.left_out
            else whole
        )


def _extended(columns: Floats | None, periods: int, mode: Literal["edge", "constant"]) -> Floats:
    if columns is None:
        return np.empty((periods, 0))
    table = np.asarray(columns, dtype=float).reshape(len(columns), np.size(columns) // len(columns))[:periods]
    return np.pad(table, ((0, periods - len(table)), (0, 0)), mode)
