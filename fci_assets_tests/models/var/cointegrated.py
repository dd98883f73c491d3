"""Simulated economies with a known truth, for the tests of the VECX* and of the global VAR."""

import numpy as np
import pandas as pd

BREAK = 80


def small_economy(periods=160, seed=1):
    """Endogenous a, b, c and exogenous x, w, with the relations a - 0.8 x and b - c + 0.5 step."""
    noise = np.random.default_rng(seed).normal(size=(periods, 5))
    step = (np.arange(periods) >= BREAK).astype(float)
    alpha = np.array([[-0.3, 0.05], [0.1, -0.25], [0.0, 0.15]])
    z = np.zeros((periods, 5))
    for t in range(2, periods):
        foreign = 0.2 + 0.3 * (z[t - 1, 3:] - z[t - 2, 3:]) + noise[t, 3:]
        gaps = [z[t - 1, 0] - 0.8 * z[t - 1, 3], z[t - 1, 1] - z[t - 1, 2] + 0.5 * step[t - 1]]
        own = 0.1 + alpha @ gaps + 0.4 * foreign[0] + 0.2 * (z[t - 1, :3] - z[t - 2, :3]) + noise[t, :3]
        z[t] = z[t - 1] + [*own, *foreign]
    return pd.DataFrame(z, columns=list("abcxw")).assign(step=step)


CODES = ("AAA", "BBB", "CCC")
ADJUSTMENT = {"AAA": -0.2, "BBB": -0.3, "CCC": -0.4}
IMPACT = {"AAA": 0.0, "BBB": 0.3, "CCC": 0.5}


def trade(years):
    """AAA's place in its partners' trade shrinks year by year."""
    late = np.linspace(0, 1, len(years))
    pairs = {("AAA", "BBB"): 90 - 60 * late, ("AAA", "CCC"): 80 - 70 * late, ("BBB", "CCC"): 20 + 60 * late}
    both = pairs | {(b, a): flow for (a, b), flow in pairs.items()}
    return pd.DataFrame(both, list(years)).sort_index(axis=1)


def three_countries(periods=160, seed=2, first="1980Q1"):
    """Series and flows. In each country r - 0.5 y is stationary, and r restores it.

    y follows its partners' growth at once, by `IMPACT`. Each quarter is solved by iteration, with the
    weights of that year's own trade.
    """
    quarters = pd.period_range(first, periods=periods, freq="Q")
    flows = trade(range(quarters[0].year, quarters[-1].year + 1))
    noise = 0.01 * np.random.default_rng(seed).normal(size=(periods, 2, 3))
    impact, adjustment = (np.array(list(table.values())) for table in (IMPACT, ADJUSTMENT))
    y, r, abroad = np.zeros((3, periods, 3))
    for t in range(1, periods):
        weights = flows.loc[quarters[t].year].unstack(fill_value=0).to_numpy()
        weights = weights / weights.sum(axis=1, keepdims=True)
        for _ in range(30):
            abroad[t] = weights @ y[t]
            y[t] = y[t - 1] + 0.001 + impact * (abroad[t] - abroad[t - 1]) + noise[t, 0]
        r[t] = r[t - 1] + adjustment * (r[t - 1] - 0.5 * y[t - 1]) + noise[t, 1]
    columns = {
        (code, name): part[:, at] for at, code in enumerate(CODES) for name, part in (("r", r), ("y", y))
    }
    return pd.DataFrame(columns, quarters), flows


def write_world(folder, series, flows):
    """As the two tidy CSVs that a user would have."""
    tidy = series.rename_axis(index="quarter", columns=["iso3", None]).stack(0)
    tidy.swaplevel().sort_index().to_csv(folder / "series.csv")
    long = flows.rename_axis(index="year", columns=["reporter", "partner"]).stack([0, 1])
    long.dropna().rename("trade").to_csv(folder / "trade.csv")
