"""The general reader: a wide or long table or a panel, whoever wrote it."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fci_assets.errors import DataError
from fci_assets.sources.attempt import Attempt, NoSeriesError, quoted
from fci_assets.sources.series import Series
from fci_assets.sources.tables import headings
from fci_assets.sources.tables.assemble import assemble
from fci_assets.sources.tables.calendars import joined_calendars
from fci_assets.sources.tables.grid import Cells, Column, Table, as_cells
from fci_assets.sources.tables.groups import Group, group_rows, split_rows
from fci_assets.sources.tables.headings import DOTTED_KEY, folded
from fci_assets.sources.tables.numbers import read_numbers
from fci_assets.sources.tables.roles import Roles, assign_roles
from fci_assets.wording import listed

_TITLE_AND_KEY = re.compile(rf".+\(({DOTTED_KEY})\)(?: - Modified)?")
_DOTTED_KEY = re.compile(DOTTED_KEY)
_KEY_WITH_COMMAS = re.compile(r"[ADMQSW](,[\w-]+)+")


def read_table(table: Table, attempt: Attempt, *, one_frequency: bool = False) -> list[Series]:
    """With `one_frequency`, a column that is filled only now and then keeps the frequency of the rows."""
    table = _without_repeated_columns(table, attempt)
    roles = assign_roles(table, attempt)
    if not roles.values:
        raise attempt.refusal("no column beside the periods holds numbers", kind=NoSeriesError)
    groups = group_rows(table, roles, attempt)
    roles.values = _without_codes(roles.values, groups, attempt)
    found = assemble(table, roles, groups, attempt, one_frequency=one_frequency)
    return [_with_dotted_key(series) for series in joined_calendars(found, attempt)]


def read_keyed(
    table: Table, values: int, keys: Sequence[Cells], naming: Callable[[int], Sequence[str]], attempt: Attempt
) -> list[Series]:
    """Read the column `values` of a long table whose `keys` are known. `naming` names a row's series.

    Each series also answers to the names that the general reader would give it.
    """
    usual: dict[bytes, tuple[str, ...]] = {}
    with suppress(DataError):
        silent = replace(attempt, notes=[])
        usual = {g.rows.tobytes(): g.names for g in group_rows(table, assign_roles(table, silent), silent)}
    groups = [
        Group(rows, (*naming(int(rows[0])), *usual.get(rows.tobytes(), ())))
        for rows in split_rows(keys, len(table.periods.codes), attempt)
    ]
    heading = table.headings[values]
    return assemble(table, Roles(values=[(heading, table.columns[values])]), groups, attempt)


def _without_repeated_columns(table: Table, attempt: Attempt) -> Table:
    """A column of numbers that is given twice counts once. Two that differ need names of their own."""
    if len(set(table.headings)) == len(table.headings):
        return table
    numeric = {id(column) for _, column in assign_roles(table, replace(attempt, notes=[])).values}
    namesakes = defaultdict(list)
    for position, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
        if id(column) in numeric:
            namesakes[heading].append(position)
    repeated = set()
    for heading, positions in namesakes.items():
        if len(positions) == 1:
            continue
        first, *others = read_numbers(table, [(heading, table.columns[p]) for p in positions], attempt)
        numbers = [str(table.numbers[p] if table.numbers else p + 1) for p in positions]
        if not all(np.array_equal(first, other, equal_nan=True) for other in others):
            spare = ", ".join(f'"{"column " * (n in table.headings)}{n}"' for n in numbers[1:])
            raise attempt.refusal(
                f"{len(numbers)} columns are named {quoted(heading)}, and their values differ: columns "
                f"{listed(numbers)}. Rename one, or leave out by number those that you do not want: "
                f"ignore_columns = [{spare}] keeps column {numbers[0]}"
            )
        attempt.note(f"{quoted(heading)} comes again with the same values", f"column {numbers[1]}")
        repeated.update(positions[1:])
    return table.keeping([p for p in range(len(table.headings)) if p not in repeated])


def _without_codes(
    values: list[tuple[str, Column]], groups: list[Group], attempt: Attempt
) -> list[tuple[str, Column]]:
    """Beside a column named "value", one such as UNIT_ID that never changes within a series describes it."""
    if len(values) == 1 or not any(folded(heading) in headings.VALUE for heading, _ in values):
        return values
    kept = []
    for heading, column in values:
        codes = as_cells(column).codes if headings.CODE.fullmatch(folded(heading)) else None
        if codes is not None and all(np.ptp(codes[group.rows]) == 0 for group in groups):
            attempt.note("these are codes, not values", f"column {heading}")
        else:
            kept.append((heading, column))
    return kept


def _with_dotted_key(series: Series) -> Series:
    """The ECB's portal heads a column "title (KEY)", and Eurostat joins a key with commas."""
    if titled := _TITLE_AND_KEY.fullmatch(series.key):
        series = replace(series, key=titled[1], aliases=(series.key,), provider="ecb")
    if _DOTTED_KEY.fullmatch(series.key):
        return replace(series, aliases=(*series.aliases, series.key.partition(".")[2]))
    if _KEY_WITH_COMMAS.fullmatch(series.key):
        return replace(series, aliases=(*series.aliases, series.key.replace(",", ".")))
    return series
