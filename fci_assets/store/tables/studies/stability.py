"""How the index and its loadings change with the sample."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import BLOCK, INDEX_ID, INDICATOR, MONTH, READING, STUDY
from fci_assets.store.tables.index import METHOD, MONTHS

WHOLE_INDEX = "(index)"
SUBINDEX = "subindex"
_WINDOW_END = Column("window_end", "DATE", "The last month of the estimation window.")
_SUBSAMPLE = (
    Column("first_month", "DATE", "The sub-sample's first month. The longest is the whole sample."),
    Column("last_month", "DATE", "Its last month."),
)

EXPANDING_INDICES = Table(
    "expanding_indices",
    "The index estimated on each expanding window of the newest vintage's panel.",
    (INDEX_ID, STUDY, METHOD, _WINDOW_END, MONTH, READING),
    ("index_id", "study", "window_end", "month"),
)
EXPANDING_SUMMARY = Table(
    "expanding_summary",
    "The estimates of each month's index and subindices, over all the expanding windows that hold it.",
    (
        INDEX_ID,
        STUDY,
        Column("block", "VARCHAR", f"The block's name in the spec, or {WHOLE_INDEX}."),
        MONTH,
        Column("real_time", "DOUBLE", "From the window that ends in this month, if there is one."),
        Column("final", "DOUBLE", "From the whole sample."),
        Column("mean", "DOUBLE", "The mean of the estimates."),
        Column("median", "DOUBLE", "Their median."),
        Column("low", "DOUBLE", "The lowest."),
        Column("high", "DOUBLE", "The highest."),
    ),
    ("index_id", "study", "block", "month"),
)
WINDOW_LOADINGS = Table(
    "window_loadings",
    "Each indicator's loading in each window. Private indicators are left out.",
    (
        INDEX_ID,
        STUDY,
        Column(
            "factor",
            "VARCHAR",
            f"{SUBINDEX} for its block's own in expanding windows; otherwise recursive_pca or rolling_pca.",
        ),
        _WINDOW_END,
        BLOCK,
        INDICATOR,
        Column("loading", "DOUBLE", "Positive means that a rise tightens."),
    ),
    ("index_id", "study", "factor", "window_end", "block", "indicator"),
)
MARGINAL_R_SQUARED = Table(
    "marginal_r_squared",
    "Each indicator regressed on each method's index, by sub-sample. Private indicators are left out.",
    (
        INDEX_ID,
        STUDY,
        METHOD,
        *_SUBSAMPLE,
        BLOCK,
        INDICATOR,
        MONTHS,
        Column("r_squared", "DOUBLE", "The share of the indicator's variance that the index explains."),
    ),
    ("index_id", "study", "method", "first_month", "last_month", "block", "indicator"),
)
METHOD_CORRELATIONS = Table(
    "method_correlations",
    "The correlation of each pair of methods, by sub-sample.",
    (
        INDEX_ID,
        STUDY,
        *_SUBSAMPLE,
        METHOD,
        Column("other", "VARCHAR", "The other method."),
        Column("correlation", "DOUBLE", "Of their indices."),
    ),
    ("index_id", "study", "first_month", "last_month", "method", "other"),
)

TABLES = (EXPANDING_INDICES, EXPANDING_SUMMARY, WINDOW_LOADINGS, MARGINAL_R_SQUARED, METHOD_CORRELATIONS)
