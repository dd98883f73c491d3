"""How the forecasts of `us` did as they were issued, on its real vintages from 1999.

    fci backfill us --data VINTAGES --from 1999-08 --to 2026-02 --home HOME
    python benchmarks/forecast_record.py HOME

The backfill takes minutes, so this only reads its result. backfill.py calls it on its own home.
"""

import sys
from pathlib import Path

import duckdb
import pandas as pd
from measure import report

TABLES = {"All origins": "forecast_scores", "Without 2020": "forecast_scores_without_2020"}


def published(home: Path, table: str) -> pd.DataFrame:
    with duckdb.connect(home / "fci.duckdb", read_only=True) as db:
        rows = db.execute(f"FROM {table} WHERE index_id = 'us' AND basis = 'published'").df()
    return rows.set_index(["model", "target", "horizon"]).sort_index()


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    ar, combined, quantile = (scores.loc[model] for model in ("ar", "combined", "quantile"))
    return pd.DataFrame(
        {
            "n": combined["n"],
            "coverage": combined["coverage_90"],
            "rmse_ratio": combined["theil_u"],
            "crps_ratio": combined["crps"] / ar["crps"],
            "pinball_ratio": quantile["pinball_05"] / ar["pinball_05"],
            "below_q05": quantile["below_q05"],
        }
    )


def main() -> None:
    home = sys.argv[1] if len(sys.argv) > 1 else None
    if not home:
        print("Skipped: name a home in which `us` has been backfilled.")
        return
    print("The first three figures are of combined, and the last two of quantile. Ratios are to ar.")
    for title, table in TABLES.items():
        figures = summary(published(Path(home), table))
        print(f"\n{title}\n{figures.to_string(float_format='{:.3f}'.format)}")
        month, quarter = (figures.loc["production"].loc[horizon] for horizon in (1, 3))
        for horizon, row in ((1, month), (3, quarter)):
            for bound in ({"at_least": 85}, {"at_most": 95}):
                report(
                    f"Production, combined's coverage at horizon {horizon}", 100 * row.coverage, "%", **bound
                )
        report("Production, combined's RMSE at 3 months", 100 * quarter.rmse_ratio, "% of ar's", at_most=100)
        report("Production, quantile's 5% pinball loss", 100 * quarter.pinball_ratio, "% of ar's", at_most=95)


if __name__ == "__main__":
    main()
