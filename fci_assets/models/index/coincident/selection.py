"""The sample, and the candidates from which the index is built (Eklund 2007, sections 5.1 and 5.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fci_assets.models.index.coincident.timing import (
    FEWEST_QUARTERS,
    classify,
    cross_correlations,
    distinct,
)

LATEST_BY = 3
"""A candidate that ends more than this many months before most do would hold all the others back."""


@dataclass(frozen=True, kw_only=True)
class Design:
    """The settings of a coincident index. The defaults are the paper's.

    Attributes:
        coincident (default 3): How many variables make up the index, or their names.
        pool (default 10): How many leading variables to choose the leaders from, or their names.
        leaders (default 4): How many of the pool enter the VAR.
        lags (default 8): The VAR's longest lag, in months.
        hold_out (default 9): The last months of the sample, on which leaders and weights are chosen.
        significance (default 0.05): The level at which a coefficient is kept.
        max_lead (default 4): The longest lead or lag against GDP growth, in quarters.
        min_correlation (default 0.3): A candidate whose correlation with growth never reaches this in size is
            unrelated.
        max_overlap (default 0.9): A candidate that correlates more than this with one already chosen is
            passed over.
    """

    coincident: int | Sequence[str] = 3
    pool: int | Sequence[str] = 10
    leaders: int = 4
    lags: int = 8
    hold_out: int = 9
    significance: float = 0.05
    max_lead: int = 4
    min_correlation: float = 0.3
    max_overlap: float = 0.9


@dataclass(frozen=True)
class Selection:
    """The candidates that an index is built from. All of it is decided without the hold-out.

    Attributes:
        correlations: Leads in quarters by candidates: the correlation with GDP growth so much later.
        timing: By candidate, the strongest first: its `timing`, `lead` and `correlation`.
        complete: The candidates that have a value in each month of the sample.
        coincident: The variables of the index.
        pool: The possible leaders.
        means: Of the coincident variables and the pool.
        scales: Standard deviations, negative for a coincident variable that falls as growth rises.
        months: In the sample, of which the hold-out is the end.
    """

    correlations: pd.DataFrame
    timing: pd.DataFrame
    complete: list[str]
    coincident: list[str]
    pool: list[str]
    means: pd.Series
    scales: pd.Series
    months: int

    def standardise(self, candidates: pd.DataFrame) -> pd.DataFrame:
        """Return the coincident variables and then the pool from `candidates`, standardised."""
        return (candidates[self.means.index] - self.means) / self.scales


def select(candidates: pd.DataFrame, growth: pd.Series, design: Design) -> Selection:
    """The sample starts with the first row of `candidates`."""
    named = [
        name for given in (design.coincident, design.pool) if not isinstance(given, int) for name in given
    ]
    complete, months = _complete(candidates, named)
    if months < (needed := design.hold_out + 3 * FEWEST_QUARTERS):
        raise ValueError(f"the candidates cover {months} months together, and at least {needed} are needed")
    training = candidates.iloc[: months - design.hold_out]
    known = growth[pd.PeriodIndex(growth.index).asfreq("M", "E") <= training.index[-1]]
    correlations = cross_correlations(training, known, max_lead=design.max_lead)
    timing = classify(correlations, min_correlation=design.min_correlation)
    if timing.empty:
        raise ValueError(
            f"no candidate shares {FEWEST_QUARTERS} quarters with the reference before the hold-out"
        )
    if flat := [name for name in named if name not in timing.index]:
        raise ValueError(f"{flat[0]} does not vary before the hold-out")

    def chosen(wanted: int | Sequence[str], kind: str, beside: list[str]) -> list[str]:
        if not isinstance(wanted, int):
            return list(wanted)
        fitting = [n for n in timing.index[timing["timing"] == kind] if n in complete and n not in named]
        return distinct(fitting, training, beside=beside, max_overlap=design.max_overlap)[:wanted]

    coincident = chosen(design.coincident, "coincident", [])
    if len(coincident) < 2:
        raise ValueError(
            f"an index needs two coincident variables that cover the sample, and there is "
            f"{f'only {coincident[0]}' if coincident else 'none'}. Name them under `coincident`"
        )
    pool = chosen(design.pool, "leading", coincident)
    used = training[coincident + pool]
    signs = np.r_[np.where(correlations[coincident].loc[0] < 0, -1, 1), np.ones(len(pool))]
    return Selection(
        correlations, timing, complete, coincident, pool, used.mean(), used.std(ddof=0) * signs, months
    )


def unbroken_months(values: pd.DataFrame) -> pd.Series:
    """How many rows of each column come before its first gap."""
    return values.notna().cummin().sum()


def _complete(candidates: pd.DataFrame, named: list[str]) -> tuple[list[str], int]:
    """The candidates that run from the first month to about the last, and how many months they share."""
    lengths = unbroken_months(candidates)
    for name in named:
        if name not in lengths or not lengths[name]:
            raise ValueError(f"{name} has no value in the sample's first month")
        if lengths[name] < candidates[name].count():
            raise ValueError(
                f"{name} has no value in {candidates.index[lengths[name]]}, where the sample would have to "
                "end. Give a start after the gap, or name another"
            )
    if not lengths.any():
        raise ValueError("no candidate has a value in that month. Give a later start")
    usual = lengths[lengths > 0].quantile(0.5, "higher")
    complete = [
        str(name) for name, length in lengths.items() if length >= max(usual - LATEST_BY, 1) or name in named
    ]
    return complete, int(lengths[complete].min())
