"""The studies' tables. The module of each kind lists its own in `TABLES`.

Each starts with the columns index_id and study, which the study itself leaves out of its rows.
"""

from importlib import import_module
from pkgutil import iter_modules

from fci_assets.store.declaration import Table


def tables_of(kind: str) -> tuple[Table, ...]:
    tables: tuple[Table, ...] = import_module(f"{__name__}.{kind}").TABLES
    return tables


def study_tables() -> tuple[Table, ...]:
    """Two kinds may share a table."""
    kinds = (module.name for module in iter_modules(__path__) if not module.name.startswith("_"))
    return tuple(dict.fromkeys(table for kind in kinds for table in tables_of(kind)))
