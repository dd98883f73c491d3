"""A table whose columns have their roles, and whose rows are grouped, becomes named series."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fci_assets.periods import Days
from fci_assets.sources.attempt import Attempt, quoted
from fci_assets.sources.series import Series
from fci_assets.sources.tables import headings
from fci_assets.sources.tables.dates import read_dates
from fci_assets.sources.tables.grid import Cells, Table
from fci_assets.sources.tables.groups import Group
from fci_assets.sources.tables.headings import folded
from fci_assets.sources.tables.mixed import Mixture
from fci_assets.sources.tables.numbers import gap_codes_of, is_missing, read_numbers
from fci_assets.sources.tables.roles import Roles
from fci_assets.sources.tables.timeline import Timeline

_FOREVER = "2999-12-31"


def assemble(
    table: Table, roles: Roles, groups: list[Group], attempt: Attempt, *, one_frequency: bool = False
) -> list[Series]:
    """One series for each group of rows and each column of values."""
    attempt.check_series(len(groups) * len(roles.values))
    dates = read_dates(table, table.periods, table.period_heading, attempt)
    numbers = read_numbers(table, roles.values, attempt)
    known, codes = _known_between(table, roles, attempt), gap_codes_of(table, attempt)

    def place(row: int) -> str:
        return table.place(row, table.period_heading)

    mixture = Mixture(dates, table.has_summaries, place, attempt)
    found: list[Series] = []
    for group in groups:
        rows, kinds = group.rows, dates.spelled[group.rows]
        is_mixed = bool(np.ptp(kinds))
        timelines: dict[int, Timeline] = {}
        for (heading, _), column in zip(roles.values, numbers, strict=True):
            kind = mixture.kind_for(rows, column) if is_mixed else -1
            if kind not in timelines:
                timelines[kind] = Timeline(dates, rows[kinds == kind] if is_mixed else rows, place, attempt)
            key, *aliases = dict.fromkeys(_names(group, heading, len(groups), len(numbers), attempt))
            if known:
                versions = list(timelines[kind].snapshots(key, column, *known))
            else:
                versions = [
                    timelines[kind].series(key, column, may_be_coarser=not one_frequency, gap_codes=codes)
                ]
            found += [replace(series, aliases=tuple(aliases)) for series in versions] if aliases else versions
    mixture.tell()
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
    since = read_dates(table, roles.known_from[1], roles.known_from[0], attempt).last_days()
    if roles.known_until is None:
        return since, np.full(len(since), np.datetime64(_FOREVER))
    heading, cells = roles.known_until
    ends = [_FOREVER if is_missing(text) or text.startswith("9999") else text for text in cells.texts]
    return since, read_dates(table, Cells(list(ends), cells.codes), heading, attempt).days
