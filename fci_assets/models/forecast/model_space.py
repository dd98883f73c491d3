"""A set of models to average over, split into groups that the kernel's threads share out."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.discounted import FIELDS, Regressions, average_plainly
from fci_assets.models.forecast.model_average import Groups, ModelAverage, mixture_moments
from fci_assets.models.parallel import usable_cores

Subsets: TypeAlias = Literal["single", "all"]

SINGLES_IN_A_GROUP = 16


class _Group(NamedTuple):
    columns: list[int]
    common: int
    """How many of the columns all its models have."""
    design: Floats
    precision: Floats


class ModelSpace:
    """Regressors and settings that have been checked, ready for any outcome and horizon."""

    def __init__(
        self,
        forced: Floats,
        candidates: Floats,
        subsets: Subsets,
        discounts: Floats,
        forgetting: float,
        variance_discount: float,
        g: float,
        training: int,
    ) -> None:
        self.common, self.single, self.training = 1 + forced.shape[1], subsets == "single", int(training)
        self.discounts = np.array(discounts, dtype=float)
        self.forgetting, self.variance_discount = float(forgetting), float(variance_discount)
        self.freedom = np.cumsum(self.variance_discount ** np.arange(len(forced) + 1))[training:]
        # Measuring from the first row changes no forecast, and keeps the normal equations well conditioned.
        design = np.vstack([np.zeros(len(forced)), forced.T, candidates.T])
        self.centres = design[:, 0].copy()
        design = design - self.centres[:, None]
        design[0] = 1.0
        # A regressor that is still constant gets the prior of a well-measured one, not an infinite variance.
        unseen = ~design[:, :training].any(axis=1) * training * np.where(self.centres, self.centres**2, 1.0)
        self.groups = []
        for columns, common in self._split(len(design)):
            x = np.ascontiguousarray(design[columns])
            precision = (x[:, :training] @ x[:, :training].T + np.diag(unseen[columns])) / g
            self.groups.append(_Group(columns, common, x, precision))

    def _split(self, size: int) -> list[tuple[list[int], int]]:
        """Up to 16 groups of subsets, each with its own choice among the last few predictors."""
        common, free = list(range(self.common)), list(range(self.common, size))
        if self.single:
            starts = range(0, len(free), SINGLES_IN_A_GROUP)
            return [(common + free[at : at + SINGLES_IN_A_GROUP], self.common) for at in starts]
        count = max(min(len(free), 8), len(free) - 4)
        free, settled = free[:count], free[count:]
        choices = ([c for at, c in enumerate(settled) if code >> at & 1] for code in range(1 << len(settled)))
        return [(common + chosen + free, self.common + len(chosen)) for chosen in choices]

    def average(
        self,
        y: Floats,
        horizon: int,
        *,
        each_model: bool = False,
        threads: int | None = 1,
        compiled: bool = True,
    ) -> ModelAverage:
        freedom = self._freedom(horizon)
        work = self._work(y, horizon, len(freedom), len(freedom) if each_model else 1)
        count = 1 if self.single else min(threads or usable_cores(), len(work))
        if count == 1:
            results = list(map(_engine(compiled), work))
        else:
            with ThreadPoolExecutor(count) as pool:
                results = list(pool.map(_engine(compiled), work))
        summaries, own = zip(*results, strict=True)
        groups = Groups(self._widened(summaries), np.concatenate(own, axis=2), self.common, self._selected)
        return ModelAverage(groups, y, self.discounts, freedom, self.centres)

    def moments(self, outcomes: Sequence[tuple[int, Floats]], rows: int) -> tuple[Floats, Floats, Floats]:
        """Only the means, variances and degrees of freedom, of the last `rows` by each (horizon, y)."""
        run = _engine(compiled=True)
        fields = np.array(
            [[run(each)[0][:, :FIELDS] for each in self._work(y, h, rows, 1)] for h, y in outcomes]
        )
        freedom = np.array([self._freedom(h)[-rows:] for h, _ in outcomes]).T
        return *mixture_moments(fields.transpose(3, 4, 0, 1, 2), freedom), freedom

    def _freedom(self, horizon: int) -> Floats:
        return self.freedom[: len(self.freedom) - horizon]

    def _work(self, y: Floats, horizon: int, kept: int, itemised: int) -> list[Regressions]:
        known = np.where(np.isfinite(y), y, 0.0)
        least_variance = 1e-14 * float(known[: self.training] @ known[: self.training] / self.training or 1)
        settings = (self.single, self.discounts, int(horizon), self.training, self.forgetting)
        rest = (self.variance_discount, self._freedom(horizon), least_variance, kept, itemised)
        return [Regressions(known, g.design, g.precision, g.common, *settings, *rest) for g in self.groups]

    def _widened(self, summaries: tuple[Floats, ...]) -> Floats:
        """With a place for every regressor, whether or not the group has it."""
        if len(summaries) == 1:
            return summaries[0][None]
        size, (discounts, _, kept) = len(self.centres), summaries[0].shape
        wide = np.zeros((len(summaries), discounts, FIELDS + 2 * size, kept))
        for target, group, summary in zip(wide, self.groups, summaries, strict=True):
            places = FIELDS + np.array(group.columns)
            target[:, np.concatenate([np.arange(FIELDS), places, places + size])] = summary
        return wide

    def _selected(self, group: int, code: int) -> list[int]:
        """The predictors of one model, counted from the first that is not forced."""
        columns, common, _, _ = self.groups[group]
        chosen = [column for at, column in enumerate(columns[common:]) if code >> at & 1]
        return [column - self.common for column in columns[self.common : common] + chosen]


def _engine(compiled: bool) -> Callable[[Regressions], tuple[Floats, Floats]]:
    if not compiled:
        return average_plainly
    from fci_assets.models.forecast.kernels.subsets import average_quickly

    return average_quickly
