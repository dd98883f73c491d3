"""The published tables. Their names, columns and meanings are a promise to users: add, never change."""

from fci_assets.store.declaration import Column, Macro, Table

INDEX_ID = Column("index_id", "VARCHAR", "The index's id in its spec.")
VINTAGE = Column("vintage", "DATE", "The as-of date: nothing known later was used.")
MONTH = Column("month", "DATE", "The month's first day.")
BLOCK = Column("block", "VARCHAR", "The block's name in the spec.")
INDICATOR = Column("indicator", "VARCHAR", "The indicator's name in its block.")
SERIES_NAME = Column("series", "VARCHAR", "The series' name in the spec.")
FREQUENCY = Column("frequency", "VARCHAR", "daily, weekly, monthly, quarterly or annual.")
READING = Column("value", "DOUBLE", "Standard deviations from the sample mean. Higher is tighter.")
PROVISIONAL = Column("provisional", "BOOLEAN", "True where a filled value was used at the edge.")
TARGET = Column(
    "target", "VARCHAR", "A target in the spec, whose change is forecast, or index for its level."
)
MODEL = Column("model", "VARCHAR", "rw, ar, ardl or bma.")
HORIZON = Column("horizon", "INTEGER", "Months ahead of the origin.")
RELEASE_ID = Column("release_id", "INTEGER", "Numbers the releases of a home in the order they were made.")
PRIVATE_INDICATORS = "(private)"

INDEX_VALUES = Table(
    "index_values",
    "The index, as of the newest vintage.",
    (INDEX_ID, MONTH, READING, PROVISIONAL),
    ("index_id", "month"),
)
INDEX_VINTAGES = Table(
    "index_vintages",
    "The index as each vintage gave it.",
    (INDEX_ID, VINTAGE, MONTH, READING, PROVISIONAL),
    ("index_id", "vintage", "month"),
)
SUBINDICES = Table(
    "subindices",
    "Each block's first principal component and its weight. A block has no row where it has no indicator.",
    (
        INDEX_ID,
        MONTH,
        BLOCK,
        READING,
        Column("weight", "DOUBLE", "A month's weights sum to the number of blocks."),
    ),
    ("index_id", "month", "block"),
)
INDICATORS = Table(
    "indicators",
    "The inputs of the index. Indicators made from a private series are left out.",
    (
        INDEX_ID,
        MONTH,
        BLOCK,
        INDICATOR,
        Column("value", "DOUBLE", "The formula's value, before standardising."),
        Column("filled", "BOOLEAN", "True where it rests on an interpolated hole or a filled edge."),
    ),
    ("index_id", "month", "block", "indicator"),
)
CONTRIBUTIONS = Table(
    "contributions",
    f"What each indicator adds to the index. A block's private indicators share one row, {PRIVATE_INDICATORS}.",
    (INDEX_ID, MONTH, BLOCK, INDICATOR, Column("contribution", "DOUBLE", "A month's rows sum to the index.")),
    ("index_id", "month", "block", "indicator"),
)
MOVES = Table(
    "moves",
    "The index's change on the month before, by block and indicator, within the newest vintage.",
    (
        INDEX_ID,
        MONTH,
        BLOCK,
        INDICATOR,
        Column("move", "DOUBLE", "The change in the contribution. A month's rows sum to the index's change."),
    ),
    ("index_id", "month", "block", "indicator"),
)
LOADINGS = Table(
    "loadings",
    "How each indicator relates to its subindex, in each vintage. Private indicators are left out.",
    (
        INDEX_ID,
        VINTAGE,
        BLOCK,
        INDICATOR,
        Column("loading", "DOUBLE", "Their correlation. Positive means that a rise tightens."),
        Column("formula", "VARCHAR", "The indicator's formula."),
    ),
    ("index_id", "vintage", "block", "indicator"),
)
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
REVISIONS = Table(
    "revisions",
    "How each month's reading changed since the vintage before, and why. The three parts sum to the revision.",
    (
        INDEX_ID,
        VINTAGE,
        MONTH,
        Column("revision", "DOUBLE", "This vintage's reading less the previous one's."),
        Column("new_data", "DOUBLE", "From new observations, which replaced filled or interpolated values."),
        Column("revised_data", "DOUBLE", "From changes to values that the previous vintage already had."),
        Column("reestimation", "DOUBLE", "From new means, loadings and weights, or a changed spec."),
        Column("previous_vintage", "DATE", "The vintage compared with."),
    ),
    ("index_id", "vintage", "month"),
)
REVISION_SERIES = Table(
    "revision_series",
    "The series most responsible for each revision: up to three a month, none of them private.",
    (
        INDEX_ID,
        VINTAGE,
        MONTH,
        SERIES_NAME,
        Column("new_data", "DOUBLE", "The effect of this series' new observations alone."),
        Column("revised_data", "DOUBLE", "The effect of this series' revised values alone."),
    ),
    ("index_id", "vintage", "month", "series"),
)
ALERTS = Table(
    "alerts",
    "What the monitors found in each vintage.",
    (
        INDEX_ID,
        VINTAGE,
        Column("severity", "VARCHAR", "info, warning or critical."),
        Column("rule", "VARCHAR", "The monitor's name."),
        Column("subject", "VARCHAR", "The series, indicator, block, model or index concerned."),
        Column("message", "VARCHAR", "What was found, as a sentence."),
    ),
    ("index_id", "vintage", "rule", "subject"),
)
CHECKS = Table(
    "checks",
    "The validations of the newest vintage. A release with a failed critical check is never published.",
    (
        INDEX_ID,
        Column("name", "VARCHAR", "What must hold."),
        Column("critical", "BOOLEAN", "Whether a failure blocks the release."),
        Column("passed", "BOOLEAN", "Whether it held."),
    ),
    ("index_id", "name"),
)
SERIES = Table(
    "series",
    "The series behind the newest vintage, and how fresh they are.",
    (
        INDEX_ID,
        SERIES_NAME,
        Column("source", "VARCHAR", "The provider or file."),
        Column("key", "VARCHAR", "Its key there."),
        FREQUENCY,
        Column("first_period", "DATE", "The first day of its first known period."),
        Column("last_period", "DATE", "The first day of its last known period."),
        Column(
            "overdue_days", "INTEGER", "Days since its next value was due; 0 if not yet, or if it has ended."
        ),
        Column("lag_days", "INTEGER", "Days from the end of a period until its value is out."),
        Column("assumed", "BOOLEAN", "True if some of its history is dated by that lag alone."),
        Column("private", "BOOLEAN", "True if its values are never published."),
    ),
    ("index_id", "series"),
)
OBSERVATIONS = Table(
    "observations",
    "Each value of those series, with the days on which it was the latest. Private series are left out.",
    (
        INDEX_ID,
        SERIES_NAME,
        FREQUENCY,
        Column("period", "DATE", "The period's first day."),
        Column("value", "DOUBLE", "As the source gave it, or chained to a later base."),
        Column("known_from", "DATE", "The first day on which this value was known."),
        Column("known_until", "DATE", "The day on which it was revised or withdrawn; NULL if it stands."),
        Column("assumed", "BOOLEAN", "True if known_from is the period's end plus the series' lag."),
    ),
    ("index_id", "series", "period", "known_from"),
)
RELEASES = Table(
    "releases",
    "One row a release. Of two releases of one vintage, the other tables show the later.",
    (
        RELEASE_ID,
        INDEX_ID,
        VINTAGE,
        Column("released_at", "TIMESTAMP", "When it was made, in UTC."),
        Column("spec_hash", "VARCHAR", "SHA-256 of the spec's settings."),
        Column("inputs_hash", "VARCHAR", "SHA-256 of the data known on the as-of date."),
        Column("package_version", "VARCHAR", "The version of fci-assets that made it."),
        Column("last_month", "DATE", "The index's last month."),
        Column("assumed_lags", "BOOLEAN", "True if some history is dated by publication lags, not vintages."),
        Column("title", "VARCHAR", "The index's title."),
        Column("note", "VARCHAR", "What its spec wants every reader to know."),
    ),
    ("release_id",),
)

PUBLISHED = (
    INDEX_VALUES,
    INDEX_VINTAGES,
    SUBINDICES,
    INDICATORS,
    CONTRIBUTIONS,
    MOVES,
    LOADINGS,
    FORECASTS,
    FORECAST_SCORES,
    REVISIONS,
    REVISION_SERIES,
    ALERTS,
    CHECKS,
    SERIES,
    OBSERVATIONS,
    RELEASES,
)

MACROS = (
    Macro(
        "observations_as_of",
        "as_of_date",
        "The value of each series and period, as known on a date.",
        """SELECT index_id, series, frequency, period, "value", known_from, assumed FROM observations
        WHERE known_from <= CAST(as_of_date AS DATE)
          AND (known_until IS NULL OR CAST(as_of_date AS DATE) < known_until)""",
    ),
    Macro(
        "index_as_of",
        "wanted_id, as_of_date",
        "An index as its latest vintage on or before a date gave it.",
        """SELECT index_id, vintage, "month", "value", provisional FROM index_vintages
        WHERE index_id = wanted_id AND vintage = (
            SELECT max(vintage) FROM releases WHERE index_id = wanted_id AND vintage <= CAST(as_of_date AS DATE))
        ORDER BY 3""",
    ),
)
