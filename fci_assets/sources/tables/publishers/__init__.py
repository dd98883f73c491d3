"""Publishers' layouts. Each is one function that returns None unless the file is its own, and one line here.

They are asked in order, and `fci read` names the one that claimed a file.
"""

from collections.abc import Callable

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables.grid import Grid, Table
from fci_assets.sources.tables.publishers import (
    alfred,
    bis,
    bls,
    fred,
    haver,
    sdmx_csv,
    statcan,
    vintage_columns,
    years_over_parts,
)

GRID_LAYOUTS: dict[str, Callable[[Grid, Attempt], Grid | None]] = {
    "an export from Haver": haver.tidied,
    "years above their months or quarters": years_over_parts.tidied,
}
"""Layouts in which the header and the periods would not be found. Each gives a grid in which they are."""

TABLE_LAYOUTS: dict[str, Callable[[Table, Attempt], list[Series] | None]] = {
    "SDMX-CSV": sdmx_csv.read,
    "FRED-MD or FRED-QD": fred.read_database,
    "ALFRED's vintages": alfred.read,
    "the Philadelphia Fed's vintages": vintage_columns.read_philadelphia,
    "one column for each vintage": vintage_columns.read_dated,
    "a download from FRED": fred.read_download,
    "a full table of Statistics Canada": statcan.read,
    "a bulk file of the BIS": bis.read,
    "a flat file of the BLS": bls.read,
}
"""Layouts whose columns mean more than the general reader can tell. Each gives the series."""
