"""A table whose columns have their roles, and whose rows are grouped, becomes named series."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fci_assets.periods import Days, period_ends
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.series import Series
from fci_assets.sources.tables import headings
from fci_assets.sources.tables.dates import FREQUENCIES, read_dates
from fci_assets.sources.tables.grid import Cells, Table
from fci_assets.sources.tables.groups import Group
from fci_assets.sources.tables.headings import folded
from fci_assets.sources.tables.numbers import is_missing, read_numbers
from fci_assets.sources.tables.publishers import alfred_columns
from fci_assets.sources.tables.roles import Roles
from fci_assets.sources.tables.timeline import Timeline

_FOREVER = "2999-12-31"


def assemble(table: Table, roles: Roles, groups: list[Group], attempt: Attempt) -> list[Series]:
    """One series for each group of rows and each column of values."""
    attempt.check_series(len(groups) * len(roles.values))
    dates = read_dates(table, table.periods, table.period_heading, attempt)
    numbers = read_numbers(table, roles.values, attempt)
    known = _known_between(table, roles, attempt)
    one_frequency = folded(table.period_heading) == "sasdate" or bool(alfred_columns(table))
    found: list[Series] = []
    for group in groups:
        timeline = Timeline(dates, group.rows, lambda row: table.place(row, table.period_heading), attempt)
        for (heading, _), column in zip(roles.values, numbers, strict=True):
            key, *aliases = dict.fromkeys(_names(group, heading, len(groups), len(numbers), attempt))
            if known:
                versions = list(timeline.snapshots(key, column, *known))
            else:
                versions = [timeline.series(key, column, may_be_coarser=not one_frequency)]
            found += [replace(series, aliases=tuple(aliases)) for series in versions] if aliases else versions
    if not known:
        for key, count in Counter(series.key for series in found).items():
            if count > 1:
                raise attempt.refusal(f"{count} series have the key {quoted(key)}. Set key_columns")
    return found


def _names(group: Group, heading: str, groups: int, columns: int, attempt: Attempt) -> Iterator[str]:
    """A series' key, then its aliases."""
    is_generic = folded(heading) in headings.VALUE
    if is_generic or (columns == 1 and group.names_series):
        yield from group.names
    if not is_generic:
        yield from (f"{name}.{heading}" for name in group.names)
    if not group.names or (groups == 1 and not is_generic):
        yield heading
    if columns == 1:
        yield from group.names or ([attempt.stem] if is_generic else [])


def _known_between(table: Table, roles: Roles, attempt: Attempt) -> tuple[Days, Days] | None:
    """The first and last day on which each row's value stood, if the table says."""
    if roles.known_from is None:
        return None
    dates = read_dates(table, roles.known_from[1], roles.known_from[0], attempt)
    since = dates.days.copy()
    for code in np.unique(dates.spelled):
        since[dates.spelled == code] = period_ends(since[dates.spelled == code], FREQUENCIES[code])
    if roles.known_until is None:
        return since, np.full(len(since), np.datetime64(_FOREVER))
    heading, cells = roles.known_until
    ends = [_FOREVER if is_missing(text) or text.startswith("9999") else text for text in cells.texts]
    return since, read_dates(table, Cells(list(ends), cells.codes), heading, attempt).days
