"""Opening the private store, and writing rows to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from fci_assets.errors import StoreError
from fci_assets.store import schema
from fci_assets.store.home import Home, replacing


@contextmanager
def open_store(home: Home, on_wait: Callable[[str], object] = lambda _: None) -> Iterator[DuckDBPyConnection]:
    """The store, created or migrated as needed, under the home's lock."""
    with home.locked(on_wait):
        try:
            if not home.store.exists():
                _create(home)
            db = duckdb.connect(home.store)
        except duckdb.Error as error:
            raise StoreError(f"{home.store}: the store cannot be opened ({error}).") from error
        with db:
            schema.migrate(db, str(home.store))
            yield db


def _create(home: Home) -> None:
    if home.published.exists():
        raise StoreError(
            f"{home.store}: the store is missing, and a run would replace the published tables with a "
            f"fresh start. Restore it from a backup, or remove {home.published.name} to start afresh."
        )
    with replacing(home.store) as draft, duckdb.connect(draft) as db:
        db.begin()
        schema.create(db)
        db.commit()
        db.execute("CHECKPOINT")


@contextmanager
def transaction(db: DuckDBPyConnection) -> Iterator[Callable[[], None]]:
    """All or nothing. What it yields commits the work so far, and goes on in a new transaction."""

    def commit() -> None:
        db.commit()
        db.begin()

    db.begin()
    try:
        yield commit
    except BaseException:
        with suppress(duckdb.Error):  # a failed commit has rolled back already
            db.rollback()
        raise
    db.commit()


def append(db: DuckDBPyConnection, table: str, rows: pd.DataFrame, **constants: Any) -> None:
    """Insert by column name. NaN becomes NULL."""
    if len(rows):
        db.register("incoming", rows.assign(**constants))
        db.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
        db.unregister("incoming")


def scalar(db: DuckDBPyConnection, query: str, *parameters: Any) -> Any:
    [(value,)] = db.execute(query, parameters).fetchall()
    return value
