"""Forecasts and their scores."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import HORIZON, INDEX_ID, TARGET, VINTAGE

MODEL = Column("model", "VARCHAR", "rw, ar, ardl or bma.")

FORECASTS = Table(
    "forecasts",
    "The forecasts that each vintage issued. A model that failed has no rows, and an alert.",
    (
        INDEX_ID,
        VINTAGE,
        TARGET,
        MODEL,
        Column("origin", "DATE", "The target's last real month."),
        HORIZON,
        Column("month", "DATE", "The month forecast: horizon months after the origin."),
        Column("mean", "DOUBLE", "The expected change since the origin, or the index's expected level."),
        *(Column(f"q{p:02}", "DOUBLE", f"The {p}% quantile.") for p in (5, 25, 50, 75, 95)),
    ),
    ("index_id", "vintage", "target", "model", "horizon"),
)
FORECAST_SCORES = Table(
    "forecast_scores",
    "Out-of-sample accuracy, on the outcomes in the newest vintage. The index is scored on first readings.",
    (
        INDEX_ID,
        TARGET,
        MODEL,
        HORIZON,
        Column(
            "basis", "VARCHAR", "backtest (inside the newest vintage) or published (as they were issued)."
        ),
        Column("n", "INTEGER", "The number of forecasts scored."),
        Column("rmse", "DOUBLE", "The root mean squared error."),
        Column("theil_u", "DOUBLE", "The RMSE over that of ar at the same origins. Below 1 beats it."),
        Column("crps", "DOUBLE", "The continuous ranked probability score. Lower is better."),
        Column("pinball_05", "DOUBLE", "The mean pinball loss of q05. Lower is better."),
        Column("coverage_90", "DOUBLE", "The share of outcomes between q05 and q95. It should be near 0.9."),
    ),
    ("index_id", "target", "model", "horizon", "basis"),
)

OF_A_RELEASE: tuple[Table, ...] = (FORECASTS,)
BESIDE_A_RELEASE: tuple[Table, ...] = (FORECAST_SCORES,)
