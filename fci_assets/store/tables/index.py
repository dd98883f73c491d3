"""The index and its parts."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import (
    BLOCK,
    INDEX_ID,
    INDICATOR,
    MONTH,
    PRIVATE_INDICATORS,
    PROVISIONAL,
    READING,
    VINTAGE,
)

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

OF_A_RELEASE = (INDEX_VALUES, SUBINDICES, INDICATORS, CONTRIBUTIONS, LOADINGS)
BESIDE_A_RELEASE: tuple[Table, ...] = ()
DERIVED = (INDEX_VINTAGES, MOVES)
