"""The titles that a text file gives its series beside their codes."""

import re
from collections.abc import Sequence
from pathlib import Path

from fci_assets.errors import DataError
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.formats.delimited import DelimitedGrid
from fci_assets.sources.formats.text import as_utf8
from fci_assets.sources.read import load
from fci_assets.spec.source import ReadOptions

_TITLE = re.compile(r"(series[ _])?(title(_\w+)?|description|descriptor|label|name)|\.desc", re.IGNORECASE)


def descriptions_in(path: Path, keys: Sequence[str], options: ReadOptions) -> dict[str, str]:
    """By key, the title in the file's first rows: above or below its heading, or in a column of titles."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return {}
    attempt = Attempt(path.name, options)
    try:
        head = DelimitedGrid(as_utf8(load(path).content, attempt), attempt).head
    except DataError:  # it was read as something else, such as JSON
        return {}
    wanted, found = set(keys), {}
    title_rows = [row for row in head if row and (not row[0] or _TITLE.fullmatch(row[0]))]
    title_column = next((at for at, cell in enumerate(head[0]) if _TITLE.fullmatch(cell)), None)
    for row in head:
        for at, cell in enumerate(row):
            if cell in wanted and cell not in found:
                titles = [other[at] for other in title_rows]
                titles += [] if title_column is None or row is head[0] else [row[title_column]]
                if title := next((text for text in titles if " " in text and text != cell), None):
                    found[cell] = title
    if len(keys) == 1 and title_column is not None and len(head) > 1 and " " in head[1][title_column]:
        found.setdefault(keys[0], head[1][title_column])
    return found
