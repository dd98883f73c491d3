"""The BIS's bulk files: a row for each series, its key written as Q:DE:P, and the periods across."""

import re
from dataclasses import replace

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables import sdmx
from fci_assets.sources.tables.general import read_keyed
from fci_assets.sources.tables.grid import Cells, Table

_KEY = re.compile(r"[ABDHMQSW](:[A-Z0-9_]+)+")


def read(table: Table, attempt: Attempt) -> list[Series] | None:
    """Keys are spelled with points, as the BIS's API spells them. The file's name may give the dataflow."""
    if not table.is_stacked or attempt.options.key_columns is not None:
        return None
    labels = [column for column in table.columns[:-1] if isinstance(column, Cells)]
    keys = next((column for column in labels[::-1] if all(map(_KEY.fullmatch, column.texts))), None)
    if keys is None:
        return None
    flow = re.match(r"WS_[A-Z0-9_]*[A-Z0-9]", attempt.stem)

    def naming(row: int) -> list[str]:
        return [*sdmx.names(keys.text(row).replace(":", "."), flow[0] if flow else ""), keys.text(row)]

    return [replace(series, provider="bis") for series in read_keyed(table, -1, [keys], naming, attempt)]
