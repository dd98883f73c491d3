"""A workbook's table of contents, whose dates and counts could pass for series."""

from collections.abc import Collection, Sequence

from fci_assets.sources.tables.grid import as_cell
from fci_assets.sources.tables.spellings import spelling

_MOST_ROWS = 5000


def lists_contents(rows: Sequence[Sequence[object]], elsewhere: Collection[str]) -> bool:
    """Whether each dated row names another sheet or a series in one, once, and has no number but counts."""
    names, others = [], 0
    for row in rows if len(rows) <= _MOST_ROWS else ():
        cells = [as_cell(value) for value in row]
        texts = [cell.strip() for cell in cells if isinstance(cell, str)]
        if {"Series Start", "Series End"} <= set(texts):
            return True
        if len(texts) < len(cells):
            return False
        if any((period := spelling(text)) and not period.bare for text in texts):
            named = [
                text for text in texts if text in elsewhere and not text.isdigit() and not spelling(text)
            ]
            names += named[:1]
            others += not named and any(text.isdigit() for text in texts)
    return len(set(names)) == len(names) > others
