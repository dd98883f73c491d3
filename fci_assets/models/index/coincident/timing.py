"""Which monthly candidates lead GDP growth, move with it or lag it (Eklund 2007, section 2)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

FEWEST_QUARTERS = 12


def quarterly_means(monthly: pd.DataFrame) -> pd.DataFrame:
    """Of the quarters that have all three months."""
    quarters = monthly.groupby(pd.PeriodIndex(monthly.index).asfreq("Q"))
    return quarters.mean().where(quarters.count() == 3)


def cross_correlations(candidates: pd.DataFrame, growth: pd.Series, *, max_lead: int = 4) -> pd.DataFrame:
    """Leads by candidates: the correlation of each one's quarterly mean with `growth` so many quarters later.

    `candidates` has a PeriodIndex of months, and `growth` one of quarters.
    """
    means, leads = quarterly_means(candidates), pd.RangeIndex(-max_lead, max_lead + 1, name="lead")
    rows = []
    for lead in leads:
        later = growth.reindex(pd.PeriodIndex(means.index) + lead).set_axis(means.index)
        with np.errstate(invalid="ignore", divide="ignore"):  # a constant has no correlation
            rows.append([means[name].corr(later, min_periods=FEWEST_QUARTERS) for name in means])
    return pd.DataFrame(rows, leads, candidates.columns)


def classify(correlations: pd.DataFrame, *, min_correlation: float = 0.3) -> pd.DataFrame:
    """Each candidate's `timing`, from the `lead` at which its `correlation` is largest in size.

    The strongest come first. One that never reaches `min_correlation` is "unrelated".
    """
    known = correlations.dropna(axis=1, how="all")
    leads = known.abs().idxmax()
    peaks = pd.Series([known.at[lead, name] for name, lead in leads.items()], known.columns, dtype=float)
    conditions = [peaks.abs() < min_correlation, leads > 0, leads < 0]
    timing = np.select(conditions, ["unrelated", "leading", "lagging"], "coincident")
    table = pd.DataFrame({"timing": timing, "lead": leads, "correlation": peaks})
    return table.sort_values("correlation", key=abs, ascending=False, kind="stable")


def distinct(
    names: Iterable[str], values: pd.DataFrame, *, beside: list[str], max_overlap: float
) -> list[str]:
    """The names in order, less any that says the same as an earlier one or one `beside` (section 5.2)."""
    overlap, kept = values.corr().abs(), list(beside)
    for name in names:
        if name not in kept and not (overlap[name][kept] > max_overlap).any():
            kept.append(name)
    return kept[len(beside) :]
