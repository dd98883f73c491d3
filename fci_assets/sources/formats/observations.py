"""Series from formats that label each value with its key and period."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from fci_assets.sources.attempt import Attempt, NoSeriesError
from fci_assets.sources.series import Series
from fci_assets.sources.tables.assemble import assemble
from fci_assets.sources.tables.grid import Cells, Table, as_cell
from fci_assets.sources.tables.groups import Group
from fci_assets.sources.tables.roles import Roles

Listing: TypeAlias = defaultdict[tuple[str, ...], list[tuple[object, object]]]
"""Periods and values, under each series' key and aliases."""

NO_OBSERVATIONS = "the reply holds no observations. Check the key's codes and their order"


def read_observations(listing: Listing, attempt: Attempt, provider: str | None) -> list[Series]:
    listed = {names: pairs for names, pairs in listing.items() if pairs}
    if not listed:
        raise attempt.refusal(NO_OBSERVATIONS, kind=NoSeriesError)
    periods, values = (
        Cells.of([as_cell(p[side]) for pairs in listed.values() for p in pairs]) for side in (0, 1)
    )
    ends = np.cumsum([len(pairs) for pairs in listed.values()])
    groups = [
        Group(np.arange(end - len(pairs), end), names)
        for end, (names, pairs) in zip(ends, listed.items(), strict=True)
    ]

    def place(row: int, _: str) -> str:
        return (
            f"series {groups[np.searchsorted(ends, row, side='right')].names[0]}, period {periods.text(row)}"
        )

    table = Table(periods, "period", ["value"], [values], place)
    found = assemble(table, Roles(values=[("value", values)]), groups, attempt)
    return [replace(series, provider=provider) for series in found]
