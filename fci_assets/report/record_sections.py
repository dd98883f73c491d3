"""The page's section on how the forecasts have fared, and on which predictors mattered."""

from collections.abc import Iterator

from fci_assets.report import figures
from fci_assets.report.answers import at_quoted_horizon
from fci_assets.report.published_index import PublishedIndex
from fci_assets.report.sections import Listing, Panels, Section, headed
from fci_assets.store import tables
from fci_assets.wording import spoken

RATIO = "RMSE over AR's"


def record_sections(published: PublishedIndex) -> Iterator[Section]:
    if published.outlook.empty:
        return
    model, calm = published.outlook["model"].iloc[0], published.rows(tables.FORECAST_SCORES_WITHOUT_2020)
    own = published.scores[published.scores["model"] == model]
    own = own.merge(calm, "left", list(tables.FORECAST_SCORES.key), suffixes=("", "_calm"))
    table = headed(
        own.assign(target=own["target"].map(spoken)),
        target="Target",
        horizon="Months",
        n="Forecasts",
        theil_u=RATIO,
        theil_u_calm="Without 2020",
        coverage_90="Inside the 90% interval",
    )
    finding = ""
    if len(own):
        least, most = own["coverage_90"].agg(["min", "max"])
        finding = (
            f"The 90% intervals of “{model}” held {least:.0%} to {most:.0%} of the outcomes, by target and "
            f"horizon. It beat an autoregression in {(own['theil_u'] < 1).sum()} of {len(own)} cases."
        )
    listing = Listing(f"The record of “{model}”", table, {"Inside the 90% interval": ".0%"})
    parts: list[Panels | Listing] = [*_against_the_ar(published), listing, *_inclusion(published)]
    yield Section("The forecasts' record", parts, finding, f"The record is {published.record}.")


def _against_the_ar(published: PublishedIndex) -> Iterator[Panels]:
    scores = published.scores[~published.scores["model"].isin(["ar", "rw"])].dropna(subset="theil_u")
    charts = {}
    for target, rows in scores.groupby("target"):
        ratios = rows.pivot(index="horizon", columns="model", values="theil_u")
        charts[str(target)] = figures.ruled(figures.lines(ratios, RATIO, x_title="Months ahead"), 1)
    if charts:
        yield Panels("Each model against an autoregression", charts, "Below 1 beats it.")


def _inclusion(published: PublishedIndex) -> Iterator[Panels]:
    horizon = at_quoted_horizon(published.outlook)["horizon"].iloc[0]
    rows = published.query(
        "FROM bma_predictors WHERE index_id = $index_id AND horizon = $horizon AND NOT forced",
        horizon=int(horizon),
    )
    charts = {
        str(target): figures.heat_map(
            part.groupby(["origin", "predictor"])["probability"].sum().unstack(), "Probability", limits=(0, 1)
        )
        for target, part in rows.groupby("target")
    }
    if charts:
        note = (
            f"The probability that model averaging gave each predictor of the change over {horizon} months."
        )
        yield Panels("Which predictors mattered", charts, note)
