"""The page's sections on the forecasts and their record."""

from collections.abc import Iterator

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.answers import at_quoted_horizon, growth_at_risk
from fci_assets.report.index_sections import RECENT_MONTHS, UNIT
from fci_assets.report.reading import Reading
from fci_assets.report.sections import Chart, Figure, Listing, Panels, Section, headed
from fci_assets.spec.forecast import INDEX_TARGET
from fci_assets.store import tables
from fci_assets.wording import spoken

FEWEST_ISSUED = 60
BANDS = {"90% interval": ("q05", "q95"), "50% interval": ("q25", "q75")}


def outlook_sections(reading: Reading) -> Iterator[Section]:
    if not reading.outlook.empty:
        yield _outlook(reading)
        yield _track_record(reading)


def _outlook(reading: Reading) -> Section:
    by_target = {str(target): rows for target, rows in reading.outlook.groupby("target", sort=False)}
    parts: list[Chart | Panels | Listing] = []
    if INDEX_TARGET in by_target:
        past = reading.index["value"].iloc[-RECENT_MONTHS:].rename("index")
        parts.append(Chart("The index", _fan(by_target.pop(INDEX_TARGET), past.iloc[-1], UNIT, past)))
    if by_target:
        fans = {
            spoken(target): _fan(rows, 0, "Per cent" if target in reading.in_per_cent else "Its own units")
            for target, rows in by_target.items()
        }
        parts.append(Panels("Each target's change since its last real month", fans))
    return Section(
        "Outlook",
        [*parts, _forecasts(reading), _at_risk(reading)],
        growth_at_risk(reading),
        f"The forecasts are those of the model “{reading.outlook['model'].iloc[0]}”.",
    )


def _fan(rows: pd.DataFrame, start: float, unit: str, *past: pd.Series) -> Figure:
    def path(column: str) -> pd.Series:
        return pd.Series([start, *rows[column]], [rows["origin"].iloc[0], *rows["month"]], name="forecast")

    bands = {name: (path(low), path(high)) for name, (low, high) in BANDS.items()}
    return figures.fan(path("mean"), bands, unit, beside=past)


def _listed(rows: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    return headed(rows.assign(target=rows["target"].map(spoken)), **headings)


def _forecasts(reading: Reading) -> Listing:
    headings = {"target": "Target", "month": "To", "mean": "Mean", "q05": "5%", "q95": "95%"}
    return Listing(
        "The forecasts", _listed(reading.outlook, headings), dict.fromkeys(("Mean", "5%", "95%"), "+.2f")
    )


def _at_risk(reading: Reading) -> Listing:
    rows = reading.rows(tables.FORECASTS).query("model == 'quantile' and target != @INDEX_TARGET")
    headings = {
        "target": "Target",
        "month": "To",
        "q05": "5%",
        "q50": "Median",
        "probability_of_fall": "Chance of a fall",
    }
    return Listing(
        "Growth at risk",
        _listed(rows, headings),
        {"5%": "+.2f", "Median": "+.2f", "Chance of a fall": ".0%"},
        "From quantile regressions of each target's change on the index.",
    )


def _track_record(reading: Reading) -> Section:
    """Of the forecasts as issued, once there are enough of them, and until then of the back-test."""
    scores, model = reading.rows(tables.FORECAST_SCORES), reading.outlook["model"].iloc[0]
    was_issued = scores.query("basis == 'published'")["n"].max() >= FEWEST_ISSUED
    basis = "published" if was_issued else "backtest"
    scores = scores[scores["basis"] == basis]
    calm = reading.rows(tables.FORECAST_SCORES_WITHOUT_2020)
    own = scores[scores["model"] == model].merge(
        calm, "left", list(tables.FORECAST_SCORES.key), suffixes=("", "_calm")
    )
    headings = {
        "target": "Target",
        "horizon": "Months",
        "n": "Forecasts",
        "theil_u": "RMSE over AR's",
        "theil_u_calm": "Without 2020",
        "coverage_90": "Inside the 90% interval",
    }
    ratios = {
        spoken(target): figures.ruled(
            figures.lines(
                rows.pivot(index="horizon", columns="model", values="theil_u"),
                "RMSE over AR's",
                x_title="Months ahead",
            ),
            1,
        )
        for target, rows in scores[~scores["model"].isin(["ar", "rw"])]
        .dropna(subset="theil_u")
        .groupby("target")
    }
    finding = ""
    if len(own):
        least, most = own["coverage_90"].agg(["min", "max"])
        finding = (
            f"The 90% intervals of “{model}” held {least:.0%} to {most:.0%} of the outcomes, by target and "
            f"horizon. It beat an autoregression in {(own['theil_u'] < 1).sum()} of {len(own)} cases."
        )
    return Section(
        "The forecasts' record",
        [
            *(
                [Panels("Each model against an autoregression", ratios, "Below 1 beats it.")]
                if ratios
                else []
            ),
            Listing(f"The record of “{model}”", _listed(own, headings), {"Inside the 90% interval": ".0%"}),
            *_inclusion(reading),
        ],
        finding,
        "These are the forecasts as they were issued, scored on today's data."
        if was_issued
        else "This is a back-test, with everything estimated afresh at each origin but on today's data.",
    )


def _inclusion(reading: Reading) -> Iterator[Panels]:
    horizon = at_quoted_horizon(reading.outlook)["horizon"].iloc[0]
    rows = reading.query(
        "FROM bma_predictors WHERE index_id = $index_id AND horizon = $horizon AND NOT forced",
        horizon=int(horizon),
    )
    rows["predictor"] = rows["predictor"].map(spoken)
    charts = {
        spoken(target): figures.heat_map(
            part.groupby(["origin", "predictor"])["probability"].sum().unstack(), "Probability", limits=(0, 1)
        )
        for target, part in rows.groupby("target")
    }
    if charts:
        note = (
            f"The probability that model averaging gave each predictor of the change over {horizon} months."
        )
        yield Panels("Which predictors mattered", charts, note)
