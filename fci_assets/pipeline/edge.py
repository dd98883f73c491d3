"""The ways of filling the ragged edge, and the common factor that some lean on (Metiu 2022, app. A)."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.index.factor import first_factor, standardise
from fci_assets.pipeline.frequencies import Fill, Regular
from fci_assets.spec.index import FillName

FEWEST_FACTOR_CHANGES = 24
FactorOf: TypeAlias = Literal["prompt", "all"]

# EM's fill is a series' loading times the factor of the whole ragged panel: a regression without lags.
FILLS: dict[FillName, tuple[int, FactorOf | None]] = {
    "ar1": (1, None),
    "ar3": (3, None),
    "ar12": (12, None),
    "faar1": (1, "prompt"),
    "faar3": (3, "prompt"),
    "faar12": (12, "prompt"),
    "em": (0, "all"),
}


def fills(
    names: Sequence[FillName], series: Iterable[Regular], first: int, last: int, origin: int | None
) -> dict[FillName, Fill]:
    """The named fills. Any factor is of the changes in `series` from `first` to `last`, as of the origin."""
    needed = {of for name in names if (of := FILLS[name][1])}
    factors: dict[FactorOf | None, Floats | None] = {None: None}
    if needed:
        changes = _changes(list(series), first, last, origin)
        factors |= {of: _factor(changes, of) for of in needed}
    return {name: Fill(FILLS[name][0], factors[FILLS[name][1]], first + 1) for name in names}


def _changes(series: Sequence[Regular], first: int, last: int, origin: int | None) -> Floats:
    changes = np.empty((max(last - first, 0), len(series)))
    for column, regular in enumerate(series):
        levels = regular.on(min(first, last), last, origin, fill=None).values
        with np.errstate(all="ignore"):  # an interpolated quarter can dip below zero
            changes[:, column] = np.diff(np.log(levels) if regular.logs else levels)
    standardised, deviations = standardise(np.where(np.isfinite(changes), changes, np.nan))
    return standardised[:, (deviations > 0) & (np.isfinite(changes).sum(axis=0) >= FEWEST_FACTOR_CHANGES)]


def _factor(changes: Floats, of: FactorOf) -> Floats | None:
    """The first factor of all the series, or of the prompt ones: those that reach furthest."""
    if not changes.size:
        return None
    if of == "prompt":
        behind = np.isnan(changes[::-1]).argmin(axis=0)
        changes = changes[:, behind == behind.min()]
    return np.nan_to_num(first_factor(changes).values)
