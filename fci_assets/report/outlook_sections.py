"""The page's sections on the forecasts and their record."""

from collections.abc import Iterator

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.index_sections import RECENT_MONTHS, UNIT
from fci_assets.report.reading import Reading, spoken
from fci_assets.report.sections import Chart, Figure, Listing, Panels, Section
from fci_assets.spec.forecast import INDEX_TARGET
from fci_assets.store import tables

BANDS = {"90% interval": ("q05", "q95"), "50% interval": ("q25", "q75")}


def outlook_sections(reading: Reading) -> Iterator[Section]:
    if not reading.outlook.empty:
        yield _outlook(reading)


def _outlook(reading: Reading) -> Section:
    by_target = {str(target): rows for target, rows in reading.outlook.groupby("target", sort=False)}
    parts: list[Chart | Panels | Listing] = []
    if INDEX_TARGET in by_target:
        past = reading.index["value"].iloc[-RECENT_MONTHS:].rename("index")
        parts.append(Chart("The index", _fan(by_target.pop(INDEX_TARGET), past.iloc[-1], UNIT, past)))
    if by_target:
        fans = {
            spoken(target): _fan(rows, 0, "Change, in its own units") for target, rows in by_target.items()
        }
        parts.append(Panels("Each target's change since its last real month", fans))
    return Section(
        "Outlook",
        [*parts, _record(reading)],
        text=f"Forecasts are from the model {reading.outlook['model'].iloc[0]}. A target that is 100 times a "
        "logarithm changes in per cent.",
    )


def _fan(rows: pd.DataFrame, start: float, unit: str, *past: pd.Series) -> Figure:
    def path(column: str) -> pd.Series:
        return pd.Series([start, *rows[column]], [rows["origin"].iloc[0], *rows["month"]], name="forecast")

    bands = {name: (path(low), path(high)) for name, (low, high) in BANDS.items()}
    return figures.fan(path("mean"), bands, unit, beside=past)


def _record(reading: Reading) -> Listing:
    scores = reading.rows(tables.FORECAST_SCORES).query("basis == 'backtest'")
    rows = reading.outlook.merge(scores, how="left", on=["target", "model", "horizon"])
    headings = {
        "target": "Target",
        "month": "To",
        "mean": "Mean",
        "q05": "5%",
        "q95": "95%",
        "theil_u": "RMSE over AR's",
        "coverage_90": "Inside the 90% interval",
        "n": "Forecasts scored",
    }
    return Listing(
        "The forecasts and their record",
        rows.assign(target=rows["target"].map(spoken))[list(headings)].rename(columns=headings),
        dict.fromkeys(("Mean", "5%", "95%"), "+.2f")
        | {"Inside the 90% interval": ".0%", "Forecasts scored": ".0f"},
        "The record is from the back-test. An RMSE ratio below 1 beats an autoregression.",
    )
