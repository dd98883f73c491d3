"""A table or a query in another DuckDB file, which is opened read-only."""

import tempfile
from pathlib import Path

import duckdb

from fci_assets.errors import DataError
from fci_assets.sources.providers.answers import Answer, read_reply
from fci_assets.sources.providers.service import Keys, Service
from fci_assets.sources.providers.web import Web
from fci_assets.sources.read import load
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source
from fci_assets.sql import literal

_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def fetch(web: Web, source: Source, keys: Keys) -> Answer:
    """The result is kept as Parquet, so that it is stored and read like any other file."""
    database = Path(str(source.database))
    if not database.is_file():
        raise DataError(f"there is no file {database}.")
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=_OFFLINE) as connection:
        result = Path(folder, "result.parquet")
        try:
            # Attaching, unlike connecting, sees the new file when the database has been replaced.
            connection.execute(f"ATTACH {literal(database)} AS fci_source (READ_ONLY, TYPE duckdb)")
            connection.execute("USE fci_source")
            connection.execute("SET TimeZone = 'UTC'")
            connection.execute(f"SET allowed_paths = [{literal(result)}]")
            connection.execute("SET enable_external_access = false")
            _relation(connection, source).write_parquet(str(result), use_tmp_file=False)
        except duckdb.Error as error:
            raise DataError(" ".join(str(error).partition("\n\nLINE")[0].split())) from None
        content = load(result).content
    raw = RawFile(f"{source.table or 'query'}.parquet", f"{database}#{source.table or 'query'}", content)
    return read_reply(raw, source)


def _relation(connection: duckdb.DuckDBPyConnection, source: Source) -> duckdb.DuckDBPyRelation:
    if source.query is None:
        parts = (part.replace('"', '""') for part in str(source.table).split("."))
        return connection.sql("FROM " + ".".join(f'"{part}"' for part in parts))
    statements = connection.extract_statements(source.query)
    if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
        raise DataError("the query must be one SELECT statement.")
    return connection.sql(source.query)


SERVICE = Service(fetch)
