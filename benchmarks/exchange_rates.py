"""The exchange-rate study on the reference data, and what learning from outcomes too early does to it."""

from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import pandas as pd
from measure import FCI, floor, reference_data, report, run_measured

from fci_assets.models.forecast import dynamic_model_average
from fci_assets.models.forecast.exchange import economy, fundamentals

HORIZONS = (1, 3, 12)
TRAINING = 60
HEADLINE = """
PIVOT (FROM exchange_rate_scores WHERE run = 'main' AND model = 'bma_varying') ON horizon IN (1, 3, 12)
USING first(theil_u) AS ratio, first(p_value) AS p, first(robust_p_value) AS robust
GROUP BY country ORDER BY country
"""


def study(data):
    with TemporaryDirectory() as home:
        measured = run_measured([*FCI, "study", "fx", "--data", data, "--home", home])
        with duckdb.connect(f"{home}/fci.duckdb", read_only=True) as db:
            print(db.execute(HEADLINE).df().round(3).to_string(index=False))
    report("fci study fx", measured.seconds / floor(), "floors")
    report("Its peak memory", measured.gigabytes, "GB")


def ratio(built, horizon, wait):
    """BMA's RMSE over the random walk's, if it learns an outcome `wait` months after the forecast."""
    y = built.rate.diff(horizon).shift(-horizon).dropna()
    average = dynamic_model_average(y, built.deviations.loc[y.index], horizon=wait, training=TRAINING - wait)
    return np.sqrt(((y - average.mean) ** 2).mean() / (y[TRAINING - 1 :] ** 2).mean())


def look_ahead(data):
    """With each month's prices and output used in that month, as in the paper."""
    panel = pd.read_csv(next(data.glob("*.csv")), index_col=["iso3", "month"])
    levels = panel.rename(columns={"fx_lcu_per_usd": "exchange_rate", "ip": "output", "cpi": "prices"})
    dollar, rows = economy(levels.loc["USA"]), {}
    for code in ("CAN", "DNK", "GBR", "JPN", "SWE", "CHE", "AUS"):
        built = fundamentals(economy(levels.loc[code]), dollar, training=TRAINING)
        rows[code] = {("once known", h): ratio(built, h, h) for h in HORIZONS}
        rows[code] |= {("a month later", h): ratio(built, h, 1) for h in HORIZONS}
    print(f"\nBMA over the random walk, learning from outcomes\n{pd.DataFrame(rows).T.round(3).to_string()}")


if __name__ == "__main__":
    study(reference_data() / "fx")
    look_ahead(reference_data() / "fx")
