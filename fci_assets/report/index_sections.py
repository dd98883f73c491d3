"""The page's sections on the index: its history, its make-up and its revisions."""

from collections.abc import Iterator

import pandas as pd

from fci_assets.report import figures
from fci_assets.report.answers import CAUSES, block_changes
from fci_assets.report.reading import Reading
from fci_assets.report.sections import Chart, Listing, Section, headed
from fci_assets.store import tables
from fci_assets.wording import spoken

UNIT = "Standard deviations"
RECENT_MONTHS = 36
HEAT_MAP_MONTHS = 120
MOST_INDICATORS_DRAWN = 60


def index_sections(reading: Reading) -> Iterator[Section]:
    yield _history(reading)
    yield _make_up(reading)
    if not reading.rows(tables.REVISIONS).empty:
        yield _revisions(reading)


def _history(reading: Reading) -> Section:
    index, blocks = reading.index["value"].rename("index"), reading.by_block.rename(columns=spoken)
    episodes = reading.rows(tables.EPISODES)
    whole = figures.shaded(figures.bars(blocks, UNIT, total=index), spans(episodes))
    recent = figures.bars(blocks.iloc[-RECENT_MONTHS:], UNIT, total=index.iloc[-RECENT_MONTHS:])
    headings = {"first_month": "From", "last_month": "To", "peak_month": "Tightest", "peak": "Peak"}
    table = headed(episodes.assign(driver=episodes["driver"].map(spoken)), **headings, driver="Led by")
    extremes = (
        f"Conditions were tightest in {index.idxmax():%B %Y} ({index.max():+.2f}) and loosest in "
        f"{index.idxmin():%B %Y} ({index.min():+.2f})."
    )
    return Section(
        "The index",
        [
            Chart(f"Since {index.index[0]:%Y}, by block", whole, "Grey marks episodes of tight conditions."),
            Chart("The last three years", recent),
            Listing("Episodes of tight conditions", table, {"Peak": "+.2f"}),
        ],
        " ".join([extremes, *block_changes(reading)]),
        "Above zero is tighter than average. The blocks' contributions add up to the index.",
    )


def spans(rows: pd.DataFrame) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """A month is drawn at its first day, so a span of months reaches half a month either side."""
    half = pd.Timedelta(days=15)
    return list(zip(rows["first_month"] - half, rows["last_month"] + half, strict=True))


def _make_up(reading: Reading) -> Section:
    weights = reading.rows(tables.SUBINDICES).pivot(index="month", columns="block", values="weight")
    shares = 100 * weights.fillna(0).div(weights.sum(axis=1), axis=0).rename(columns=spoken)
    moves = reading.latest_moves.merge(reading.rows(tables.LOADINGS), "left", ["block", "indicator"])
    headings = ["block", "indicator", "value", "filled", "loading", "contribution", "move", "formula"]
    moves = moves[headings].assign(block=moves["block"].map(spoken), indicator=moves["indicator"].map(spoken))
    return Section(
        "What it is made of",
        [
            *_heat_map(reading),
            Chart("The blocks' weights", figures.areas(shares, "Per cent of the total")),
            Listing(
                f"Each indicator in {reading.index.index[-1]:%B %Y}",
                moves.rename(columns=str.capitalize),
                {"Loading": "+.2f", "Contribution": "+.3f", "Move": "+.3f"},
                "A loading is the indicator's correlation with its block. The moves add up to the index's.",
            ),
        ],
    )


def _heat_map(reading: Reading) -> Iterator[Chart]:
    """Each indicator standardised over the whole sample, and turned so that higher is tighter."""
    rows = reading.query(
        """SELECT "month", block, indicator,
            sign(loading) * ("value" - avg("value") OVER own) / stddev_pop("value") OVER own AS score
        FROM indicators JOIN (FROM loadings WHERE vintage = $vintage) USING (index_id, block, indicator)
        WHERE index_id = $index_id WINDOW own AS (PARTITION BY block, indicator)""",
        vintage=reading.vintage,
    )
    if rows.empty:
        return
    scores = rows.pivot(index="month", columns=["block", "indicator"], values="score").sort_index(axis=1)
    scores = scores.sort_index().iloc[-HEAT_MAP_MONTHS:].dropna(axis=1, how="all")
    scores = scores.loc[:, scores.iloc[-1].abs().fillna(0).rank(ascending=False) <= MOST_INDICATORS_DRAWN]
    blocks, names = (scores.columns.get_level_values(level).map(spoken) for level in (0, 1))
    scores.columns = names.where(~names.duplicated(keep=False), names + " (" + blocks + ")")
    yield Chart(
        "The indicators over the last ten years",
        figures.heat_map(scores, UNIT, limits=(-3, 3)),
        "Red is tight and blue is loose, against each indicator's own history. Rows are grouped by block.",
    )


def _revisions(reading: Reading) -> Section:
    readings = reading.query(
        """WITH ends AS (
            SELECT vintage, max("month") AS "month", arg_max("value", "month") AS "value"
            FROM index_vintages WHERE index_id = $index_id GROUP BY vintage)
        SELECT "month", arg_min("value", vintage) AS first FROM ends GROUP BY 1 ORDER BY 1"""
    ).set_index("month")["first"]
    both = pd.DataFrame({"first release": readings, "today": reading.index["value"]}).loc[readings.index[0] :]
    latest = reading.rows(tables.REVISIONS).set_index("month").iloc[-RECENT_MONTHS:]
    causes = latest[list(CAUSES)].rename(columns=CAUSES)
    parts = [
        Chart("This release's revisions, by cause", figures.bars(causes, UNIT, total=latest["revision"]))
    ]
    finding = ""
    if len(readings) >= 12:
        parts.insert(
            0, Chart("First releases against today's history", figures.lines(both, UNIT, bold="today"))
        )
        finding = (
            f"Over {len(readings)} months, first releases correlate "
            f"{both['first release'].corr(both['today']):.2f} with today's readings, and differ from them by "
            f"{(both['first release'] - both['today']).abs().mean():.2f} on average."
        )
    return Section(
        "Revisions",
        parts,
        finding,
        "Earlier months change when new data replace estimates, when sources revise their data, and when "
        "means, loadings and weights are estimated again.",
    )
