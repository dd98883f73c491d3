"""The series in a grid: wide, long, a panel, or with periods as columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fci_assets.sources.attempt import Attempt, NoSeriesError, quoted
from fci_assets.sources.series import Series
from fci_assets.sources.tables import sdmx
from fci_assets.sources.tables.across import table_across
from fci_assets.sources.tables.assemble import assemble
from fci_assets.sources.tables.calendars import joined_calendars
from fci_assets.sources.tables.extract import table_down
from fci_assets.sources.tables.grid import Grid, RowGrid, Table
from fci_assets.sources.tables.groups import group_rows
from fci_assets.sources.tables.layout import Down, Survey
from fci_assets.sources.tables.publishers import as_published
from fci_assets.sources.tables.roles import Roles, assign_roles
from fci_assets.sources.tables.side_by_side import Part, parts_of


def read_grid(grid: Grid, attempt: Attempt) -> list[Series]:
    layout = Survey(grid.head, attempt).layout()
    if not isinstance(layout, Down):
        return _read_table(table_across(grid, layout, attempt), attempt)
    if parts := parts_of(grid, layout, attempt):
        return _read_parts(parts, attempt)
    return _read_table(table_down(grid, layout, attempt), attempt)


def read_rows(rows: Sequence[Sequence[object]], attempt: Attempt) -> list[Series]:
    return read_grid(RowGrid(rows, attempt), attempt)


def _read_parts(parts: list[Part], attempt: Attempt) -> list[Series]:
    """A heading that several parts have, such as "Close", takes the title above each."""
    found = [(part.title, series) for part in parts for series in read_grid(part, attempt)]
    counts = Counter(series.key for _, series in found)
    titled = [
        replace(series, key=f"{title}.{series.key}", aliases=())
        if title and counts[series.key] > 1
        else series
        for title, series in found
    ]
    _refuse_namesakes([series.key for series in titled], attempt)
    return titled


def _refuse_namesakes(names: list[str], attempt: Attempt) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise attempt.refusal(f"{count} columns are named {quoted(name)}. Rename or remove one")


def _read_table(table: Table, attempt: Attempt) -> list[Series]:
    if (position := sdmx.value_column(table)) is not None and attempt.options.key_columns is None:
        groups, provider = sdmx.sdmx_groups(table, attempt)
        roles = Roles(values=[("OBS_VALUE", table.columns[position])])
        found = assemble(replace(table, point_may_group=False), roles, groups, attempt)
        return [replace(series, provider=provider) for series in found]

    roles = assign_roles(table, attempt)
    if not roles.values:
        raise attempt.refusal("no column beside the periods holds numbers", kind=NoSeriesError)
    _refuse_namesakes([heading for heading, _ in roles.values], attempt)
    found = assemble(table, roles, group_rows(table, roles, attempt), attempt)
    return as_published(joined_calendars(found, attempt), table, attempt)
