"""What publishers put into their headings and file names: keys, vintages and who they are."""

import re
from dataclasses import replace
from datetime import date

from fci_assets.periods import last_day, month_number
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables.grid import Table
from fci_assets.sources.tables.headings import DOTTED_KEY, folded

_ALFRED_COLUMN = re.compile(r"(\w+)_((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)")
_FRED_MD_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[-_]rev)?[-_m](0?[1-9]|1[0-2])(?!\d)", re.IGNORECASE)
_TITLE_AND_KEY = re.compile(rf".+\(({DOTTED_KEY})\)(?: - Modified)?")


def alfred_columns(table: Table) -> dict[str, tuple[str, date]]:
    """The key and vintage of each heading, if the table is ALFRED's."""
    if folded(table.period_heading) not in ("date", "observation_date"):
        return {}
    found = {}
    for heading in table.headings:
        if not (match := _ALFRED_COLUMN.fullmatch(heading)):
            return {}
        try:
            found[heading] = match[1], date.fromisoformat(match[2])
        except ValueError:
            return {}
    return found


def as_published(found: list[Series], table: Table, attempt: Attempt) -> list[Series]:
    word = folded(table.period_heading)
    if word == "sasdate":
        return _as_fred_md(found, attempt)
    if vintages := alfred_columns(table):
        dated = [
            replace(s, key=vintages[s.key][0], vintage=vintages[s.key][1], provider="fred") for s in found
        ]
        return sorted(dated, key=lambda series: (series.key, series.vintage))
    if word == "observation_date":
        return [replace(series, provider="fred") for series in found]
    return [_with_dotted_key(series) for series in found]


def _as_fred_md(found: list[Series], attempt: Attempt) -> list[Series]:
    provider = "fred_qd" if all(series.frequency == "quarterly" for series in found) else "fred_md"
    named = _FRED_MD_NAME.search(attempt.stem)
    vintage = last_day(month_number(f"{named[1]}-{int(named[2]):02}")) if named else None
    return [Series(s.key, s.frequency, s.periods, s.values, s.aliases, vintage, provider) for s in found]


def _with_dotted_key(series: Series) -> Series:
    """The ECB's portal heads a column "title (KEY)", and Eurostat joins a key with commas."""
    if titled := _TITLE_AND_KEY.fullmatch(series.key):
        series = replace(series, key=titled[1], aliases=(series.key,), provider="ecb")
    if re.fullmatch(DOTTED_KEY, series.key):
        return replace(series, aliases=(*series.aliases, series.key.partition(".")[2]))
    if re.fullmatch(r"[ADMQSW](,[\w-]+)+", series.key):
        return replace(series, aliases=(*series.aliases, series.key.replace(",", ".")))
    return series
