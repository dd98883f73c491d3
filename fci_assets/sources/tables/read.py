"""The series in a grid: wide, long, a panel, or with periods as columns."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fci_assets.periods import Days, period_ends
from fci_assets.sources import limits
from fci_assets.sources.reading import NoSeriesError, Reading, quoted
from fci_assets.sources.series import Series
from fci_assets.sources.tables import headings, sdmx
from fci_assets.sources.tables.across import table_across
from fci_assets.sources.tables.assemble import Timeline
from fci_assets.sources.tables.calendars import joined_calendars
from fci_assets.sources.tables.dates import FREQUENCIES, read_dates
from fci_assets.sources.tables.extract import table_down
from fci_assets.sources.tables.grid import Cells, Grid, Table
from fci_assets.sources.tables.groups import Group, group_rows
from fci_assets.sources.tables.headings import folded
from fci_assets.sources.tables.layout import Down, Survey
from fci_assets.sources.tables.numbers import is_missing, read_numbers
from fci_assets.sources.tables.publishers import alfred_columns, as_published
from fci_assets.sources.tables.roles import Roles, assign_roles
from fci_assets.sources.tables.side_by_side import Part, parts_of

_FOREVER = "2999-12-31"


def read_grid(grid: Grid, reading: Reading) -> list[Series]:
    layout = Survey(grid.head, reading).layout()
    if not isinstance(layout, Down):
        return read_table(table_across(grid, layout, reading), reading)
    if parts := parts_of(grid, layout, reading):
        return _read_parts(parts, reading)
    return read_table(table_down(grid, layout, reading), reading)


def _read_parts(parts: list[Part], reading: Reading) -> list[Series]:
    """A heading that several parts have, such as "Close", takes the title above each."""
    found = [(part.title, series) for part in parts for series in read_grid(part, reading)]
    counts = Counter(series.key for _, series in found)
    titled = [
        replace(series, key=f"{title}.{series.key}", aliases=())
        if title and counts[series.key] > 1
        else series
        for title, series in found
    ]
    _refuse_namesakes([series.key for series in titled], reading)
    return titled


def _refuse_namesakes(names: list[str], reading: Reading) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise reading.refusal(f"{count} columns are named {quoted(name)}. Rename or remove one")


def read_table(table: Table, reading: Reading) -> list[Series]:
    if sdmx.is_sdmx(table) and reading.options.key_columns is None:
        position = sdmx.value_column(table) or 0
        groups, provider = sdmx.sdmx_groups(table, reading)
        roles = Roles(values=[("OBS_VALUE", table.columns[position])])
        found = assemble(replace(table, point_may_group=False), roles, groups, reading)
        return [replace(series, provider=provider) for series in found]

    roles = assign_roles(table, reading)
    if not roles.values:
        raise reading.refusal("no column beside the periods holds numbers", kind=NoSeriesError)
    _refuse_namesakes([heading for heading, _ in roles.values], reading)
    found = assemble(table, roles, group_rows(table, roles, reading), reading)
    return as_published(joined_calendars(found, reading), table, reading)


def assemble(table: Table, roles: Roles, groups: list[Group], reading: Reading) -> list[Series]:
    """One series for each group of rows and each column of values."""
    if (count := len(groups) * len(roles.values)) > limits.SERIES:
        raise reading.refusal(f"it has {count:,} series, and the limit is {limits.SERIES:,}")
    dates = read_dates(table, table.periods, table.period_heading, reading)
    numbers = read_numbers(table, roles.values, reading)
    known = _known_between(table, roles, reading)
    one_frequency = folded(table.period_heading) == "sasdate" or bool(alfred_columns(table))
    found: list[Series] = []
    for group in groups:
        timeline = Timeline(dates, group.rows, lambda row: table.place(row, table.period_heading), reading)
        for (heading, _), column in zip(roles.values, numbers, strict=True):
            key, *aliases = dict.fromkeys(_names(group, heading, len(groups), len(numbers), reading))
            if known:
                versions = list(timeline.snapshots(key, column, *known))
            else:
                versions = [timeline.series(key, column, may_be_coarser=not one_frequency)]
            found += [replace(series, aliases=tuple(aliases)) for series in versions] if aliases else versions
    if not known:
        for key, count in Counter(series.key for series in found).items():
            if count > 1:
                raise reading.refusal(f"{count} series have the key {quoted(key)}. Set key_columns")
    return found


def _names(group: Group, heading: str, groups: int, columns: int, reading: Reading) -> Iterator[str]:
    """A series' key, then its aliases."""
    is_generic = folded(heading) in headings.VALUE
    if is_generic or (columns == 1 and group.names_series):
        yield from group.names
    if not is_generic:
        yield from (f"{name}.{heading}" for name in group.names)
    if not group.names or (groups == 1 and not is_generic):
        yield heading
    if columns == 1:
        yield from group.names or ([reading.stem] if is_generic else [])


def _known_between(table: Table, roles: Roles, reading: Reading) -> tuple[Days, Days] | None:
    """The first and last day on which each row's value stood, if the table says."""
    if roles.known_from is None:
        return None
    dates = read_dates(table, roles.known_from[1], roles.known_from[0], reading)
    since = dates.days.copy()
    for code in np.unique(dates.spelled):
        since[dates.spelled == code] = period_ends(since[dates.spelled == code], FREQUENCIES[code])
    if roles.known_until is None:
        return since, np.full(len(since), np.datetime64(_FOREVER))
    heading, cells = roles.known_until
    ends = [_FOREVER if is_missing(text) or text.startswith("9999") else text for text in cells.texts]
    return since, read_dates(table, Cells(list(ends), cells.codes), heading, reading).days
