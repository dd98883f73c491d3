"""How the index and its loadings change with the sample."""

from fci_assets.store.declaration import Column
from fci_assets.store.tables.columns import BLOCK, INDICATOR, MONTH, READING
from fci_assets.store.tables.index import METHOD, MONTHS
from fci_assets.studies.shared.tables import study_table

WHOLE_INDEX = "(index)"
SUBINDEX = "subindex"
_WINDOW_END = Column("window_end", "DATE", "The last month of the estimation window.")
_SUBSAMPLE = (
    Column("first_month", "DATE", "The sub-sample's first month. The longest is the whole sample."),
    Column("last_month", "DATE", "Its last month."),
)

EXPANDING_INDICES = study_table(
    "expanding_indices",
    "The index estimated on each expanding window of the newest vintage's panel.",
    (_WINDOW_END, MONTH),
    METHOD,
    READING,
)
EXPANDING_SUMMARY = study_table(
    "expanding_summary",
    "The estimates of each month's index and subindices, over all the expanding windows that hold it.",
    (Column("block", "VARCHAR", f"The block's name in the spec, or {WHOLE_INDEX}."), MONTH),
    Column("real_time", "DOUBLE", "From the window that ends in this month, if there is one."),
    Column("final", "DOUBLE", "From the whole sample."),
    Column("mean", "DOUBLE", "The mean of the estimates."),
    Column("median", "DOUBLE", "Their median."),
    Column("low", "DOUBLE", "The lowest."),
    Column("high", "DOUBLE", "The highest."),
)
WINDOW_LOADINGS = study_table(
    "window_loadings",
    "Each indicator's loading in each window. Private indicators are left out.",
    (
        Column(
            "factor",
            "VARCHAR",
            f"{SUBINDEX} for its block's own in expanding windows; otherwise recursive_pca or rolling_pca.",
        ),
        _WINDOW_END,
        BLOCK,
        INDICATOR,
    ),
    Column("loading", "DOUBLE", "Positive means that a rise tightens."),
)
MARGINAL_R_SQUARED = study_table(
    "marginal_r_squared",
    "Each indicator regressed on each method's index, by sub-sample. Private indicators are left out.",
    (METHOD, *_SUBSAMPLE, BLOCK, INDICATOR),
    MONTHS,
    Column("r_squared", "DOUBLE", "The share of the indicator's variance that the index explains."),
)
METHOD_CORRELATIONS = study_table(
    "method_correlations",
    "The correlation of each pair of methods, by sub-sample.",
    (*_SUBSAMPLE, METHOD, Column("other", "VARCHAR", "The other method.")),
    Column("correlation", "DOUBLE", "Of their indices."),
)

TABLES = (EXPANDING_INDICES, EXPANDING_SUMMARY, WINDOW_LOADINGS, MARGINAL_R_SQUARED, METHOD_CORRELATIONS)
