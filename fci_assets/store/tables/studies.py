"""The studies' tables, read from a catalogue so that publishing them imports no study.

Each kind declares its own in its package, and `make tables` copies them to the catalogue.
"""

import json
from pathlib import Path

from fci_assets.store.declaration import Column, Table

CATALOGUE = Path(__file__).with_suffix(".json")

_BY_KIND = {
    kind: tuple(
        Table(name, meaning, tuple(Column(*column) for column in columns), tuple(key))
        for name, meaning, columns, key in tables
    )
    for kind, tables in json.loads(CATALOGUE.read_bytes()).items()
}


def tables_of(kind: str) -> tuple[Table, ...]:
    """The tables that a kind of study fills. An unknown kind has none."""
    return _BY_KIND.get(kind, ())


def study_tables() -> tuple[Table, ...]:
    """Every kind's tables, with those that several kinds share listed once."""
    return tuple(dict.fromkeys(table for tables in _BY_KIND.values() for table in tables))
