"""From yearly trade flows to weights (de Waal, sections 2.4 and 3.3.1).

Flows and weights are frames with a row for each year and a column for each (reporter, partner).
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd


def average_flows(
    flows: pd.DataFrame, years: Iterable[int], *, window: int = 3, fixed: tuple[int, int] | None = None
) -> pd.DataFrame:
    """For each of `years`, the mean flows over the `window` years up to it, or over the `fixed` years.

    Years before the first full window take that one, and years after the data the last. A mean skips
    missing years. Where a reporter's window is empty, its nearest earlier one stands in, or else its first.
    A single pair with an empty window keeps its latest mean, and before its first flow counts as zero.
    """
    flows = flows.dropna(how="all").sort_index()
    if flows.empty or window < 1:
        raise ValueError("trade weights need at least one year of flows, and a window of at least one year")
    if (negative := flows < 0).any(axis=None):
        row, column = map(int, np.argwhere(negative.to_numpy())[0])
        raise ValueError(
            f"the trade of {' with '.join(flows.columns[column])} in {flows.index[row]} is negative"
        )
    first, last, wanted = int(flows.index[0]), int(flows.index[-1]), pd.Index(list(years), name="year")
    if fixed:
        means = flows.loc[fixed[0] : fixed[1]].mean()
        if means.isna().any():
            pair = " with ".join(flows.columns[int(means.isna().argmax())])
            raise ValueError(f"the trade of {pair} is missing in all of {fixed[0]} to {fixed[1]}")
        return pd.DataFrame(np.tile(means.to_numpy(), (len(wanted), 1)), wanted, flows.columns)
    moving = flows.reindex(range(first, last + 1)).rolling(window, min_periods=1).mean().clip(lower=0).ffill()
    reporting = moving.notna().T.groupby(level=0).transform("any").T
    moving = moving.mask(reporting & moving.isna(), 0.0).bfill()
    return moving.loc[np.clip(wanted, min(first + window - 1, last), last)].set_axis(wanted)


def trade_weights(flows: pd.DataFrame, regions: Mapping[str, Sequence[str]] | None = None) -> pd.DataFrame:
    """Turn trade flows into weights: weight(i, j) = flow(i, j) / the sum of i's flows (de Waal 2013, 3.3.1).

    Args:
        flows: Years by (reporter, partner), in any one currency.
        regions: Each region's members, which are summed without their mutual trade.

    Returns:
        Years by (unit, partner). Each unit's weights sum to one in each year.
    """
    unit_of = {member: region for region, members in (regions or {}).items() for member in members}
    pairs = flows.rename(columns=unit_of).rename_axis(columns=["unit", "partner"]).T
    pairs = pairs[pairs.index.get_level_values(0) != pairs.index.get_level_values(1)]
    merged = pairs.groupby(level=[0, 1], sort=False).sum()
    totals = merged.groupby(level=0).transform("sum")
    if (isolated := totals <= 0).any(axis=None):
        row = int(isolated.any(axis=1).argmax())
        years = totals.columns[isolated.iloc[row]]
        when = f"{years[0]}" if len(years) == 1 else f"{len(years)} years from {years[0]} to {years[-1]}"
        raise ValueError(
            f"{totals.index[row][0]} has no trade with the other units in the weights of {when}, so it "
            "has no foreign variables. Give its flows, or leave it out"
        )
    return (merged / totals).T
