"""SDMX-CSV: one row for each observation, keyed by the columns of dimensions."""

from dataclasses import replace

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.series import Series
from fci_assets.sources.tables import sdmx
from fci_assets.sources.tables.assemble import assemble
from fci_assets.sources.tables.grid import Table
from fci_assets.sources.tables.roles import Roles


def read(table: Table, attempt: Attempt) -> list[Series] | None:
    position = sdmx.value_column(table)
    if position is None or attempt.options.key_columns is not None:
        return None
    groups, provider = sdmx.sdmx_groups(table, attempt)
    roles = Roles(values=[("OBS_VALUE", table.columns[position])])
    found = assemble(replace(table, point_may_group=False), roles, groups, attempt)
    return [replace(series, provider=provider) for series in found]
