"""Haver's exports: the series' codes, then rows such as .DESC and .T1, with the periods in two columns."""

import re

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.tables.grid import Grid, Reheaded

_FIELD = re.compile(r"\.[A-Za-z]\w*")
_KNOWN_FIELDS = {".DESC", ".T1", ".TN", ".FRQ", ".SOURCE", ".LSOURCE", ".AGG", ".DTLM"}


def tidied(grid: Grid, attempt: Attempt) -> Grid | None:
    """Blank the rows of fields, and name the columns of periods. The dates are the plainer of the two."""
    if attempt.options.header_row or attempt.options.period_column:
        return None
    for column in range(min(len(grid.head[0]), 3) if grid.head else 0):
        fields = [n for n, row in enumerate(grid.head) if n and _FIELD.fullmatch(row[column])]
        if not any(grid.head[number][column].upper() in _KNOWN_FIELDS for number in fields):
            continue
        header = max((number for number in range(fields[0]) if any(grid.head[number])), default=0)
        names = list(grid.head[header])
        names[column] = "date"
        if column + 1 < len(names) and (not names[column + 1] or _FIELD.fullmatch(names[column + 1])):
            names[column : column + 2] = "period", "time_period"
        head = [[""] * len(names) if n in fields or n < header else row for n, row in enumerate(grid.head)]
        head[header] = names
        return Reheaded(head, grid)
    return None
